import type { Column } from '../columns/columns.js';
import type { Preparation } from '../columns/preparation.js';
import type { ColumnFormula } from '../partitions/formulas.js';
import type { Warning } from '../result/result.js';
import { identifier } from '../sql/quote.js';
import type { DirectCall } from './window/direct.js';

/** A job's steps, checked against its columns and turned into SQL. The SQL holds placeholders: see `bind`. */
export interface Program {
  readonly operations: readonly Operation[];
  /** The prepared columns. */
  readonly columns: readonly Column[];
  readonly preparation: Preparation;
  /** What each $name means after the last step, by its name in lower case. */
  readonly values: ReadonlyMap<string, MeasuredValue>;
  readonly warnings: readonly Warning[];
  /** Set if it ends at a pivot whose columns the rows have yet to tell. */
  readonly isUnfinished?: boolean;
}

export type Action =
  | Project
  | Extend
  | NaNToNull
  | Compute
  | Filter
  | Measure
  | Dedupe
  | SampleOperation
  | Aggregate
  | Spread
  | Join
  | Windowing
  | SqlQuery;

/** A step becomes one operation or several. */
export type Operation<Kind extends Action = Action> = Kind & {
  /** The position of its step in `prepare`. */
  readonly step: number;
  /** How messages name it. */
  readonly setting: string;
};

/** Picks, orders and renames columns. */
export interface Project {
  readonly kind: 'project';
  readonly columns: readonly (readonly [name: string, from: string])[];
}

/** Adds columns of Shoal's own, by select lists that start with `*`, each over the one before. */
export interface Extend {
  readonly kind: 'extend';
  readonly lists: readonly string[];
}

/** Comes before any other operation. */
export interface NaNToNull {
  readonly kind: 'nanToNull';
  readonly columns: readonly Column[];
}

/** Sets columns, none of which reads another of them. */
export interface Compute {
  readonly kind: 'compute';
  readonly items: ComputedColumn[];
}

export interface ComputedColumn extends ColumnFormula {
  readonly setting: string;
  /** Whether to compute it for every row, even where no later step reads it. */
  readonly strict: boolean;
}

export interface Filter {
  readonly kind: 'filter';
  readonly condition: string;
  readonly uses: readonly string[];
  /** For dropNulls, where the validity of those columns says the same with no SQL. */
  readonly isValidity?: boolean;
  /** For dropOutliers: the placeholders of each column's limits. */
  readonly fences?: readonly { readonly column: string; readonly low: string; readonly high: string }[];
}

/** Finds whole-table values: first the aggregates, then the expressions over them, in order. */
export interface Measure {
  readonly kind: 'measure';
  readonly calls: AggregateCall[];
  readonly results: (MeasuredValue & { readonly sql: string; readonly setting: string })[];
  readonly fits: FittedSql[];
}

/** SQL that is written from the values of some of a measure's calls. */
export type FittedSql = MeasuredValue & { readonly inputs: readonly string[] } & FittedKind;

export type FittedKind =
  /** A scaled `value`: from the mean, the deviation and half of it, or from the least and the greatest. */
  | { readonly kind: 'standard' | 'min-max'; readonly value: string }
  /** A fence: from the mean and the deviation, or from the quartiles. */
  | { readonly kind: 'deviations' | 'quartiles'; readonly side: 'low' | 'high'; readonly times: number };

export interface Dedupe {
  readonly kind: 'dedupe';
  readonly keys: readonly Column[];
}

export interface SampleOperation {
  readonly kind: 'sample';
  readonly rows?: number;
  readonly fraction?: number;
}

export interface Aggregate {
  readonly kind: 'aggregate';
  readonly keys: readonly string[];
  /** The columns that it reads, keys too. */
  readonly uses: readonly Column[];
  /** Where a group goes, and in what order those of a bucket come. */
  readonly route: string;
  readonly order?: string;
  /** If it is the first half of a pivot. */
  readonly pivot?: PivotKey;
  /** What a partition sends: partial results for each of its groups if `combines`, or else columns of each row. */
  readonly sent: readonly string[];
  readonly combines: boolean;
  /** Select items for the floats that those add up, so that each is computed once. */
  readonly terms: readonly string[];
  readonly sentColumns: readonly Column[];
  /** Whether they travel as a frame's vectors, which are quicker than Parquet and larger. */
  readonly sendsFrames: boolean;
  /** The prepared columns, from what was sent. */
  readonly list: readonly string[];
  readonly columns: readonly Column[];
}

/** The column whose values become columns. */
export interface PivotKey {
  readonly on: Column;
  /** Its value as text. */
  readonly label: string;
  readonly columnsEach: number;
}

/** The second half of a pivot, which needs no rows but those of its bucket. */
export interface Spread {
  readonly kind: 'spread';
  readonly values: readonly string[];
  /** How many it makes. */
  readonly columns: number;
  /** Over the view UNSPREAD. */
  readonly query: string;
}

/** Adds a column of Shoal's own for each call. */
export interface Windowing {
  readonly kind: 'window';
  /** The expressions of the calls' `partition by`. */
  readonly keys: readonly string[];
  /** Their names, if they are all plain columns. */
  readonly keyColumns?: readonly string[];
  /** The columns that the rows have by then, and those of them that the calls read. */
  readonly columns: readonly Column[];
  readonly uses: Column[];
  readonly calls: WindowCall[];
}

export type WindowCall = WindowMethod & {
  readonly column: Column;
  readonly uses: readonly string[];
  /** Set if it can do without DuckDB. */
  readonly direct?: DirectCall;
};

export type WindowMethod = { readonly sql: string } | WindowSum;

/** A sum or mean of floats, whose SQL depends on their range. */
export interface WindowSum {
  readonly argument: string;
  /** Its OVER clause. */
  readonly over: string;
  readonly isMean: boolean;
  /** In one frame, if that is known. */
  readonly mostRows?: number;
}

export interface SqlQuery {
  readonly kind: 'sql';
  /** Over views of `data` and of the `tables`. */
  readonly query: string;
  /** The columns of `data` that it may read, in order. */
  readonly uses: readonly Column[];
  readonly tables: readonly string[];
  readonly columns: readonly Column[];
}

export interface Join {
  readonly kind: 'join';
  readonly table: string;
  readonly how: 'inner' | 'left' | 'semi' | 'anti';
  /** The two times, in one type. */
  readonly asOf?: { readonly moment: string; readonly tableMoment: string };
  /** The rows' columns that it compares. */
  readonly uses: readonly string[];
  /** Expressions over the rows, and over the table. Each pair has one type. */
  readonly keys: readonly string[];
  readonly tableKeys: readonly string[];
  /** The table's columns that the rows gain, under their new names. */
  readonly added: readonly (Column & { readonly from: string })[];
}

/** A value that is known only once the rows have been seen. */
export interface MeasuredValue {
  /** Stands for it in SQL. */
  readonly placeholder: string;
  readonly sqlType: string;
}

export type AggregateCall = MeasuredValue & {
  readonly setting: string;
  /** Set if it takes this column and nothing else. */
  readonly column?: string;
} & Method;

/** `avg` is the rounded sum over the count, as it is for a group. `mean` is rounded only once. */
export type Statistic =
  'sum' | 'avg' | 'mean' | 'min' | 'max' | `${'var' | 'stddev'}_${'samp' | 'pop'}` | 'half_stddev_samp';

/** The numbers that a figure is taken over. */
export interface MeasuredNumbers {
  readonly argument: string;
  readonly uses: readonly string[];
  readonly finiteOnly?: boolean;
}

/** An aggregate over one partition's rows, and the quoted name of the column that holds it. */
export interface PartialAggregate {
  readonly sql: string;
  readonly column: string;
}

export function selectItemOf({ sql, column }: PartialAggregate): string {
  return `${sql} as ${column}`;
}

/** How an aggregate is found from partitions. */
export type Method =
  /** Each partition gives the `partials`, and `merge` is an aggregate over those. */
  | { readonly method: 'merge'; readonly partials: readonly PartialAggregate[]; readonly merge: string }
  | ({ readonly method: 'moments'; readonly figure: Statistic } & MeasuredNumbers)
  | ({ readonly method: 'quantile'; readonly fraction: number } & MeasuredNumbers)
  | ({ readonly method: 'mode' } & MeasuredNumbers)
  /** One worker runs `sql` over the columns that it uses. */
  | { readonly method: 'gather'; readonly sql: string; readonly uses: readonly string[] };

/** A name for a column of Shoal's own, which travels beside the user's and never reaches a result. */
export function helperName(purpose: string): string {
  return `shoal_5f1c_${purpose}`;
}

export function helperColumn(purpose: string): string {
  return identifier(helperName(purpose));
}

export const UNSPREAD = helperColumn('unspread');
export const ROW = helperColumn('row');
export const TABLE_ROW = helperColumn('table row');
/** Numbers the rows of a relation from 0, in order, without holding them. */
export const ROW_NUMBER = '(row_number() over () - 1)';
