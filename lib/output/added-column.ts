import type { AddedColumn } from '../analysis/labeller.js';
import { SQL_TYPES } from '../columns/columns.js';
import { borrowColumnsArena, type ColumnsArena } from '../kernels/columns.js';
import {
  type ColumnEncoder,
  codesHead,
  codeWidth,
  definitionLevels,
  type EncodedChunk,
  lengthPrefixed,
  type SqlType,
} from '../parquet/format.js';
import { fullBitmap } from '../partitions/array-builder.js';

type CategoryValue = string | number | boolean;

/** It holds one chunk at a time. */
let scratch: ColumnsArena | undefined;

/** Its pages are not compressed: codes are bit-packed, and distances and probabilities hardly shrink. */
export function encoderOf(column: AddedColumn): ColumnEncoder {
  const sqlType = sqlTypeOf(column);
  const { length: rows } = 'values' in column ? column.values : column.codes;
  return { name: column.name, sqlType, rows, encode: (start, end) => encodeRows(column, sqlType, start, end) };
}

function sqlTypeOf(column: AddedColumn): SqlType {
  if ('values' in column) return SQL_TYPES.number;
  const [first] = column.categories;
  if (typeof first !== 'number') return typeof first === 'boolean' ? SQL_TYPES.boolean : SQL_TYPES.text;
  if (column.categories.every((value) => value === (Number(value) | 0))) return 'INTEGER';
  return column.categories.every(Number.isSafeInteger) ? SQL_TYPES.integer : SQL_TYPES.number;
}

function encodeRows(column: AddedColumn, type: SqlType, start: number, end: number): EncodedChunk {
  scratch ??= borrowColumnsArena().memory;
  const [memory, { kernel }] = [scratch, scratch];
  memory.clear();
  const packed = memory.reserve(4 * (end - start));
  const { values, count, levels } = withoutNulls(
    memory,
    ('values' in column ? column.values : column.codes).subarray(start, end),
  );
  const nulls = end - start - count;
  if ('values' in column) return { nulls, data: { parts: [levels, memory.view(Uint8Array, values, 8 * count)] } };
  const { categories } = column;
  const pack = (width: number) => {
    kernel.packWideCodes(values, count, width, packed);
    return memory.view(Uint8Array, packed, Math.ceil(count / 8) * width);
  };
  // Readers take no dictionary for booleans.
  if (type === 'BOOLEAN') {
    const codes = memory.view(Int32Array, values, count);
    for (let row = 0; row < count; row++) codes[row] = Number(categories[codes[row]]);
    return { nulls, data: { parts: [levels, pack(1)] } };
  }
  const width = codeWidth(categories.length);
  return {
    nulls,
    data: { parts: [levels, codesHead(count, width), pack(width)] },
    dictionary: { parts: [plainValues(categories, type)], entries: categories.length },
  };
}

/** Parquet stores only the values that are present: those that are not NaN, or for codes -1. */
function withoutNulls(memory: ColumnsArena, own: Float64Array | Int32Array) {
  const [{ kernel }, rows] = [memory, own.length];
  const [values, validity] = [memory.copyOf(own), fullBitmap(memory, rows)];
  if (own instanceof Float64Array) kernel.clearNaNs(values, rows, validity);
  else {
    for (let row = own.indexOf(-1); row >= 0; row = own.indexOf(-1, row + 1))
      memory.bytes[validity + (row >> 3)] &= ~(1 << (row & 7));
  }
  if (kernel.countBits(validity, rows) === rows) return { values, count: rows, levels: definitionLevels(rows) };
  const levels = definitionLevels(rows, memory.view(Uint8Array, validity, Math.ceil(rows / 8)));
  return { values, count: kernel.dropNulls(values, own.BYTES_PER_ELEMENT, validity, rows), levels };
}

function plainValues(categories: readonly CategoryValue[], type: SqlType): Uint8Array {
  if (type === 'VARCHAR') return Buffer.concat(categories.map((value) => lengthPrefixed(Buffer.from(String(value)))));
  if (type === 'BIGINT') return bytesOf(BigInt64Array.from(categories, BigInt));
  return bytesOf(type === 'DOUBLE' ? Float64Array.from(categories, Number) : Int32Array.from(categories, Number));
}

function bytesOf(view: ArrayBufferView): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}
