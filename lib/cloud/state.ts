// What passes between the states of the state machine, and the limits that shape it.
import type { Usage } from './cost.js';
import type { RunIdentity, RunRequest } from './layout.js';

/** Step Functions runs no more items of an inline Map at once. */
export const MOST_INLINE_SHARES = 40;
/** So many shares and their reports still fit in a state's 256 KiB. */
export const MOST_SHARES = 1000;

/** How often a step is tried again, for each kind of fault. */
export const RETRIES = { throttled: 100, service: 6, other: 3 };

/** The `next` of a run that moves to a new execution. */
export const CONTINUE = 'Continue';
/** The name of the error that a step throws when its own code failed, and another try may help. */
export const STEP_ERROR = 'StepError';

/** The tasks of a round that one invocation takes: from `start` up to, but not including, `end`. */
export type Share = readonly [start: number, end: number];

export interface RunState {
  readonly request: RunRequest;
  /** The phase whose Map runs next, FINISHED or CONTINUE. */
  readonly next: string;
  readonly round: number;
  readonly shares: readonly Share[];
  /** Whether the shares go to the Distributed Map. */
  readonly wide: boolean;
  readonly concurrency: number;
  /** How long a task of this phase takes at most, as far as its rounds so far tell. */
  readonly taskSeconds?: number;
  readonly usage: Usage;
  /** Counts the run's executions from 1. */
  readonly execution: number;
  /** How many events this execution's history holds. */
  readonly events: number;
  /** Ends the run. A Catch adds it, or a reduce that finds a crash among its reports. */
  readonly error?: { readonly Error?: string; readonly Cause?: string };
}

export interface Continuation {
  readonly request: RunRequest;
  readonly next: typeof CONTINUE;
  /** Each phase's Choice reads it on the way out. */
  readonly wide: false;
  readonly name: string;
  readonly input: RunState;
}

/** A function's input: the state's own, and how many times this step has been tried already. */
export interface FunctionInput<Input> {
  readonly input: Input;
  readonly retries: number;
}

/** A run's request for a turn. */
export interface Ticket {
  readonly run: string;
  readonly stateMachineArn: string;
  /** The task token that ends its wait. */
  readonly token: string;
  /** How often it has asked before. */
  readonly retries: number;
}

export interface PlanInput {
  readonly request: RunRequest;
  readonly turn?: Pick<Ticket, 'retries'>;
  /** Lambda's GetAccountSettings, or the error that it ended in. */
  readonly account?: { readonly AccountLimit?: { readonly UnreservedConcurrentExecutions?: number } };
}

export interface ShareInput extends RunIdentity {
  readonly round: number;
  readonly share: Share;
  readonly concurrency: number;
}

export interface ShareReport {
  /** The tasks that there was no time for. */
  readonly left?: Share;
  /** The task that found a fault of the user's. */
  readonly faultAt?: number;
  /** In a Distributed Map, the name of the error in which the share's last try ended. */
  readonly crash?: string;
  /** How long its tasks took on average. */
  readonly taskSeconds?: number;
  readonly retries: number;
  readonly usage: Partial<Usage>;
}

export interface ReduceInput extends RunState {
  readonly reports: readonly ShareReport[];
}

/** A run's last state. */
export interface FinishInput extends Partial<RunState> {
  readonly request: RunRequest;
}
