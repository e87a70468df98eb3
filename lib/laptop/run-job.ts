import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import type { Progress } from '../engine/progress.js';
import { parseJob } from '../job/parse.js';
import { nameOfJob } from '../job/paths.js';
import type { Job, JobDefinition } from '../job/schema/job.js';
import { UserError, withNote } from '../job/user-error.js';
import type { Result } from '../result/result.js';
import { RESULTS_FOLDER } from '../store/local-sources.js';
import { type ParamValues, withGivenParams } from './given-params.js';
import { absolutePath, readJobFile, withAbsolutePaths } from './job-file.js';
import { runRounds } from './loop.js';
import { laptopBudget } from './memory.js';
import { copyPipes } from './pipes.js';
import { checkResultsFolder, localFolder, replaceResults } from './results-folder.js';

export interface RunOptions {
  /** Where results go. Default: `shoal-out/<job or input name>`. */
  readonly out?: string;
  /** Values for the `$name`s of the job's SQL, in the place of its own `params`. */
  readonly params?: ParamValues;
  /** How many tasks run at once. Default: one for each core. Fewer run if `memory` has no room for them. */
  readonly workers?: number;
  /** What the run may use in all, such as `'8GB'`, or bytes. Default: suits the machine or its container. */
  readonly memory?: string | number;
  /** Runs every phase again. By default a run reuses those that are unchanged since the last one in `out`. */
  readonly fresh?: boolean;
  readonly onProgress?: (progress: Progress) => void;
  /** Stops the run, and leaves earlier results and PostgreSQL as they were. Once PostgreSQL commits, it is too late. */
  readonly signal?: AbortSignal;
}

/** Runs a job, or the job file at a path, on this machine. Rejects with a UserError if the input or job is at fault. */
export async function runJob(definition: JobDefinition | string, options: RunOptions = {}): Promise<Result> {
  const jobFile = typeof definition === 'string' ? definition : undefined;
  const job = jobFile === undefined ? withAbsolutePaths(parseJob(definition)) : await readJobFile(jobFile);
  return runOnLaptop(withGivenParams(job, options.params), options, jobFile);
}

/** Runs a checked job whose paths are absolute. */
export async function runOnLaptop(
  job: Job,
  options: RunOptions & { readonly ownsThread?: boolean },
  jobFile?: string,
): Promise<Result> {
  const { signal, fresh, onProgress, ownsThread, workers = availableParallelism() } = options;
  if (!Number.isInteger(workers) || workers < 1)
    throw new UserError(`workers must be a whole number of 1 or more, but it is ${workers}.`);
  const budget = laptopBudget(workers, options.memory);
  signal?.throwIfAborted();
  const out = localFolder(resultsFolderFor(job, options.out));
  const stopping = new AbortController();
  const stop = () => stopping.abort(signal?.reason);
  let committed: string | undefined;
  const commit = async (change: () => Promise<void>, note: string) => {
    await checkResultsFolder(out, job);
    stopping.signal.throwIfAborted();
    // From here the run goes on to its end, so that the results agree with the database.
    signal?.removeEventListener('abort', stop);
    await change();
    committed = note;
  };
  const produce = async (workFolder: string) => {
    const piped = await copyPipes(job, workFolder, stopping.signal);
    const result = await runRounds(
      piped.job,
      { workFolder, budget, out },
      { signal: stopping.signal, commit, fresh, onProgress, ownsThread },
    );
    return { ...result, job: piped.asGiven(result.job) };
  };
  signal?.addEventListener('abort', stop);
  try {
    return await replaceResults(out, produce, { job, jobFile: jobFile && absolutePath(jobFile) });
  } catch (error) {
    throw committed ? withNote(error, committed) : error;
  } finally {
    signal?.removeEventListener('abort', stop);
  }
}

/** Where a job's results go. By default, never where they would replace the model that it applies. */
export function resultsFolderFor(job: Job, out?: string): string {
  if (out !== undefined) return out;
  const usual = join(RESULTS_FOLDER, nameOfJob(job).replace(/[\\/:*?"<>|]|^\./g, '_'));
  return job.predict?.model.startsWith(`${absolutePath('models', usual)}/`) ? `${usual}-predictions` : usual;
}
