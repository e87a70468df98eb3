import { availableParallelism } from 'node:os';
import { join, resolve } from 'node:path';
import type { Progress } from '../engine/progress.js';
import { parseJob } from '../job/parse.js';
import { nameOfJob } from '../job/paths.js';
import type { Job, JobDefinition } from '../job/schema/job.js';
import { UserError } from '../job/user-error.js';
import type { Result } from '../result/result.js';
import { RESULTS_FOLDER } from '../store/local-sources.js';
import { absolutePath, readJobFile, withAbsolutePaths } from './job-file.js';
import { runRounds } from './loop.js';
import { replaceResults } from './results-folder.js';

export interface RunOptions {
  /** Where results go. Default: `shoal-out/<job or input name>`. */
  readonly out?: string;
  /** How many tasks run at once. Default: one for each core. */
  readonly workers?: number;
  readonly onProgress?: (progress: Progress) => void;
  /** Stops the run once the tasks under way have ended. Earlier results stay as they were. */
  readonly signal?: AbortSignal;
}

/** Runs a job, or the job file at a path, on this machine. Rejects with a UserError if the input or job is at fault. */
export async function runJob(definition: JobDefinition | string, options: RunOptions = {}): Promise<Result> {
  const job = typeof definition === 'string' ? await readJobFile(definition) : withAbsolutePaths(parseJob(definition));
  const workers = options.workers ?? availableParallelism();
  if (!Number.isInteger(workers) || workers < 1)
    throw new UserError(`workers must be a whole number of 1 or more, but it is ${workers}.`);
  options.signal?.throwIfAborted();
  const out = resolve(resultsFolderFor(job, options.out));
  return replaceResults(out, (workFolder) => runRounds(job, { workFolder, workers }, options));
}

/** Where a job's results go. Never where they would replace the model that it applies. */
export function resultsFolderFor(job: Job, out?: string): string {
  const holdsModel = (folder: string) => job.predict?.model.startsWith(`${absolutePath('models', folder)}/`);
  if (out !== undefined && holdsModel(out)) {
    throw new UserError(
      `The model is one of the results in ${out}, which this run would replace.\nChoose another --out.`,
    );
  }
  const usual = join(RESULTS_FOLDER, nameOfJob(job).replace(/[\\/:*?"<>|]|^\./g, '_'));
  return out ?? (holdsModel(usual) ? `${usual}-predictions` : usual);
}
