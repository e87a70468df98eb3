import {
  DuckDBTimestampTZValue,
  DuckDBTypeId,
  type DuckDBValueConverter,
  type Json,
  JsonDuckDBValueConverter,
  timestampValue,
} from '@duckdb/node-api';
import type { Column } from '../columns/columns.js';
import { ZONED_TIMESTAMP } from '../columns/columns.js';
import type { QueryResult } from '../result/result.js';
import type { Database } from '../sql/database.js';
import { describeQuery } from '../sql/database.js';
import { numberOrDigits } from '../sql/numbers.js';
import { identifier } from '../sql/quote.js';

export type Preview = Pick<QueryResult, 'preview' | 'previewCut'>;

const MOST_ROWS = 100;
const MOST_BYTES = 2 ** 20;
/** A row's characters are shared among its cells, within these bounds. */
const CHARACTERS = { row: 100_000, leastInCell: 50, mostInCell: 1000 };

/** The first rows of a table as JSON values. Long values are cut in DuckDB, so that they never reach JavaScript. */
export async function previewOf(database: Database, table: string): Promise<Preview> {
  const columns = await describeQuery(database, `from ${table}`);
  const names = columns.map(({ name }) => name);
  const share = Math.floor(CHARACTERS.row / names.length);
  const most = Math.min(CHARACTERS.mostInCell, Math.max(CHARACTERS.leastInCell, share));
  const cells = columns.flatMap((column) => {
    const value = shown(column);
    if (column.type !== 'text' && column.type !== 'other') return [value, 'null'];
    const isLong = `length(${value}::varchar) > ${most}`;
    // A list is the one way to choose between null and a value that works for every type.
    return [`[${value}][if(${isLong}, 2, 1)]`, `if(${isLong}, left(${value}::varchar, ${most}) || '…', null)`];
  });
  const reader = await database.runAndReadAll(`select ${cells} from (from ${table} limit ${MOST_ROWS})`);
  const preview: Preview['preview'] = [];
  let bytes = 0;
  let isCut = false;
  for (const values of reader.convertRows(toJson)) {
    const row = Object.fromEntries(names.map((name, index) => [name, values[2 * index + 1] ?? values[2 * index]]));
    bytes += bytesInResult(row);
    if (bytes > MOST_BYTES && preview.length > 0) return { preview, previewCut: true };
    isCut ||= names.some((_, index) => values[2 * index + 1] !== null);
    preview.push(row);
  }
  return isCut ? { preview, previewCut: true } : { preview };
}

/** All the rows of a relation as JSON values, a batch at a time. */
export async function* jsonRows(database: Database, relation: string): AsyncIterable<Json[][]> {
  const columns = await describeQuery(database, `from ${relation}`);
  yield* (await database.stream(`select ${columns.map(shown)} from ${relation}`)).yieldConvertedRows(toJson);
}

/** DuckDB writes an instant in the job's time zone. */
function shown({ name, sqlType }: Column): string {
  return identifier(name) + (sqlType === ZONED_TIMESTAMP ? '::varchar' : '');
}

/** result.json gives each item of a list a line, indented by its depth. */
function bytesInResult(row: object): number {
  return Buffer.byteLength(JSON.stringify([[[[row]]]], null, 2));
}

/** Numbers are numbers, but for those that a JSON reader would round, and for NaN and the infinities. */
const toJson: DuckDBValueConverter<Json> = (value, type, converter) => {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (value === null) return null;
  if (type.typeId === DuckDBTypeId.DECIMAL) return numberOrDigits(String(value));
  if (type.typeId === DuckDBTypeId.INTERVAL) return String(value);
  if (value instanceof DuckDBTimestampTZValue) return inUtc(value.micros);
  return JsonDuckDBValueConverter(value, type, converter);
};

/** The API would write it in this machine's time zone. */
function inUtc(micros: bigint): string {
  return `${timestampValue(micros)}+00`;
}
