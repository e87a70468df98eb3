import type { Job } from '../job/schema/job.js';
import type { Draft } from './context.js';
import type { FanOut } from './phase.js';
import { Slot } from './slot.js';

/** The `phase` of a run that has no round left. */
export const FINISHED = 'Finished';

/** Where a run stands. It is all that passes between states, and its size does not depend on the job. */
export interface Cursor {
  /** Counts from 1 over the whole run. */
  readonly round: number;
  readonly phase: string;
  readonly tasks: number;
  readonly activity: string;
}

export interface RunDefinition {
  readonly runId: string;
  readonly job: Job;
  /** Milliseconds since 1970. */
  readonly startedAt: number;
}

export interface PlannedRound extends FanOut {
  readonly phase: string;
}

/** A fault of the user's is a task's outcome like any other, so that the first in task order is the one reported. */
export type TaskOutcome = { readonly part: unknown } | { readonly userError: string };

export const runDefinition = new Slot<RunDefinition>('run');
export const plannedRound = (round: number) => new Slot<PlannedRound>(`rounds/${round}/plan`);
/** The draft as it stood when the round was planned. */
export const draftBefore = (round: number) => new Slot<Draft>(`rounds/${round}/draft`);
export const outcomesFolder = (round: number) => `rounds/${round}/parts/`;
export const taskOutcome = (round: number, index: number) => new Slot<TaskOutcome>(outcomesFolder(round) + index);
