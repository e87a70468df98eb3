import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Host } from '../engine/context.js';
import { Engine } from '../engine/engine.js';
import type { Instance } from '../engine/graph.js';
import type { Progress } from '../engine/progress.js';
import { type Cursor, FINISHED } from '../engine/run-state.js';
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
import { dropTasks, runTasks, scheduleOf } from './schedule.js';

export interface LoopOptions extends Pick<Host, 'signal' | 'commit'> {
  /** Whether to reuse nothing of the last run in the results folder. */
  readonly fresh?: boolean;
  readonly onProgress?: (progress: Progress) => void;
  /** Whether this thread has no other duty, and so can be one of the workers, which spares loading another. */
  readonly ownsThread?: boolean;
}

/** Runs every round of a job. This thread reduces, and the engine runs lone tasks on it. */
export async function runRounds(job: Job, setup: LaptopSetup, options: LoopOptions): Promise<Result> {
  const { signal, commit, fresh, onProgress } = options;
  const { budget, workFolder, out } = setup;
  const { workers } = budget;
  const pool = new Pool();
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
  const worksHere = workers === 1 || options.ownsThread === true;
  let unloaded: Instance[] = [];

  /** It settles only once no task is running. */
  async function runRound(cursor: Cursor): Promise<void> {
    const { round, tasks } = cursor;
    const [schedule, threads] = [scheduleOf(tasks, workers), Math.max(1, Math.floor(workers / Math.max(1, tasks)))];
    const errors: unknown[] = [];
    const fail = (error: unknown) => {
      errors.push(error);
      dropTasks(schedule);
    };
    let done = 0;
    host.onProgress({ ...cursor, done });
    const onTask = () => {
      try {
        host.onProgress({ ...cursor, done: ++done });
      } catch (error) {
        fail(error);
      }
    };
    const running: Promise<void>[] = [];
    for (let worker = worksHere ? 1 : 0; worker < Math.min(workers, tasks); worker++)
      running.push(pool.threadOf(worker).runTasks({ setup, worker, round, schedule, threads }, onTask).catch(fail));
    const run = (index: number) => engineWith(threads).runTask(round, index).finally(onTask);
    if (worksHere) await runTasks(schedule, 0, run).catch(fail);
    // While this thread would only wait. A failure to load comes again where the library is needed.
    while (done < tasks && errors.length === 0 && unloaded.length > 0) {
      await unloaded
        .shift()
        ?.phase.preload?.(job)
        .catch(() => {});
      await nextTurn();
    }
    await Promise.all(running);
    if (errors.length > 0) throw errors[0];
  }

  signal?.addEventListener('abort', () => pool.stop());
  try {
    const [runId, startedAt, instances] = [randomUUID(), Date.now(), planRun(job)];
    const { keys, inputBytes } = await reusableKeys(host, instances, runId);
    const keyed = { host, instances, keys };
    const reused = fresh || out === undefined ? undefined : await restore(out, keyed);
    // Threads load while the input is planned, if it is sure to need them.
    const unread = Math.max(...inputBytes.map((bytes, index) => (reused?.has(index) ? 0 : bytes)));
    const needed = unread > ONE_SPLIT_BYTES ? Math.min(workers, Math.ceil(unread / ONE_SPLIT_BYTES)) : 0;
    for (let worker = worksHere ? 1 : 0; worker < needed; worker++) pool.threadOf(worker);
    if (workers === 1) pool.release();
    unloaded = instances.filter((_, index) => !reused?.has(index));
    let cursor = await engine.start({ runId, job, startedAt, keys }, reused);
    while (cursor.phase !== FINISHED) {
      await runRound(cursor);
      cursor = await engine.reduce(cursor.round);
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
