import { on } from 'node:events';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import type { LaptopSetup } from './host.js';
import type { Reply, RoundRequest } from './worker.js';

/** Worker threads, each started when it is first needed, if not before. */
export class Pool {
  private readonly threads = new Map<number, Worker>();
  /** A thread may fail while no task waits for it. */
  private readonly failures = new Map<number, unknown>();
  private readonly exits: Promise<unknown>[] = [];

  constructor(private readonly setup: LaptopSetup) {}

  /** Starts a worker ahead of its tasks. */
  start(worker: number): Worker {
    return this.threads.get(worker) ?? this.startThread(worker);
  }

  /** Has an idle worker do its part of a round. It settles only once that worker is idle again. */
  async runTasks(worker: number, request: RoundRequest, onTask: () => void): Promise<void> {
    const thread = this.start(worker);
    if (this.failures.has(worker)) throw this.failures.get(worker);
    thread.postMessage(request);
    for await (const [reply] of on(thread, 'message') as AsyncIterable<[Reply]>) {
      if (reply === 'end') return;
      if (reply === 'task') onTask();
      else throw reply.error instanceof Error ? Object.assign(reply.error, reply.details) : reply.error;
    }
  }

  /** Asks the tasks under way to end. Ending a thread while DuckDB works for it would crash the process. */
  stop(): void {
    for (const thread of this.threads.values()) thread.postMessage('stop');
  }

  /** Lets the threads end, which must be idle. A later task starts another. */
  release(): void {
    for (const thread of this.threads.values()) thread.postMessage('close');
    this.threads.clear();
  }

  async close(): Promise<void> {
    this.release();
    await Promise.all(this.exits);
  }

  private startThread(worker: number): Worker {
    // The caller's flags, such as --input-type, may not suit a file run as a worker.
    const thread = new Worker(createRequire(import.meta.url).resolve('#worker'), {
      workerData: { setup: this.setup, worker },
      execArgv: [],
    });
    thread.on('error', (error) => this.failures.set(worker, error));
    this.threads.set(worker, thread);
    this.exits.push(new Promise((resolve) => thread.once('exit', resolve)));
    return thread;
  }
}
