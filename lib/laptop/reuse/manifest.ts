// What a run leaves in its results folder for the next one. It is only a cache: whatever is amiss, the phase runs again.

import { readFile, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { gunzipSync, gzipSync } from 'node:zlib';
import type { Notes } from '../../engine/run-state.js';
import { isAbsoluteKey } from '../../engine/scope.js';
import type { StoredRows } from '../../partitions/table.js';

export const KEPT_FOLDER = '.shoal';
export const MANIFEST = `${KEPT_FOLDER}/manifest`;
export const KEPT_NAME = /^(manifest|table-\d+\.parquet)$/;
/** A larger one is mostly samples, which are slow to pack for what that saves. */
const MOST_PACKED_BYTES = 2 ** 19;

export interface Manifest {
  /** By the instance's key. */
  readonly instances: ReadonlyMap<string, { readonly outputs: Record<string, unknown>; readonly notes: Notes }>;
  /** By absolute key, the file in the results folder that holds each stored object. */
  readonly objects: ReadonlyMap<string, KeptObject>;
}

export interface KeptObject {
  readonly path: string;
  readonly stamp: string;
  /** If set, the object is only so many of the file's first columns. */
  readonly columns?: number;
}

export async function readManifest(out: string): Promise<Manifest | undefined> {
  try {
    const manifest: Manifest = deserialize(gunzipSync(await readFile(join(out, MANIFEST))));
    return manifest.instances instanceof Map && manifest.objects instanceof Map ? manifest : undefined;
  } catch {
    return undefined;
  }
}

/** Gzip's checksum also shows a manifest that was damaged. */
export function writeManifest(folder: string, manifest: Manifest): Promise<void> {
  const bytes = serialize(manifest);
  return writeFile(join(folder, MANIFEST), gzipSync(bytes, { level: bytes.length > MOST_PACKED_BYTES ? 0 : 1 }));
}

/** Changes when a file is edited or replaced, but not when it is renamed or linked to. */
export async function stampOf(path: string): Promise<string> {
  const { ino, size, mtimeNs } = await stat(path, { bigint: true });
  return `${ino}-${size}-${mtimeNs}`;
}

/** The stored objects that an output refers to. */
export function objectsIn(value: unknown): (Partial<StoredRows> & { readonly key: string })[] {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return [];
  if ('key' in value && typeof value.key === 'string' && isAbsoluteKey(value.key))
    return [{ ...value, key: value.key }];
  return (value instanceof Map ? [...value.values()] : Object.values(value)).flatMap(objectsIn);
}
