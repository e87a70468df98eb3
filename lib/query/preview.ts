import {
  DuckDBTimestampTZValue,
  DuckDBTypeId,
  type DuckDBValueConverter,
  type Json,
  JsonDuckDBValueConverter,
  timestampValue,
} from '@duckdb/node-api';
import type { Database } from '../table/database.js';

const PREVIEW_ROWS = 100;

/** The first rows of a table as JSON values. */
export async function previewOf(database: Database, table: string): Promise<Record<string, unknown>[]> {
  const reader = await database.runAndReadAll(`from ${table} limit ${PREVIEW_ROWS}`);
  const names = reader.columnNames();
  return reader.convertRows(toJson).map((row) => Object.fromEntries(names.map((name, index) => [name, row[index]])));
}

/** Numbers are numbers, but for the integers that a JSON reader would round, and for NaN and the infinities. */
const toJson: DuckDBValueConverter<Json> = (value, type, converter) => {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (value === null) return null;
  if (type.typeId === DuckDBTypeId.DECIMAL)
    return type.scale === 0 && !Number.isSafeInteger(Number(String(value))) ? String(value) : Number(String(value));
  if (type.typeId === DuckDBTypeId.INTERVAL) return String(value);
  if (value instanceof DuckDBTimestampTZValue) return inUtc(value.micros);
  return JsonDuckDBValueConverter(value, type, converter);
};

/** The API would write it in this machine's time zone. */
function inUtc(micros: bigint): string {
  return `${timestampValue(micros)}+00`;
}
