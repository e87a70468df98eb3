import type { TaskContext } from '../engine/context.js';
import type { PredictOptions } from '../job/schema/predict.js';
import type { Table } from '../partitions/table.js';
import type { Database } from '../sql/database.js';

/** A column that a model adds to the rows. */
export type AddedColumn =
  /** NaN is null. */
  | { readonly name: string; readonly values: Float64Array }
  /** Each code is a position in `categories`, or -1 for null. The categories are all of one type. */
  | { readonly name: string; readonly codes: Int32Array; readonly categories: readonly (string | number | boolean)[] };

/** What became of an added column in `data`. */
export interface AddedName {
  readonly name: string;
  /** For an analysis' column: the analysis' name if it has one, and what its model calls the column. */
  readonly analysis?: string;
  readonly role?: string;
}

/**
 * Gives the columns that an analysis adds to one partition of the rows that it took, from its `labelling` output. They
 * are the same columns for every partition, empty ones too.
 */
export type Labeller<Labelling = never> = (
  context: TaskContext,
  labelling: Labelling,
  rows: Table,
  index: number,
) => Promise<AddedColumn[]>;

/** The rows that got no score because of one column, or else of all together. */
export interface ColumnFailure {
  readonly column?: string;
  /** Whether its formula failed, as opposed to its conversion to training's type. */
  readonly isFormula: boolean;
  readonly rows: number;
  /** What went wrong on the first of them. */
  readonly cause: string;
}

export interface Prediction {
  /** The cluster, the class or the number comes first. */
  readonly columns: AddedColumn[];
  /** By feature, the rows that held a category which training never saw. */
  readonly unseenCategories?: ReadonlyMap<string, number>;
  readonly failures?: readonly ColumnFailure[];
}

/** Is shown each run of rows: every class's probability, row by row, or the numbers. */
export type PredictionWatcher = (firstRow: number, predictions: Float64Array) => void;

/** A saved model, ready to apply to a SQL relation that has its features. */
export type Predictor = (
  database: Database,
  relation: string,
  options?: PredictOptions,
  watch?: PredictionWatcher,
) => Promise<Prediction>;
