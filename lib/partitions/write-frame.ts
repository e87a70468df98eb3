import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { Column } from '../columns/columns.js';
import { SQL_TYPES } from '../columns/columns.js';
import type { TaskContext } from '../engine/context.js';
import type { TextDictionary } from '../kernels/columns.js';
import { type DictionaryCounts, encodeNumbers, encodeTexts, isNumberType } from '../parquet/encode.js';
import type { ColumnEncoder } from '../parquet/format.js';
import { spliceColumns } from '../parquet/splice.js';
import { identifier, parquetScan } from '../sql/quote.js';
import type { DataFrame } from './frame.js';
import type { HeldColumn } from './held-column.js';
import { isHeld } from './held-column.js';
import { writeRows } from './table.js';

export interface WrittenFrame {
  readonly path: string;
  readonly rows: number;
  /** A relation over the columns that DuckDB encoded, if there are any, which is cheap to scan again. */
  readonly others?: string;
  /** By a numeric column's position, the row groups that got a dictionary. */
  readonly counted?: ReadonlyMap<number, readonly GroupCounts[]>;
}

export interface GroupCounts extends DictionaryCounts {
  readonly start: number;
  readonly end: number;
}

/** Whether a kernel encodes and describes such a column, in about a third of DuckDB's time. */
export function isEncodedHere({ sqlType }: Column): boolean {
  return sqlType === SQL_TYPES.text || isNumberType(sqlType);
}

/** Writes Parquet to the call's folder, from a frame that `hold` gave for these columns. */
export async function writeFrame(
  context: TaskContext,
  frame: DataFrame,
  columns: readonly Column[],
  options?: string,
): Promise<WrittenFrame> {
  const encoders = new Map<number, ColumnEncoder>();
  const counted = new Map<number, GroupCounts[]>();
  for (const [position, column] of columns.entries()) {
    if (!isEncodedHere(column)) continue;
    const groups: GroupCounts[] = [];
    counted.set(position, groups);
    encoders.set(position, encoderOf(column.name, frame.held(column.name) as HeldColumn, groups));
  }
  const rest = columns.filter((column) => !isEncodedHere(column));
  const apart = rest.some(isHeld) ? undefined : frame.source.others;
  const query = `select ${rest.map(({ name }) => identifier(name)).join(', ')} from ${apart?.relation ?? frame.numbered(rest.map(({ name }) => name))}`;
  const source = rest.length > 0 ? (await writeRows(context, frame.database, query, options)).path : undefined;
  const path = source && encoders.size === 0 ? source : join(context.tempFolder, `${randomUUID()}.parquet`);
  if (encoders.size > 0) spliceColumns(source, encoders, path);
  return { path, rows: frame.rows, others: apart?.isTable ? apart.relation : source && parquetScan([source]), counted };
}

export function encoderOf(name: string, column: HeldColumn, counted: GroupCounts[] = []): ColumnEncoder {
  const { memory, rows } = column;
  const sqlType = isNumberType(column.sqlType) ? column.sqlType : SQL_TYPES.text;
  const encode = (start: number, end: number) =>
    column.slice(start, end, (copy) => {
      if (sqlType === SQL_TYPES.text) return encodeTexts(memory, copy, copy.dictionary as TextDictionary);
      const chunk = encodeNumbers(memory, copy, sqlType);
      if (chunk.counts) counted.push({ start, end, ...chunk.counts });
      return chunk;
    });
  return { name, sqlType, rows, encode };
}
