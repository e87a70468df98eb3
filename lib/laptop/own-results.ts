// Keeps a run from reading what it replaces.
import { realpathSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isS3Path, mapPaths } from '../job/paths.js';
import type { Job } from '../job/schema/job.js';
import { UserError } from '../job/user-error.js';
import { matchPath } from '../read/source/match.js';
import { isWithin, LocalSources } from '../store/local-sources.js';
import type { ListScope, SourceFile } from '../store/sources.js';
import { earlierFiles } from './result-files.js';

/** Local files, but that a folder which holds `out` does not list the results there. */
export class SourcesBesideResults extends LocalSources {
  constructor(private readonly out: string) {
    super();
  }

  override async list(folder: string, scope?: ListScope): Promise<SourceFile[]> {
    const files = await super.list(folder, scope);
    const results = files.length > 0 ? realResults(this.out) : new Set();
    if (results.size === 0) return files;
    const holdsOut =
      isWithin(resolve(folder), this.out) || isWithin(realpathSync.native(folder), realpathSync.native(this.out));
    return holdsOut ? files.filter(({ realPath }) => !results.has(realPath)) : files;
  }
}

/** Refuses a job that reads one of the earlier results in `out`, by whatever path. */
export async function checkReadsNoResult(job: Job, out: string, jobFile?: string): Promise<void> {
  const results = realResults(out);
  if (results.size === 0) return;
  const paths = new Map(jobFile === undefined ? [] : [[jobFile, 'The job']]);
  mapPaths(job, (path, setting) => {
    if (!isS3Path(path)) paths.set(path, setting);
    return path;
  });
  for (const [path, setting] of paths) {
    // A path that finds nothing else means the results. One that finds nothing at all is for the run to report.
    const match = await matchPath(new SourcesBesideResults(out), path, setting)
      .catch(() => matchPath(new LocalSources(), path, setting))
      .catch(() => undefined);
    const read = match?.files.find(({ realPath }) => results.has(realPath));
    if (!read) continue;
    throw new UserError(
      `${setting}: ${read.path} is one of the results in ${out}, which this run would replace.\nChoose another --out, or read a copy that is kept elsewhere.`,
    );
  }
}

function realResults(out: string): Set<string | undefined> {
  const paths = earlierFiles(out).flatMap((path) => {
    try {
      return realpathSync.native(join(out, path));
    } catch {
      return [];
    }
  });
  return new Set(paths);
}
