export interface Schedule {
  readonly tasks: number;
  readonly workers: number;
  readonly signal?: AbortSignal;
  /** Resolves to false if the task found a fault of the user's. */
  run(worker: number, index: number): Promise<boolean>;
}

/**
 * Runs a round's tasks. A worker takes the same task numbers in every round, so its cache stays of use, and then
 * helps with what is left. After a user's fault only earlier tasks still run, since one of them may hold an earlier
 * fault. It settles only once no task is running.
 */
export async function runTasks({ tasks, workers, signal, run }: Schedule): Promise<void> {
  const queues = Array.from({ length: Math.min(workers, tasks) }, (): number[] => []);
  for (let index = 0; index < tasks; index++) queues[index % workers].push(index);
  const longestQueue = () => queues.reduce((longest, queue) => (queue.length > longest.length ? queue : longest));
  let stopAt = tasks;

  const outcomes = await Promise.allSettled(
    queues.map(async (own, worker) => {
      for (let index = own.shift(); index !== undefined; index = own.shift() ?? longestQueue().pop()) {
        if (index >= stopAt || signal?.aborted) continue;
        try {
          if (!(await run(worker, index))) stopAt = Math.min(stopAt, index);
        } catch (error) {
          stopAt = 0;
          throw error;
        }
      }
    }),
  );
  signal?.throwIfAborted();
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
}
