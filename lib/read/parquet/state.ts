import type { Column } from '../../table/columns.js';
import type { Plan, Report } from '../plan.js';

export interface ParquetPlan extends Plan {
  readonly kind: 'parquet';
  /** For each piece of each split, the bytes of the row groups that hold its rows. */
  readonly ranges: readonly (readonly (readonly [start: number, end: number])[])[];
  /** Each set of columns that some file has, and which of them each file has. */
  readonly schemas: readonly (readonly Column[])[];
  readonly schemaOfFile: readonly number[];
  readonly rowsOfFile: readonly number[];
  /** The columns' types before `types` changes them. */
  readonly storedTypes: readonly string[];
}

export interface ParquetReport extends Report {
  readonly kind: 'parquet';
}
