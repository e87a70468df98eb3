// Every chart is drawn from tallies: the rows, cut along a few columns, and totalled in each cell. A first round
// surveys the columns, its reduce decides where to cut, and a second round counts. Totals of partitions merge.

/** The name that a null goes by among text. */
export const MISSING = '(missing)';

/** A column as a chart uses it. Times are milliseconds since 1970. */
export interface ChartField {
  readonly name: string;
  readonly kind: 'integer' | 'number' | 'time' | 'text';
  /** Whether it holds the run's cluster numbers, which keep their colours. */
  readonly isCluster: boolean;
  /** Its name in SQL, if it stands for several columns. */
  readonly alias?: string;
  /** Whether it lies along a log axis, which leaves out the rows at zero or less. */
  readonly log?: boolean;
  /** Rows beyond these, the least and the greatest, are left out. */
  readonly limits?: readonly [number, number];
  /** The same where there are no limits, but bins do not stretch to these. */
  readonly valid?: readonly [number, number];
}

/** How finely to cut along one field. */
export interface Binning {
  readonly field: ChartField;
  /** With no more different values than this, each gets a slot. Text with more has one slot for the rest. */
  readonly mostValues: number;
  /** Numbers with more different values get about this many bins. */
  readonly bins: number;
  /** Bins have round edges, or divide the range exactly, or hold about equally many rows. */
  readonly spacing: 'round' | 'exact' | 'quantile';
  /** How text is put in order: largest measure first, commonest first, alphabetically, or as the rows have it. */
  readonly order: 'size' | 'count' | 'name' | 'rows';
  /** An order that overrules that. */
  readonly listed?: readonly string[];
}

export interface TallyPlan {
  readonly cuts: readonly Binning[];
  /** What each cell totals, besides its rows. */
  readonly measure?: ChartField;
  /** The coordinates of the sampled rows, for a chart of points. */
  readonly sample?: { readonly fields: readonly ChartField[]; readonly rows: number };
}

/** How many rows had their values, but no place on an axis. */
export interface LeftOut {
  log: number;
  domain: number;
}

/** The slots along one field. */
export type Dimension = { readonly field: ChartField } & (
  | /** If there are `others`, the slot after the last name holds them. */
  { readonly kind: 'names'; readonly names: readonly string[]; readonly others: number }
  | { readonly kind: 'values'; readonly values: readonly number[] }
  /** A bin holds its lower edge. If they are `closed`, the last one holds its upper edge too. */
  | { readonly kind: 'bins'; readonly edges: readonly number[]; readonly closed: boolean }
);

/** Totals of the measure. */
export interface Cell {
  /** Its slot in each dimension. */
  readonly at: readonly number[];
  readonly rows: number;
  readonly sum: number;
  readonly mean: number;
  readonly low: number;
  readonly high: number;
}

export interface SampledRow {
  readonly at: readonly number[];
  readonly values: readonly number[];
}

export interface Tally {
  readonly dimensions: readonly Dimension[];
  /** Those that hold rows, in order of the first dimension, then the second, and so on. */
  readonly cells: readonly Cell[];
  readonly sample: readonly SampledRow[];
}

export function slotsOf(dimension: Dimension): number {
  if (dimension.kind === 'names') return dimension.names.length + Math.min(dimension.others, 1);
  return dimension.kind === 'values' ? dimension.values.length : dimension.edges.length - 1;
}

export function rowsIn(cells: readonly Cell[]): number {
  return cells.reduce((total, { rows }) => total + rows, 0);
}
