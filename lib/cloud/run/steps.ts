// What the Plan, Task and Reduce states do. They know nothing of Lambda or S3.
import type { Engine } from '../../engine/engine.js';
import { type Cursor, FINISHED, type RunDefinition } from '../../engine/run-state.js';
import type { Store } from '../../store/store.js';
import { addUsage, type Usage } from '../cost.js';
import type { RunRequest } from '../layout.js';
import { latestCursor } from '../notes.js';
import {
  type Continuation,
  type FunctionInput,
  MOST_INLINE_SHARES,
  type ReduceInput,
  type RunState,
  type Share,
  type ShareInput,
  type ShareReport,
} from '../state.js';
import { countPass, countRetries, PER_EXECUTION, withinHistory } from './history.js';
import { deal, leftOver, slowestPace } from './shares.js';

/** An invocation begins nothing new after this long, so that each task and reduce has most of Lambda's 900 s. */
export const LAST_START_SECONDS = 60;

/** One invocation, working on one run. */
export interface Worker {
  readonly engine: Pick<Engine, 'start' | 'openShare' | 'reduce'>;
  readonly store: Store;
  /** How long the invocation has run. */
  seconds(): number;
  /** What it has used. */
  usage(): Partial<Usage>;
}

export interface NewRun {
  readonly request: RunRequest;
  readonly concurrency: number;
  define(): Promise<RunDefinition>;
}

/** What is left of a round. */
interface Position {
  readonly next: string;
  readonly round: number;
  readonly tasks: readonly Share[];
  readonly isLeftOver?: boolean;
}

export async function plan(
  worker: Worker,
  { input, retries }: FunctionInput<NewRun>,
): Promise<RunState | Continuation> {
  const cursor = await once(worker, 0, async () => worker.engine.start(await input.define()));
  const state: RunState = {
    request: input.request,
    next: cursor.phase,
    round: cursor.round,
    shares: [],
    wide: false,
    concurrency: input.concurrency,
    usage: addUsage({ transitions: PER_EXECUTION.transitions }),
    execution: 1,
    events: PER_EXECUTION.events,
  };
  return moveTo(worker, countRetries(state, retries), positionAt(cursor));
}

export async function runShare(worker: Worker, { input, retries }: FunctionInput<ShareInput>): Promise<ShareReport> {
  const [start, end] = input.share;
  const share = worker.engine.openShare(input.round, input.share);
  let [next, ending]: [number, Pick<ShareReport, 'left' | 'faultAt'>?] = [start];
  try {
    for (; next < end && !ending; next++) {
      if (!(await share.runTask(next))) ending = { faultAt: next };
      else if (next + 1 < end && !hasTime(worker)) ending = { left: [next + 1, end] };
    }
  } finally {
    await share.close();
  }
  const taskSeconds = Number((worker.seconds() / (next - start)).toFixed(2));
  return { ...ending, taskSeconds, retries, usage: worker.usage() };
}

/** Deals out again the tasks that their shares had no time for. With none left, it reduces the round. */
export async function reduce(
  worker: Worker,
  { input, retries }: FunctionInput<ReduceInput>,
): Promise<RunState | Continuation> {
  const { reports, ...before } = input;
  const shareRetries = reports.reduce((sum, report) => sum + report.retries, 0);
  const usage = addUsage(before.usage, ...reports.map((report) => report.usage));
  const taskSeconds = slowestPace(before.taskSeconds, reports);
  const state = countRetries(countPass({ ...before, usage, taskSeconds }, shareRetries), retries);
  const crash = reports.find((report) => report.crash)?.crash;
  if (crash) return { ...state, next: FINISHED, error: { Error: crash } };
  const tasks = leftOver(reports);
  if (tasks.length > 0) return moveTo(worker, state, { next: state.next, round: state.round, tasks, isLeftOver: true });
  const cursor = await once(worker, state.round, () => worker.engine.reduce(state.round));
  return moveTo(worker, state, positionAt(cursor));
}

/** Plans the round after this one, unless an earlier try of the step did: its plan may be in use already. */
async function once(worker: Worker, round: number, advance: () => Promise<Cursor>): Promise<Cursor> {
  const earlier = await latestCursor.read(worker.store);
  if (earlier && earlier.round > round && !earlier.inPlace) return earlier;
  const cursor = await advance();
  await latestCursor.save(worker.store, cursor);
  return cursor;
}

function positionAt({ phase, round, tasks }: Cursor): Position {
  return { next: phase, round, tasks: tasks > 0 ? [[0, tasks]] : [] };
}

function moveTo(
  worker: Worker,
  state: RunState,
  { next, round, tasks, isLeftOver }: Position,
): RunState | Continuation {
  const taskSeconds = next === state.next ? state.taskSeconds : undefined;
  const shares = deal(tasks, state.concurrency, { phase: next, areSlow: isLeftOver, taskSeconds });
  const wide = shares.length > MOST_INLINE_SHARES;
  const usage = addUsage(state.usage, worker.usage());
  return withinHistory({ ...state, next, round, shares, wide, taskSeconds, usage });
}

export function hasTime(worker: Pick<Worker, 'seconds'>): boolean {
  return worker.seconds() < LAST_START_SECONDS;
}
