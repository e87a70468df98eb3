import { on } from 'node:events';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import type { Reply, RoundRequest } from './worker.js';

/** A worker thread, as the thread that started it sees it. */
export class Thread {
  // The caller's flags, such as --input-type, may not suit a file run as a worker.
  private readonly worker = new Worker(createRequire(import.meta.url).resolve('#worker'), { execArgv: [] });
  readonly ended = new Promise((resolve) => this.worker.once('exit', resolve));
  /** It may fail while no round waits for it. */
  private failure?: { readonly error: unknown };

  constructor() {
    this.worker.on('error', (error) => {
      this.failure = { error };
    });
  }

  /** It is asked to stop or to close, since ending a thread while DuckDB works for it would crash the process. */
  post(request: 'stop' | 'close'): void {
    this.worker.postMessage(request);
  }

  /** Has it do its part of a round. It must be idle, and this settles only once it is idle again. */
  async runTasks(request: RoundRequest, onTask: () => void): Promise<void> {
    if (this.failure) throw this.failure.error;
    this.worker.postMessage(request);
    for await (const [reply] of on(this.worker, 'message') as AsyncIterable<[Reply]>) {
      if (reply === 'end') return;
      if (reply === 'task') onTask();
      else throw reply.error instanceof Error ? Object.assign(reply.error, reply.details) : reply.error;
    }
  }
}
