import type { ReadPlan, Report } from '../plan/plan.js';
import type { FileNote } from '../source/files.js';
import type { FileRange, SizedRange } from '../split/splits.js';
import type { ParquetField } from './shape.js';

export interface ParquetPlan extends ReadPlan {
  readonly kind: 'parquet';
  /** By file, those that have rows. */
  readonly groups: readonly (readonly RowGroup[])[];
  /** What files call the columns whose text may unpack to far more than their footers say. */
  readonly repeating: ReadonlySet<string>;
  /** Each set of columns that some file has, and which of them each file has. */
  readonly schemas: readonly (readonly ParquetField[])[];
  readonly schemaOfFile: readonly number[];
  /** The columns of all the files, before `types` changes them. Those of folders follow them in `columns`. */
  readonly united: readonly ParquetField[];
  /** What folders call those, and their types before `types` changes them. */
  readonly fromFolders: readonly { readonly key: string; readonly sqlType: string }[];
  /** For each column, whether `types` names it. */
  readonly declared: readonly boolean[];
}

export interface RowGroup extends SizedRange {
  /** What its repeating text can unpack to at most. */
  readonly mostText: number;
}

/** A range, and the local file that has its rows. */
export interface LocalRange extends FileRange {
  readonly path: string;
}

export interface ParquetReport extends Report {
  readonly kind: 'parquet';
  /** The names of the columns whose times had digits past the microsecond. */
  readonly losingNanoseconds: readonly string[];
  /** On the files that contradict their folders' keys. */
  readonly conflicts: readonly { readonly file: number; readonly note: FileNote }[];
  /** The splits that it must become, and the size of their text. */
  readonly recut?: { readonly splits: ReadPlan['splits']; readonly bytes: number };
}
