// Field numbers and codes are those of parquet.thrift in apache/parquet-format.
import { SQL_TYPES } from '../../table/columns.js';
import type { AddedColumn } from '../../table/labeller.js';
import { encodeStruct, type Field, i32, i64, list, type Struct, struct, text, varint } from './thrift.js';

const PHYSICAL_TYPES = { BOOLEAN: 0, INTEGER: 1, BIGINT: 2, DOUBLE: 5, VARCHAR: 6 };
// PLAIN_DICTIONARY is the older name of RLE_DICTIONARY, and the one that every reader knows.
const [PLAIN, PLAIN_DICTIONARY, RLE] = [0, 2, 3];
const [DATA_PAGE, DICTIONARY_PAGE] = [0, 2];
const [OPTIONAL, UTF8, UNCOMPRESSED] = [1, 0, 0];

type SqlType = keyof typeof PHYSICAL_TYPES;
type Category = string | number | boolean;

export function sqlTypeOf(column: AddedColumn): SqlType {
  if ('values' in column) return SQL_TYPES.number;
  const [first] = column.categories;
  if (typeof first !== 'number') return typeof first === 'boolean' ? SQL_TYPES.boolean : SQL_TYPES.text;
  if (column.categories.every((value) => value === (Number(value) | 0))) return 'INTEGER';
  return column.categories.every(Number.isSafeInteger) ? SQL_TYPES.integer : SQL_TYPES.number;
}

export function schemaElement(column: AddedColumn): Field {
  const type = sqlTypeOf(column);
  return struct({
    1: i32(PHYSICAL_TYPES[type]),
    3: i32(OPTIONAL),
    4: text(column.name),
    6: type === 'VARCHAR' ? i32(UTF8) : undefined,
  });
}

/**
 * The column chunk for rows `start` up to `end`, to be written at `offset`. It is not compressed: codes are
 * bit-packed, and distances and probabilities hardly shrink.
 */
export function encodeChunk(
  column: AddedColumn,
  start: number,
  end: number,
  offset: number,
): { bytes: Buffer; chunk: Field } {
  const type = sqlTypeOf(column);
  const rows = end - start;
  const { levels, nulls, encoding, values, dictionary } = encodeRows(column, type, start, end);
  const dataPage = page(DATA_PAGE, { 5: struct({ 1: i32(rows), 2: i32(encoding), 3: i32(RLE), 4: i32(RLE) }) }, [
    lengthPrefixed(levels),
    values,
  ]);
  const bytes = dictionary ? Buffer.concat([dictionary, dataPage]) : dataPage;
  const metadata = struct({
    1: i32(PHYSICAL_TYPES[type]),
    2: list(...[...new Set([PLAIN, RLE, encoding])].map(i32)),
    3: list(text(column.name)),
    4: i32(UNCOMPRESSED),
    5: i64(rows),
    6: i64(bytes.length),
    7: i64(bytes.length),
    9: i64(offset + (dictionary?.length ?? 0)),
    11: dictionary && i64(offset),
    12: struct({ 3: i64(nulls) }),
  });
  return { bytes, chunk: struct({ 2: i64(0), 3: metadata }) };
}

interface EncodedRows {
  readonly levels: Uint8Array;
  readonly nulls: number;
  readonly encoding: number;
  readonly values: Uint8Array;
  readonly dictionary?: Uint8Array;
}

function encodeRows(column: AddedColumn, type: SqlType, start: number, end: number): EncodedRows {
  if ('values' in column) {
    const { present, ...nulls } = withoutNulls(column.values.subarray(start, end), Number.NaN);
    return { ...nulls, encoding: PLAIN, values: bytesOf(present) };
  }
  const { categories } = column;
  const { present, ...nulls } = withoutNulls(column.codes.subarray(start, end), -1);
  // Readers take no dictionary for booleans.
  if (type === 'BOOLEAN')
    return {
      ...nulls,
      encoding: PLAIN,
      values: packBits(
        present.map((code) => Number(categories[code])),
        1,
      ),
    };
  const width = Math.max(1, Math.ceil(Math.log2(categories.length)));
  return {
    ...nulls,
    encoding: PLAIN_DICTIONARY,
    values: Buffer.concat([Uint8Array.of(width), bitPackedRun(present, width)]),
    dictionary: page(
      DICTIONARY_PAGE,
      { 7: struct({ 1: i32(categories.length), 2: i32(PLAIN) }) },
      plainValues(categories, type),
    ),
  };
}

/** Parquet stores only the values that are present, and a definition level for each row: 1 if present, else 0. */
function withoutNulls<Values extends Float64Array | Int32Array>(values: Values, missing: number) {
  if (!values.includes(missing))
    return { present: values, nulls: 0, levels: Uint8Array.of(...varint(values.length * 2), 1) };
  const levels = Int32Array.from(values, (value) => Number(!Object.is(value, missing)));
  const present = values.filter((_, row) => levels[row]) as Values;
  return { present, nulls: values.length - present.length, levels: bitPackedRun(levels, 1) };
}

function bitPackedRun(values: Int32Array, width: number): Uint8Array {
  return Buffer.concat([Uint8Array.from(varint(Math.ceil(values.length / 8) * 2 + 1)), packBits(values, width)]);
}

/** Lowest bits first, padded to a whole group of eight values. `width` is at most 24. */
function packBits(values: Int32Array, width: number): Uint8Array {
  const packed = new Uint8Array(Math.ceil(values.length / 8) * width);
  let at = 0;
  let pending = 0;
  let pendingBits = 0;
  for (let row = 0; row < values.length; row++) {
    pending |= values[row] << pendingBits;
    for (pendingBits += width; pendingBits >= 8; pendingBits -= 8) {
      packed[at++] = pending;
      pending >>>= 8;
    }
  }
  if (pendingBits > 0) packed[at] = pending;
  return packed;
}

function plainValues(categories: readonly Category[], type: SqlType): Uint8Array[] {
  if (type === 'VARCHAR') return categories.map((value) => lengthPrefixed(Buffer.from(String(value))));
  if (type === 'BIGINT') return [bytesOf(BigInt64Array.from(categories, BigInt))];
  return [bytesOf(type === 'DOUBLE' ? Float64Array.from(categories, Number) : Int32Array.from(categories, Number))];
}

function page(type: number, header: Struct, body: readonly Uint8Array[]): Buffer {
  const size = body.reduce((sum, part) => sum + part.length, 0);
  return Buffer.concat([encodeStruct({ 1: i32(type), 2: i32(size), 3: i32(size), ...header }), ...body]);
}

function lengthPrefixed(bytes: Uint8Array): Buffer {
  return Buffer.concat([bytesOf(Uint32Array.of(bytes.length)), bytes]);
}

function bytesOf(view: ArrayBufferView): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}
