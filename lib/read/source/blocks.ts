// A file that was unpacked lies in the store as blocks, so that any task can read any range of it.

import { Readable } from 'node:stream';
import type { Sources } from '../../store/sources.js';
import type { Store } from '../../store/store.js';
import type { Bytes } from './bytes.js';
import type { InputFile } from './files.js';

const BLOCK_BYTES = 2 ** 24;

/** Keeps the bytes in memory and gives them or, if they are more than `mostInMemory`, stores them under `prefix`. */
export async function storeBlocks(
  store: Store,
  prefix: string,
  chunks: AsyncIterable<Buffer>,
  mostInMemory: number,
): Promise<{ size: number; held?: Buffer }> {
  let held: Buffer[] = [];
  let [size, stored] = [0, 0];
  const flush = async (leastBytes: number) => {
    let rest = Buffer.concat(held);
    for (; rest.length >= leastBytes; rest = rest.subarray(BLOCK_BYTES))
      await store.put(`${prefix}/${stored++}`, rest.subarray(0, BLOCK_BYTES));
    held = [rest];
  };
  for await (const chunk of chunks) {
    held.push(chunk);
    size += chunk.length;
    if (size > mostInMemory && size >= (stored + 1) * BLOCK_BYTES) await flush(BLOCK_BYTES);
  }
  if (size <= mostInMemory) return { size, held: Buffer.concat(held) };
  await flush(1);
  return { size };
}

export function bytesInBlocks(store: Store, prefix: string, size: number): Bytes {
  return {
    size,
    async read(start, wantedEnd) {
      const end = Math.min(wantedEnd, size);
      const reads: Promise<Uint8Array>[] = [];
      for (let block = Math.floor(start / BLOCK_BYTES); start < end && block * BLOCK_BYTES < end; block++) {
        const origin = block * BLOCK_BYTES;
        reads.push(
          store.getRange(`${prefix}/${block}`, Math.max(0, start - origin), Math.min(BLOCK_BYTES, end - origin)),
        );
      }
      return Buffer.concat(await Promise.all(reads));
    },
  };
}

/** A context whose sources also serve those of these files that lie in the store. */
export function withStoredFiles<Context extends { readonly store: Store; readonly sources: Sources }>(
  context: Context,
  files: readonly InputFile[],
): Context {
  if (!files.some(({ storedAt, member }) => storedAt ?? member?.archive.storedAt)) return context;
  const { store, sources } = context;
  const serving: Sources = {
    stat: (path) => sources.stat(path),
    list: (folder, scope) => sources.list(folder, scope),
    localPath: async (file: InputFile) => (file.storedAt ? undefined : sources.localPath(file)),
    open: async (file: InputFile, start = 0, end = file.size) =>
      file.storedAt
        ? Readable.from([await bytesInBlocks(store, file.storedAt, file.size).read(start, end)])
        : sources.open(file, start, end),
  };
  return { ...context, sources: serving };
}
