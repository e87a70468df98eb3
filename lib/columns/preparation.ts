import type { InputSettings } from '../job/schema/input.js';
import type { Step } from '../job/schema/prepare.js';
import type { ParseOptions } from '../values/text-reader.js';
import type { Column } from './columns.js';

/** Sets one column from those before it. Whole-table values, such as a mean, stand in the SQL as constants. */
export interface Formula {
  readonly column: string;
  readonly sql: string;
  /** The columns that the SQL reads. */
  readonly uses: readonly string[];
  /** Tried where the SQL gives null. It reads text in rarer forms, and raises an error if the value does not fit. */
  readonly otherwise?: string;
  /** The kind of step that made it. The models of the first release do not say. */
  readonly step?: string;
}

/** A formula as a job with `predict` needs it, in order to know the step again. */
export interface TrainedFormula extends Formula {
  /** What the step said of the column. */
  readonly setting?: string;
  /** The columns that it uses, with the types that they had. */
  readonly reads: readonly Column[];
}

/** The SQL of a `let` value or of the condition of `dropOutliers`, with what training measured in it. */
export interface TrainedValue {
  readonly step: string;
  readonly name: string;
  readonly setting: string;
  readonly sql: string;
}

/** The columns that a pattern stood for. */
export interface TrainedPattern {
  /** The kind of step that had it. */
  readonly step: string;
  readonly pattern: string;
  readonly columns: readonly string[];
}

/** The values, as text, that got a column each. */
export interface TrainedPivot {
  readonly on: string;
  readonly values: readonly string[];
}

/** All of a training job's steps and what they found, for a job that repeats them. */
export interface Training {
  /** With their patterns spelled out. */
  readonly steps: readonly Step[];
  /** The input's columns that the steps name, and how they were read. */
  readonly columns: readonly Column[];
  readonly habits?: readonly ColumnFormat[];
  readonly stages: readonly (readonly TrainedFormula[])[];
  /** The first stage after the last step that one row cannot repeat. */
  readonly start: number;
  readonly values: readonly TrainedValue[];
  /** Both in the order of the steps. */
  readonly patterns?: readonly TrainedPattern[];
  readonly pivots?: readonly TrainedPivot[];
  /** The same for each of the job's tables, with all of its columns. */
  readonly tables?: Readonly<Record<string, TrainedTable>>;
}

export interface TrainedTable extends Training {
  /** What the job itself said of the table's values. */
  readonly reading?: Pick<InputSettings, 'nulls' | 'decimal' | 'dateFormat'>;
}

/** How a column's text was read, in the ways that a few values may not show. */
export interface ColumnFormat {
  readonly column: string;
  /** Set for new rows, in which a value that does not fit it is a bad row. Whole numbers and days may widen. */
  readonly type?: ParseOptions['type'];
  readonly mark?: '.' | ',';
  readonly order?: 'dayFirst' | 'monthFirst';
  /** For a column of text, what meant missing. */
  readonly nulls?: readonly string[];
  /** For a column of text, whether the spaces around it were dropped. */
  readonly trim?: boolean;
  /** For a column of text, whether it was all in quotes, within which " NA " is not missing. */
  readonly quoted?: boolean;
  /** For timestamps, whether they were instants. */
  readonly zoned?: boolean;
  /** Whether it overrules what new rows show. Otherwise it settles only what they leave open. */
  readonly fixed?: boolean;
}

/**
 * How one new row becomes a prepared one. Steps that only pick rows or columns leave no trace here, and it starts
 * after the last step that one row cannot repeat, such as an `aggregate`. A window's result is an input too. Model files
 * hold it, so it is a stored format.
 */
export interface Preparation {
  /** The input settings that the job gave itself, as opposed to those that were detected. */
  readonly reading?: Omit<InputSettings, 'path' | 'onBadRow'>;
  readonly habits?: readonly ColumnFormat[];
  /** In which zoned times had their days and hours. Default: UTC. */
  readonly timeZone?: string;
  readonly inputs: readonly Column[];
  /** The formulas of one stage all see the columns as the stage before left them. */
  readonly stages: readonly (readonly Formula[])[];
  /** Absent from the models of the first release. */
  readonly training?: Training;
  /** How a new row gets its label, by which the model is then scored. */
  readonly label?: LabelPreparation;
}

export interface LabelPreparation extends Pick<Preparation, 'habits' | 'inputs' | 'stages'> {
  readonly name: string;
}

/** The prepared columns that a model reads, and how a new row gets them. */
export interface TrainedFeatures {
  readonly features: readonly string[];
  readonly preparation: Preparation;
}

/** Just the inputs and formulas that these prepared columns depend on. */
export function preparationFor(preparation: Preparation, columns: readonly string[]): Preparation {
  const needed = new Set(columns);
  const stages: Formula[][] = [];
  for (const stage of preparation.stages.toReversed()) {
    const kept = stage.filter(({ column }) => needed.has(column));
    for (const { column } of kept) needed.delete(column);
    for (const name of kept.flatMap(({ uses }) => uses)) needed.add(name);
    if (kept.length > 0) stages.unshift(kept);
  }
  const inputs = preparation.inputs.filter(({ name }) => needed.has(name));
  const habits = preparation.habits?.filter(({ column }) => needed.has(column));
  return { ...preparation, habits: habits?.length ? habits : undefined, inputs, stages };
}
