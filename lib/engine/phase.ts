import type { Job } from '../job/schema/job.js';
import type { ReduceContext, TaskContext } from './context.js';

/** One stretch of a run: a loop of rounds, and one Map state in the cloud. */
export interface Phase {
  readonly name: string;
  readonly rounds: readonly Round[];
  applies(job: Job): boolean;
  /** Plans the first round, or does the whole phase if it needs no fan-out. */
  start(context: ReduceContext): Promise<Next>;
}

/**
 * A fan-out and the reduce that follows it. Plans and parts go through the store by structured clone, so they may
 * hold typed arrays, Maps and bigints, but no class instances. Any call may run twice, even at the same time.
 */
export interface Round<Plan = unknown, Part = unknown> {
  /** Unique within its phase. */
  readonly name: string;
  task(context: TaskContext, plan: Plan, index: number): Promise<Part>;
  /** `parts` come in task order and a few at a time, so a reduce that folds them needs little memory. */
  reduce(context: ReduceContext, plan: Plan, parts: AsyncIterable<Part>): Promise<Next>;
}

export interface FanOut {
  readonly round: string;
  readonly plan: unknown;
  readonly tasks: number;
  /** What people see meanwhile, such as "Assigning rows, iteration 2". It holds no data and no names. */
  readonly activity: string;
}

/** The next round, or `undefined` to end the phase. */
export type Next = FanOut | undefined;

export function fanOut<Plan, Part>(round: Round<Plan, Part>, plan: Plan, tasks: number, activity: string): FanOut {
  return { round: round.name, plan, tasks, activity };
}

export async function collect<Part>(parts: AsyncIterable<Part>): Promise<Part[]> {
  const all: Part[] = [];
  for await (const part of parts) all.push(part);
  return all;
}
