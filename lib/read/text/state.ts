import type { RowNote } from '../parse/batch.js';
import type { ReadPlan, Report } from '../plan/plan.js';
import type { FileLayout, Hindsight } from '../sniff/layout.js';
import type { FileLine } from '../source/files.js';
import type { RangeReport } from '../split/range.js';
import type { Evidence } from '../type/evidence.js';
import type { ColumnReading } from '../type/readings.js';

export interface TextPlan extends ReadPlan {
  readonly kind: 'text';
  /** The first file that has anything in it. */
  readonly first: { readonly position: number; readonly layout: FileLayout };
  readonly states: readonly FileState[];
  readonly textColumns: readonly TextColumn[];
  /** Where the files have proved to differ in their decimal mark. */
  readonly marks?: DecimalMarks;
  readonly splitBytes: number;
  /** Where the rows would take far more memory than their text does. */
  readonly mostSplitBytes?: number;
  /** By split, whether it starts within a quoted field, where a guess at that proved wrong. */
  readonly quoteStarts: ReadonlyMap<number, boolean>;
}

export interface DecimalMarks {
  /** The columns in which files with a comma have the two marks traded. None if all files have one mark. */
  readonly traded: ReadonlySet<number>;
  readonly withComma: ReadonlySet<number>;
  /** The files whose mark nothing shows. */
  readonly guessed: readonly number[];
}

export interface FileState extends Hindsight {
  /** Unpacked. For a packed file it is an estimate until a task has read it. */
  readonly size: number;
  readonly packed?: boolean;
  /** Whether its unpacked bytes are in the store. */
  readonly stored?: boolean;
}

export interface TextColumn {
  /** What headers, JSON records or folders call it. */
  readonly key: string;
  readonly name: string;
  readonly reading: ColumnReading;
  /** Whether splits gather evidence on it. They need not if the sample shows plain text. */
  readonly watched: boolean;
  readonly sample: Evidence;
  /** Whether spaces around its text are dropped in every file. If absent, each file's layout says. */
  readonly trim?: boolean;
}

/** What parsing found in a split's rows. */
export interface Findings {
  rows: number;
  /** The size of their text, and for JSON the values in it. */
  bytes: number;
  values: number;
  /** Whether every value fitted its column's reading, and every column was known. */
  fits: boolean;
  readonly evidence: Evidence[];
  /** The keys of the ranges that have one which the plan lacks, by their JSON, since many have the same. */
  readonly newHeaders: Map<string, readonly string[]>;
  /** The columns that some file's layout trims, and those in which a value kept its spaces. */
  readonly trimmed: Set<number>;
  readonly padded: Set<number>;
  readonly rowNotes: Map<RowNote, { readonly count: number; readonly first: FileLine }>;
}

export interface TextReport extends Report {
  readonly kind: 'text';
  /** Absent if the split's packed files proved too large to read in one task. */
  readonly findings?: Findings;
  readonly ranges: readonly RangeReport[];
  /** What became known of packed files. */
  readonly unpacked: ReadonlyMap<number, FileState>;
}
