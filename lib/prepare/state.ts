import type { ColumnFormat, Training } from '../columns/preparation.js';
import type { TaskContext } from '../engine/context.js';
import { parseSize } from '../job/size.js';
import { bytesOf } from '../partitions/one-worker.js';
import type { StoredRows, Table } from '../partitions/table.js';
import { mostSplitBytes } from '../read/split/splits.js';
import type { Script } from './compile.js';
import type { PreprocessOutputs } from './context.js';
import type { Join, Operation, Program } from './program.js';
import type { Plans } from './rounds/plans.js';
import type { ShuffleBucket } from './shuffle/buckets.js';

/**
 * How far the rows have come through a program. They move in passes. A pass takes each partition through as many
 * operations as it can, up to a barrier: an operation that needs something from the other partitions first.
 */
export interface PrepareState {
  readonly script: Script;
  readonly program: Program;
  /** Starts the keys of what its rounds store. */
  readonly prefix: string;
  /** For a table's own steps: what to go on with after them. */
  readonly resume?: Plans['tables'];
  readonly tables: ReadonlyMap<string, NamedTable>;
  /** The input's size, which says how finely to shuffle before any row is counted. */
  readonly inputBytes: number;
  /** How many rows make a partition. Known once the input is read. */
  readonly capacity: number;
  /** Known once the input is read, and kept for the models. */
  readonly columnFormats?: readonly ColumnFormat[];
  /** Known once the input is read, and kept for the outputs. */
  readonly read?: Omit<PreprocessOutputs['account'], 'prepare' | 'steps'> & Pick<PreprocessOutputs, 'rewritten'>;
  /** The same, for the models: what the steps of the tables did. */
  readonly trainedTables?: Training['tables'];
  /** The first operation that the source's rows have not been through. */
  readonly applied: number;
  /** The barrier at which the last pass stopped, or -1. */
  readonly barrier: number;
  /** The SQL of each value that has been measured, by its placeholder. */
  readonly constants: ReadonlyMap<string, string>;
  /** What the other partitions had to say to the last dedupe, join, window or sample, and to any other not yet applied. */
  readonly answers: ReadonlyMap<number, Answer>;
  /** Over all partitions: before the first operation, at -1, and at each one that changes the number of rows. */
  readonly counts: ReadonlyMap<number, OperationCounts>;
}

/** What happened to some rows at one operation. */
export interface OperationCounts {
  readonly rows: number;
  /** At a join: the rows that matched a row of the table, and those that matched more than one. */
  readonly matched?: number;
  readonly multiplied?: number;
  /** At a dropOutliers, for each column: how many values lie outside its fences, and the range of the others. */
  readonly fenced?: readonly (readonly [outside: number, least: number, greatest: number])[];
}

export interface NamedTable extends Table {
  readonly capacity: number;
}

export type Answer =
  /** The rows that repeat an earlier one, or each row's matches or results. Routes are partitions. */
  | { readonly buckets: readonly ShuffleBucket[] }
  /** For a sample: the number of each partition's first row, and last the number of rows. */
  | { readonly firstRows: readonly number[] };

/** Where a pass finds its partitions, once the input has been read. */
export type PassSource =
  | { readonly stored: readonly StoredRows[] }
  /** The same as plain Parquet. */
  | { readonly files: readonly StoredRows[] }
  /** What was sent to the aggregate or the window at `applied`. */
  | { readonly groups: readonly ShuffleBucket[] };

/** A table up to this size, as Parquet, goes whole to every task. */
const SMALL_TABLE_BYTES = 32 * 2 ** 20;
const FEWEST_ROWS = 16;

export function startState(
  script: Script,
  program: Program,
  tables: PrepareState['tables'],
  inputBytes: number,
): PrepareState {
  const [constants, answers, counts] = [new Map(), new Map(), new Map()];
  const progress = { capacity: 0, applied: 0, barrier: -1, constants, answers, counts };
  return { script, program, prefix: 'prepare', tables, inputBytes, ...progress };
}

export function partitionBytes({ settings, resources }: TaskContext): number {
  return parseSize(settings.partitionSize ?? mostSplitBytes(resources));
}

/** How many of an input's rows make a partition. */
export function capacityOf(context: TaskContext, rows: number, bytes: number): number {
  return Math.max(FEWEST_ROWS, Math.ceil((rows / Math.max(1, bytes)) * partitionBytes(context)));
}

export function tableFor({ tables }: PrepareState, join: Pick<Join, 'table'>): NamedTable {
  const table = tables.get(join.table);
  if (!table) throw new Error(`The table ${join.table} has not been read`);
  return table;
}

/** Where the next pass stops: at a barrier, or past the last operation. */
export function nextStop(context: TaskContext, state: PrepareState): number {
  const { operations } = state.program;
  const stop = operations.findIndex(
    (operation, index) => index > state.barrier && isBarrier(context, state, operation),
  );
  return stop < 0 ? operations.length : stop;
}

function isBarrier(context: TaskContext, state: PrepareState, operation: Operation): boolean {
  if (operation.kind !== 'join')
    return !['project', 'extend', 'nanToNull', 'compute', 'filter', 'spread'].includes(operation.kind);
  if (operation.keys.length === 0) return false;
  return bytesOf(tableFor(state, operation).partitions) > Math.min(SMALL_TABLE_BYTES, partitionBytes(context));
}
