import { setImmediate as nextTurn } from 'node:timers/promises';

/** One round's tasks, which threads take for themselves, so that none waits for another to hand them out. */
export interface Schedule {
  readonly workers: number;
  /** Shared: 1 for each task that has been taken. */
  readonly taken: Int32Array;
  /** Shared: 1 for each task that is no longer wanted. */
  readonly dropped: Int32Array;
}

/** Where tasks are quicker than this, a worker's next one is left to it: another would first have to read its rows. */
const QUICK_TASK_MS = 80;

export function scheduleOf(tasks: number, workers: number): Schedule {
  const flags = () => new Int32Array(new SharedArrayBuffer(4 * tasks));
  return { workers, taken: flags(), dropped: flags() };
}

export function dropTasks({ dropped }: Schedule, from = 0): void {
  dropped.fill(1, from);
}

/**
 * Runs one worker's part of a round. It takes the same task numbers in every round, so its cache stays of use, and then
 * helps with what is left, from the end. `run` resolves to false for a fault of the user's. After one only earlier
 * tasks still run, since one of them may hold an earlier fault.
 */
export async function runTasks(
  schedule: Schedule,
  worker: number,
  run: (index: number) => Promise<boolean>,
): Promise<void> {
  const { workers, taken, dropped } = schedule;
  const tasks = [...taken.keys()];
  const startedAt = performance.now();
  let done = 0;
  const isBetterLeft = (index: number) =>
    index % workers !== worker &&
    index >= workers &&
    Atomics.load(taken, index - workers) === 1 &&
    performance.now() - startedAt < done * QUICK_TASK_MS;
  try {
    for (const index of [...tasks.filter((task) => task % workers === worker), ...tasks.reverse()]) {
      if (Atomics.load(dropped, index) || isBetterLeft(index) || Atomics.exchange(taken, index, 1)) continue;
      if (!(await run(index))) dropTasks(schedule, index);
      done++;
      // A task may never leave the thread, which has also to hear of progress and of Ctrl-C.
      await nextTurn();
    }
  } catch (error) {
    dropTasks(schedule);
    throw error;
  }
}
