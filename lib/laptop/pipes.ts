// Standard input and named pipes can be read once, and only from their start. Shoal reads ranges, some of them twice,
// so it reads a copy. A copy is a new file each time, which also keeps a rerun from reusing anything.

import { constants, createReadStream, createWriteStream, openSync, statSync } from 'node:fs';
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join, sep } from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { isS3Path, mapPaths, STANDARD_INPUT } from '../job/paths.js';
import type { Job } from '../job/schema/job.js';
import { UserError } from '../job/user-error.js';
import { fileName } from '../store/sources.js';

const DESCRIPTOR = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/;
const WINDOWS_PIPE = /^\/\/[.?]\/pipe\//;

export interface PipedJob {
  /** It reads the copies. */
  readonly job: Job;
  /** The same, or another that names the copies, as it was given. */
  asGiven(job: Job): Job;
}

/** Copies the pipes that a job names into a folder, side by side, since one program may be feeding them all. */
export async function copyPipes(job: Job, folder: string, signal?: AbortSignal): Promise<PipedJob> {
  const copies = new Map<string, string>();
  for (const [index, pipe] of pipesOf(job).entries())
    copies.set(
      pipe,
      join(folder, 'piped', String(index), descriptorOf(pipe) === 0 ? 'stdin' : fileName(pipe)).replaceAll(sep, '/'),
    );
  const failure = new AbortController();
  const copy = async ([pipe, path]: [string, string]) => {
    await mkdir(join(path, '..'), { recursive: true });
    await pipeline(openPipe(pipe), createWriteStream(path), {
      signal: AbortSignal.any([failure.signal, signal ?? failure.signal]),
    });
  };
  await Promise.all([...copies].map(copy)).catch((error) => {
    failure.abort();
    signal?.throwIfAborted();
    throw error;
  });
  const pipes = new Map([...copies].map(([pipe, path]) => [path, pipe]));
  return {
    job: mapPaths(job, (path) => copies.get(path) ?? path),
    asGiven: (read) => mapPaths(read, (path) => pipes.get(path) ?? path),
  };
}

/** For work that has no folder of its own yet. */
export async function withPipesCopied<Value>(
  job: Job,
  signal: AbortSignal | undefined,
  use: (job: Job) => Promise<Value>,
): Promise<Value> {
  if (pipesOf(job).length === 0) return use(job);
  const folder = await mkdtemp(join(tmpdir(), 'shoal-'));
  try {
    return await use((await copyPipes(job, folder, signal)).job);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

export function isPipe(path: string): boolean {
  if (descriptorOf(path) !== undefined || WINDOWS_PIPE.test(path)) return true;
  try {
    return !isS3Path(path) && statSync(path).isFIFO();
  } catch {
    return false;
  }
}

export function openPipe(path: string): Readable {
  const descriptor = descriptorOf(path);
  if (descriptor === 0) {
    if (process.stdin.isTTY)
      throw new UserError(`${path} is standard input, and nothing is piped to it.\nPipe a table in, or name a file.`);
    if (process.stdin.readableEnded)
      throw new UserError('Standard input has been read already.\nSave it as a file, and name that.');
    return process.stdin;
  }
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats && descriptor !== undefined)
    throw new UserError(
      `${path} is not open in this process, as under npx or sudo.\nPipe the table in, and name the input -.`,
    );
  // A read that blocks could not be stopped. Only Linux lets a pipe be watched before it has a writer.
  if (process.platform !== 'linux' || !stats?.isFIFO()) return createReadStream(path);
  return new Socket({ fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK), writable: false });
}

function pipesOf(job: Job): string[] {
  const paths = new Set<string>();
  mapPaths(job, (path) => {
    paths.add(path);
    return path;
  });
  return [...paths].filter(isPipe);
}

function descriptorOf(path: string): number | undefined {
  if (path === STANDARD_INPUT || path === '/dev/stdin') return 0;
  const [, descriptor] = DESCRIPTOR.exec(path) ?? [];
  return descriptor === undefined ? undefined : Number(descriptor);
}
