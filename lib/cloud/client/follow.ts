import { setTimeout as sleep } from 'node:timers/promises';
import { countEnded } from '../../engine/part-bundles.js';
import type { Progress } from '../../engine/progress.js';
import { FINISHED, partsFolder } from '../../engine/run-state.js';
import { messageOf, UserError } from '../../job/user-error.js';
import { listObjects } from '../../store/s3-objects.js';
import { S3Store } from '../../store/s3-store.js';
import { scratchPrefix } from '../layout.js';
import { latestCursor } from '../notes.js';
import { type Deployment, needing } from './deployment.js';
import { describeExecution, type Execution, isWaiting } from './runs.js';

const POLL_MILLISECONDS = 1000;
/** Each poll is billed for a listing. */
const WAITING_POLL_MILLISECONDS = 3000;
/** Step Functions may deny all knowledge of an execution that has only just started. */
const POLLS_TO_APPEAR = 5;

export interface Follower {
  readonly signal: AbortSignal;
  onProgress(progress: Progress): void;
  onStatus(text: string): void;
}

/** Waits for a run to end, through all its executions, and gives the last. Stopping early leaves the run going. */
export async function followToEnd(
  deployment: Deployment,
  run: string,
  { signal, onProgress, onStatus }: Follower,
  justStarted: boolean,
): Promise<Execution> {
  let name = run;
  let wasWaiting = false;
  try {
    for (let isNew = justStarted; ; ) {
      const execution = await describeOnceKnown(deployment, name, isNew ? POLLS_TO_APPEAR : 1);
      isNew = execution.continuedAs !== undefined;
      if (execution.continuedAs) name = execution.continuedAs;
      else if (execution.status !== 'RUNNING') return execution;
      else {
        const progress = await progressOf(deployment, run);
        if (progress) onProgress(progress);
        const waits: boolean = !progress && (await isWaiting(deployment, run));
        if (waits && !wasWaiting) onStatus('Waiting for its turn, behind other runs');
        wasWaiting = waits;
        await sleep(waits ? WAITING_POLL_MILLISECONDS : POLL_MILLISECONDS, undefined, { signal });
      }
    }
  } catch (error) {
    if (error instanceof UserError && !justStarted && name === run) throw error;
    const reason = signal.aborted ? 'Stopped following.' : messageOf(error);
    const Fault = error instanceof UserError ? UserError : Error;
    throw new Fault(`${reason}\n${howToRejoin(deployment, run)}`, { cause: error });
  }
}

export function rejoinCommand(deployment: Deployment, run: string): string {
  return `shoal status ${run}${stackFlag(deployment)} --out DIR`;
}

function stackFlag({ stack }: Deployment): string {
  return stack === 'Shoal' ? '' : ` --stack ${stack}`;
}

function howToRejoin(deployment: Deployment, run: string): string {
  return [
    `Run ${run} goes on in the cloud.`,
    `To rejoin it: ${rejoinCommand(deployment, run)}`,
    `To stop it:   shoal cancel ${run}${stackFlag(deployment)}`,
  ].join('\n');
}

async function describeOnceKnown(deployment: Deployment, name: string, polls: number): Promise<Execution> {
  try {
    return await describeExecution(deployment, name);
  } catch (error) {
    if (polls === 1 || !(error instanceof UserError)) throw error;
    await sleep(POLL_MILLISECONDS);
    return describeOnceKnown(deployment, name, polls - 1);
  }
}

function progressOf({ s3, scratchBucket }: Deployment, run: string): Promise<Progress | undefined> {
  const store = new S3Store(s3, scratchBucket, scratchPrefix(run));
  return needing(`s3:GetObject and s3:ListBucket on ${scratchBucket}`, async () => {
    const cursor = await latestCursor.read(store);
    if (!cursor || cursor.phase === FINISHED) return undefined;
    const { round, phase, activity, tasks } = cursor;
    const parts: string[] = [];
    if (tasks > 1) for await (const { key } of listObjects(s3, store.addressOf(partsFolder(round)))) parts.push(key);
    return { round, phase, activity, tasks, done: countEnded(parts) };
  });
}
