import type { Job } from '../job/schema/job.js';
import type { Result } from '../result/result.js';
import type { ReduceContext, TaskContext } from './context.js';
import type { Outline } from './outline.js';

/**
 * A function from settings and inputs to named outputs, computed in a loop of rounds. A run has an instance of it for
 * each use, such as each query. Equal settings, inputs and files must give equal outputs: a rerun relies on that.
 */
export interface Phase<Settings = unknown, Inputs = unknown, Outputs = unknown> {
  readonly name: string;
  readonly rounds: readonly Round<Settings, Inputs, Outputs>[];
  /** The user's files, folders and globs that it reads. Those of one table are in a list of their own. */
  paths?(settings: Settings): readonly (string | readonly string[])[];
  /** Whether it may give other outputs next time all the same, as when its SQL reads the clock. */
  isVolatile?(settings: Settings): boolean;
  /** Whether an output's stored rows are worth keeping for a rerun, though they are no result files. */
  keeps?(output: string): boolean;
  /** Runs before the job's heavy work, so it has no inputs yet. See `Check`. */
  check?(context: ReduceContext<Settings>, outline: Outline): Promise<void>;
  /** Loads the heavy libraries that its reduces will need. A laptop does so while it waits for its workers. */
  preload?(job: Job): Promise<unknown>;
  /** Plans the first round, or does the whole phase if it needs none. */
  start(context: ReduceContext<Settings, Inputs>): Promise<Next<Outputs>>;
  /** Runs in the place of `start` when an earlier run's outputs are reused. */
  onReuse?(context: ReduceContext<Settings>, outputs: Outputs): Promise<void>;
  /** Puts its own piece into the result. */
  addToResult?(result: Result, outputs: Outputs, settings: Settings): void;
}

/**
 * A fan-out and the reduce that follows it. Plans and parts go through the store by structured clone, so they may
 * hold typed arrays, Maps and bigints, but no class instances. Any call may run twice, even at the same time.
 */
export interface Round<Settings = unknown, Inputs = unknown, Outputs = unknown, Plan = unknown, Part = unknown> {
  /** Unique within its phase. */
  readonly name: string;
  /** Task i reads partition i, so one task can serve several instances from one fetch. */
  readonly byPartition?: boolean;
  /** Even its only task may take long, and so gets a worker of its own if there are other tasks to run. */
  readonly isLong?: boolean;
  task(context: TaskContext<Settings, Inputs>, plan: Plan, index: number): Promise<Part>;
  /** Makes one part of successive ones. Given this, the engine merges in a tree where parts are many. */
  merge?(context: TaskContext<Settings, Inputs>, plan: Plan, parts: AsyncIterable<Part>): Promise<Part>;
  /** `parts` come in task order and a few at a time, so a reduce that folds them needs little memory. */
  reduce(context: ReduceContext<Settings, Inputs>, plan: Plan, parts: AsyncIterable<Part>): Promise<Next<Outputs>>;
}

/** A round whose parts merge, so that its reduce takes them as one. */
export interface MergingRound<Settings, Inputs, Outputs, Plan, Part>
  extends Omit<Round<Settings, Inputs, Outputs, Plan, Part>, 'merge' | 'reduce'> {
  merge(context: TaskContext<Settings, Inputs>, plan: Plan, parts: AsyncIterable<Part>): Promise<Part>;
  reduce(context: ReduceContext<Settings, Inputs>, plan: Plan, merged: Part): Promise<Next<Outputs>>;
}

export interface FanOut {
  readonly round: string;
  readonly plan: unknown;
  readonly tasks: number;
  /** What people see meanwhile, such as "Assigning rows, iteration 2". It holds no data and no names. */
  readonly activity: string;
  /** The keys of parts that are stored already. Any tasks then merge them. */
  readonly parts?: readonly string[];
}

/** The next round, or the end of the phase. */
export type Next<Outputs = never> = FanOut | { readonly outputs: Outputs };

type Planned<Plan> = { readonly name: string; task(context: never, plan: Plan, index: number): unknown };

export function fanOut<Plan>(round: Planned<Plan>, plan: NoInfer<Plan>, tasks: number, activity: string): FanOut {
  return { round: round.name, plan, tasks, activity };
}

/** Plans a round that only merges and reduces the parts which earlier tasks saved in these slots. */
export function fanIn<Plan>(round: Planned<Plan>, plan: NoInfer<Plan>, parts: string[], activity: string): FanOut {
  return { round: round.name, plan, tasks: 0, activity, parts };
}

export function merging<Settings, Inputs, Outputs, Plan, Part>(
  round: MergingRound<Settings, Inputs, Outputs, Plan, Part>,
): Round<Settings, Inputs, Outputs, Plan, Part> {
  return {
    ...round,
    reduce: async (context, plan, parts) => round.reduce(context, plan, await round.merge(context, plan, parts)),
  };
}

/** Adds each part to the first. */
export async function fold<Part>(parts: AsyncIterable<Part>, add: (total: Part, part: Part) => void): Promise<Part> {
  let first: { readonly total: Part } | undefined;
  for await (const part of parts) {
    if (first) add(first.total, part);
    else first = { total: part };
  }
  if (!first) throw new Error('There are no parts to merge');
  return first.total;
}

export async function collect<Part>(parts: AsyncIterable<Part>): Promise<Part[]> {
  const all: Part[] = [];
  for await (const part of parts) all.push(part);
  return all;
}
