import { parentPort, workerData } from 'node:worker_threads';
import { Engine } from '../engine/engine.js';
import { codeOf } from '../job/user-error.js';
import { phases } from '../phases.js';
import { type LaptopSetup, laptopHost } from './host.js';

export interface TaskRequest {
  readonly round: number;
  readonly index: number;
  readonly threads: number;
}

/** An error's `code` is sent beside it, because cloning an error drops it. */
export type TaskReply = { readonly succeeded: boolean } | { readonly error: unknown; readonly code?: string };

const host = laptopHost(workerData as LaptopSetup);

parentPort?.on('message', async ({ round, index, threads }: TaskRequest) => {
  const engine = new Engine(phases, { ...host, resources: { ...host.resources, threads } });
  const reply: TaskReply = await engine.runTask(round, index).then(
    (succeeded) => ({ succeeded }),
    (error) => ({ error, code: codeOf(error) }),
  );
  parentPort?.postMessage(reply);
});
