import { dirname, resolve, sep } from 'node:path';
import { type Override, withOverrides } from '../job/override.js';
import { MOST_JOB_BYTES, parseJob, parseJobText } from '../job/parse.js';
import { isS3Path, mapPaths, STANDARD_INPUT, stemOf } from '../job/paths.js';
import type { Job } from '../job/schema/job.js';
import { formatSize } from '../job/size.js';
import { UserError } from '../job/user-error.js';
import { LocalSources } from '../store/local-sources.js';
import { readSmallFile } from '../store/sources.js';
import { isPipe, openPipe } from './pipes.js';

/** Reads and checks a job file. Its paths are relative to the file, unless it is a pipe, and `overrides` replace its settings. */
export async function readJobFile(path: string, overrides: readonly Override[] = []): Promise<Job> {
  const isPiped = isPipe(path);
  const bytes = isPiped
    ? await readPipedJob(path)
    : await readSmallFile(new LocalSources(), absolutePath(path), 'The job', MOST_JOB_BYTES);
  const job = parseJob(withOverrides({ name: stemOf(path), ...parseJobText(bytes, path) }, overrides), path);
  return withAbsolutePaths(job, isPiped ? '.' : dirname(path));
}

async function readPipedJob(path: string): Promise<Buffer> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of openPipe(path)) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > MOST_JOB_BYTES)
      throw new UserError(
        `The job is over the limit of ${formatSize(MOST_JOB_BYTES)}.\nIf a table is piped in, name - as the job's input.`,
      );
  }
  return bytes;
}

export function withAbsolutePaths(job: Job, base = '.'): Job {
  return mapPaths(job, (path) => absolutePath(path, base));
}

export function absolutePath(path: string, base = '.'): string {
  return isS3Path(path) || path === STANDARD_INPUT ? path : resolve(base, path).replaceAll(sep, '/');
}
