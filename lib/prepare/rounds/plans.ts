import type { Training } from '../../columns/preparation.js';
import type { FanOut, Round } from '../../engine/phase.js';
import type { InputSettings } from '../../job/schema/input.js';
import type { StoredRows } from '../../partitions/table.js';
import type { InputPlan } from '../../read/index.js';
import type { Result } from '../../result/result.js';
import type { PreprocessOutputs, PreprocessSettings } from '../context.js';
import type { ResolvedSql } from '../matching/coercion.js';
import type { Passed } from '../pass.js';
import type { InputScan } from '../reading.js';
import type { Recut, Shuffle, ShuffleBlock } from '../shuffle/buckets.js';
import type { NamedTable, PassSource, PrepareState } from '../state.js';

/** The rounds of the phase, and the plan of each. */
export interface Plans {
  /** Reads the job's `tables`. It comes again, with no tasks, after each one's own steps. */
  tables: {
    readonly input: InputPlan;
    readonly readings: ReadonlyMap<string, InputScan<StoredRows>>;
    readonly done: ReadonlyMap<string, ReadTable>;
  };
  /** Reads the input, and makes the first pass while its rows are at hand. Given a `problem`, it only confirms types. */
  read: {
    readonly reading: InputScan<Passed | undefined>;
    readonly tables: ReadonlyMap<string, ReadTable>;
    readonly resolvedSql: ResolvedSql;
  } & ({ readonly state: PrepareState } | { readonly problem: string });
  pass: { readonly state: PrepareState; readonly source: PassSource };
  /** Sends a large table's rows to meet the keys of a join. */
  send: Shuffling & { readonly blocks: readonly ShuffleBlock[] };
  /** Runs the query of an `sql` step. */
  sql: Shuffling;
  /** Cuts buckets that are too large. */
  recut: Shuffling & { readonly shuffle: Shuffle; readonly recuts: readonly Recut[]; readonly depth: number };
  /** Finds the repeats, the matches or a window's results within each bucket. */
  match: Shuffling & { readonly shuffle: Shuffle };
}

export interface ReadTable {
  readonly plan: InputPlan;
  /** With what was detected filled in. */
  readonly settings: InputSettings;
  readonly table: NamedTable;
  readonly rows: { readonly read: number; readonly rejected: number };
  /** Set once its own steps have run. */
  readonly steps?: Result['steps'];
  readonly training?: Training;
}

/** Rows that wait at their barrier for a shuffle. */
export interface Shuffling {
  readonly state: PrepareState;
  /** The partitions that will go on from the barrier. An aggregate leaves none. */
  readonly stored: readonly StoredRows[];
}

export type PrepareRound<Name extends keyof Plans, Part> = Round<
  PreprocessSettings,
  unknown,
  PreprocessOutputs,
  Plans[Name],
  Part
> & { readonly name: Name };

const ACTIVITIES: Record<keyof Plans, string> = {
  tables: 'Reading tables',
  read: 'Reading',
  pass: 'Preparing rows',
  send: 'Shuffling a table',
  sql: 'Running SQL',
  recut: 'Shuffling rows',
  match: 'Matching keys',
};

/** The rounds run in a loop, so they plan each other by name and not by import. */
export function goTo<Name extends keyof Plans>(round: Name, plan: Plans[Name], tasks: number): FanOut {
  return { round, plan, tasks, activity: ACTIVITIES[round] };
}
