import { parentPort } from 'node:worker_threads';
import type { Host } from '../engine/context.js';
import { Engine } from '../engine/engine.js';
import { codeOf } from '../job/user-error.js';
import { planRun } from '../phases.js';
import { DatabasePool } from '../sql/database-pool.js';
import { type LaptopSetup, laptopHost, resourcesOf } from './host.js';
import { runTasks, type Schedule } from './schedule.js';

export interface RoundRequest {
  /** The same in every request to one thread. */
  readonly setup: LaptopSetup;
  readonly worker: number;
  readonly round: number;
  readonly schedule: Schedule;
  readonly threads: number;
}

/** A thread tells of each task, and then of its end. Cloning an error drops its `code` and `path`, so they go beside it. */
export type Reply = 'task' | 'end' | { readonly error: unknown; readonly details: object };

const stopping = new AbortController();
const databases = new DatabasePool();
let host: Host | undefined;
const reply = (message: Reply) => parentPort?.postMessage(message);

parentPort?.on('message', async (request: RoundRequest | 'stop' | 'close') => {
  if (request === 'close') {
    databases.close();
    return process.exit();
  }
  if (request === 'stop') return stopping.abort(new Error('Stopped.'));
  const { setup, worker, round, schedule, threads } = request;
  host ??= { ...laptopHost(setup, stopping.signal), databases };
  const engine = new Engine(planRun, { ...host, resources: resourcesOf(setup.budget, threads) });
  const run = async (index: number) => {
    const succeeded = await engine.runTask(round, index);
    reply('task');
    return succeeded;
  };
  await runTasks(schedule, worker, run).then(
    () => reply('end'),
    (error) => reply({ error, details: { code: codeOf(error), path: error?.path } }),
  );
});
