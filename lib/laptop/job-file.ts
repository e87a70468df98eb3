import { dirname, resolve, sep } from 'node:path';
import { type Override, withOverrides } from '../job/override.js';
import { MOST_JOB_BYTES, parseJob, parseJobText } from '../job/parse.js';
import { isS3Path, mapPaths, STANDARD_INPUT, stemOf } from '../job/paths.js';
import type { Job } from '../job/schema/job.js';
import { LocalSources } from '../store/local-sources.js';
import { readSmallFile } from '../store/sources.js';

/** Reads and checks a job file. Its paths are relative to the file, and `overrides` replace its settings. */
export async function readJobFile(path: string, overrides: readonly Override[] = []): Promise<Job> {
  const bytes = await readSmallFile(new LocalSources(), absolutePath(path), 'The job', MOST_JOB_BYTES);
  const job = parseJob(withOverrides({ name: stemOf(path), ...parseJobText(bytes, path) }, overrides), path);
  return withAbsolutePaths(job, dirname(path));
}

export function withAbsolutePaths(job: Job, base = '.'): Job {
  return mapPaths(job, (path) => absolutePath(path, base));
}

export function absolutePath(path: string, base = '.'): string {
  return isS3Path(path) || path === STANDARD_INPUT ? path : resolve(base, path).replaceAll(sep, '/');
}
