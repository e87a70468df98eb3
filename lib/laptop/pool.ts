import { Thread } from './thread.js';

/** Threads that have been started for no run yet. */
export const spareThreads: Thread[] = [];

/** A run's worker threads, each started when it is first needed, if not before. */
export class Pool {
  private readonly threads = new Map<number, Thread>();
  private readonly endings: Promise<unknown>[] = [];

  threadOf(worker: number): Thread {
    const thread = this.threads.get(worker) ?? spareThreads.pop() ?? new Thread();
    this.threads.set(worker, thread);
    return thread;
  }

  /** Asks the tasks under way to end. */
  stop(): void {
    for (const thread of this.threads.values()) thread.post('stop');
  }

  /** Lets the threads end, which must be idle. A later task starts another. */
  release(): void {
    for (const thread of [...this.threads.values(), ...spareThreads.splice(0)]) {
      thread.post('close');
      this.endings.push(thread.ended);
    }
    this.threads.clear();
  }

  async close(): Promise<void> {
    this.release();
    await Promise.all(this.endings);
  }
}
