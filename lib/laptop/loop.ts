import { randomUUID } from 'node:crypto';
import type { Host } from '../engine/context.js';
import { Engine } from '../engine/engine.js';
import type { Progress } from '../engine/progress.js';
import { FINISHED } from '../engine/run-state.js';
import type { Job } from '../job/schema/job.js';
import { planRun } from '../phases.js';
import { ONE_SPLIT_BYTES } from '../read/split/splits.js';
import type { Result } from '../result/result.js';
import { DatabasePool } from '../sql/database-pool.js';
import { type LaptopSetup, laptopHost, resourcesOf, stagingFolder } from './host.js';
import { Pool } from './pool.js';
import { keep } from './reuse/keep.js';
import { reusableKeys } from './reuse/keys.js';
import { restore } from './reuse/restore.js';
import { runTasks } from './schedule.js';

export interface LoopOptions extends Pick<Host, 'signal' | 'commit'> {
  /** Whether to reuse nothing of the last run in the results folder. */
  readonly fresh?: boolean;
  readonly onProgress?: (progress: Progress) => void;
}

/** Runs every round of a job. This thread reduces, and the engine runs lone tasks on it. */
export async function runRounds(job: Job, setup: LaptopSetup, options: LoopOptions): Promise<Result> {
  const { signal, commit, fresh, onProgress } = options;
  const { budget, workFolder, out } = setup;
  const { workers } = budget;
  const pool = new Pool(setup);
  const host = {
    ...laptopHost(setup, signal),
    commit,
    databases: new DatabasePool(),
    // Their memory is then given back while the report is drawn.
    onResults: () => pool.release(),
    onProgress(progress: Progress) {
      signal?.throwIfAborted();
      onProgress?.(progress);
    },
  };
  const engineWith = (threads: number) => new Engine(planRun, { ...host, resources: resourcesOf(budget, threads) });
  const engine = engineWith(workers);
  signal?.addEventListener('abort', () => pool.stop());
  try {
    const [runId, startedAt, instances] = [randomUUID(), Date.now(), planRun(job)];
    const { keys, inputBytes } = await reusableKeys(host, instances, runId);
    const keyed = { host, instances, keys };
    const reused = fresh || out === undefined ? undefined : await restore(out, keyed);
    // Threads load while the input is planned, if it is sure to need them.
    const unread = Math.max(...inputBytes.map((bytes, index) => (reused?.has(index) ? 0 : bytes)));
    if (workers > 1 && unread > ONE_SPLIT_BYTES) pool.start(Math.min(workers, Math.ceil(unread / ONE_SPLIT_BYTES)));
    const unloaded = instances.filter((_, index) => !reused?.has(index));
    let cursor = await engine.start({ runId, job, startedAt, keys }, reused);
    while (cursor.phase !== FINISHED) {
      const { round, tasks } = cursor;
      const threads = Math.max(1, Math.floor(workers / Math.max(1, tasks)));
      let done = 0;
      onProgress?.({ ...cursor, done });
      const run = async (worker: number, index: number) => {
        const succeeded = await (workers === 1
          ? engineWith(threads).runTask(round, index)
          : pool.runTask(worker, { round, index, threads }));
        onProgress?.({ ...cursor, done: ++done });
        return succeeded;
      };
      const running = runTasks({ tasks, workers, signal, run });
      // A failure to load comes again where the library is needed.
      if (workers > 1) for (const { phase } of unloaded.splice(0)) phase.preload?.(job).catch(() => {});
      await running;
      cursor = await engine.reduce(round);
    }
    signal?.throwIfAborted();
    const { result, notes } = await engine.outcome(cursor);
    await keep(stagingFolder(workFolder), keyed, notes);
    return result;
  } catch (error) {
    // What was interrupted fails in words of its own.
    signal?.throwIfAborted();
    throw error;
  } finally {
    host.databases.close();
    await pool.close();
  }
}
