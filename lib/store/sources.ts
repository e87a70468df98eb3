import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { formatSize } from '../job/size.js';
import { UserError } from '../job/user-error.js';

/** One version of a user's file. */
export interface SourceFile {
  /** An absolute local path or an s3:// address, always with "/" between its parts. */
  readonly path: string;
  readonly size: number;
  /** Changes when the bytes do, so that a run never mixes two versions. */
  readonly version: string;
  /** For a local file, when anything about it last changed, in milliseconds. No program can set this time back. */
  readonly changedAt?: number;
  /** Of a local file: its path with every link followed. */
  readonly realPath?: string;
}

/** Narrows a listing, which may still hold more. Paths are relative to its folder, and those of folders end with "/". */
export interface ListScope {
  wants(path: string): boolean;
  /** Whether to go on without a folder that may not be read. */
  passesOver?(folder: string): boolean;
}

/** The files that a job names, wherever they are. Read-only. */
export interface Sources {
  /** The file at exactly this path, if there is one. */
  stat(path: string): Promise<SourceFile | undefined>;
  /** Every file at any depth below a folder, in no particular order. Empty if there is no such folder. */
  list(folder: string, scope?: ListScope): Promise<SourceFile[]>;
  /** The bytes from `start` up to, but not including, `end`. A UserError if the file has changed. */
  open(file: SourceFile, start?: number, end?: number): Promise<Readable>;
  /** The file's own path if it is on this machine, which saves copying it. A UserError if it has changed. */
  localPath(file: SourceFile): Promise<string | undefined>;
}

export function fileName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** With its last "/". */
export function folderOf(path: string): string {
  return path.slice(0, path.lastIndexOf('/') + 1);
}

export function changedDuringRun(file: SourceFile): UserError {
  return new UserError(
    `${fileName(file.path)} changed while it was being read.\nRun the job again once the file is complete.`,
  );
}

/** A whole file that a setting names, such as a model or an image. */
export async function readSmallFile(
  sources: Sources,
  path: string,
  setting: string,
  mostBytes: number,
): Promise<Buffer> {
  const file = await sources.stat(path);
  if (!file) throw new UserError(`${setting}: there is no file at ${path}.\nCheck the path.`);
  if (file.size > mostBytes) {
    throw new UserError(
      `${setting}: ${fileName(path)} is ${formatSize(file.size)}, and the limit is ${formatSize(mostBytes)}.\nUse a smaller file.`,
    );
  }
  return buffer(await sources.open(file));
}
