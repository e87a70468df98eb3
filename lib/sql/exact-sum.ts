// Floats add up differently in different groupings, so a sum of partial sums would depend on the partition size.
// Here SQL collects each group's values, and hands them to math/exact-sum.ts.

import {
  DOUBLE,
  type DuckDBConnection,
  type DuckDBDataChunk,
  DuckDBScalarFunction,
  type DuckDBVector,
  HUGEINT,
  LIST,
  listValue,
} from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { addTerm, type ExactSum, emptySum, roundSum, termsOf } from '../math/exact-sum.js';
import { literal } from './quote.js';

/** Registers an aggregate that each partition computes, and gives the name of its column. */
export type AddPartial = (sql: string) => string;

/** Aggregates over the columns of partial results. Both are null if there is no value, or if infinities cancel. */
export interface FloatSum {
  readonly sum: string;
  meanOver(count: string): string;
}

/** Some floats: the sum of those that are finite, and of the others, which is 0 if there are none. */
interface ListSum {
  readonly finite: ExactSum;
  readonly infinite: number;
}

const HELD = { mostValues: 2 ** 19, leastRows: 4096 };
/** A limb is a whole number below this, so the limbs of `LIMB_ROWS` rows add up as floats without rounding. */
const LIMB = 2 ** 32;
export const LIMB_ROWS = 2 ** 21;
const BITS = 62;
const INTEGER_LIMB = `${2n ** BigInt(BITS)}::hugeint`;

/** The sum of an integer expression, as a HUGEINT. */
export function integerSum(sql: string, partial: AddPartial): string {
  // Parquet has no type for a HUGEINT, and DuckDB is slow to make one from a DECIMAL.
  const halves = [`sum(${sql})::hugeint >> ${BITS}`, `sum(${sql})::hugeint & (${INTEGER_LIMB} - 1)`];
  const [high, low] = halves.map((half) => `sum(${partial(`(${half})::bigint`)})`);
  return `(${high} * ${INTEGER_LIMB} + ${low})`;
}

/** The sum of a float expression, the same however its rows are divided. */
export function floatSum(sql: string, partial: AddPartial): FloatSum {
  const terms = `flatten(list(${partial(`shoal_terms(list((${sql})::double))`)}))`;
  return { sum: `shoal_total(${terms}, 1)`, meanOver: (count) => `shoal_total(${terms}, (${count})::double)` };
}

/**
 * The same for a column of doubles, several times as quickly where groups are many, though in longer SQL. A value is cut
 * into three limbs, from 2^-64 up to 2^32, which SQL adds up by itself. Only the rare bits beyond those are collected.
 */
export function limbSum(column: string, partial: AddPartial): FloatSum {
  const [limb, isLarge] = [literal(LIMB), `abs(${column}) >= ${literal(LIMB)}`];
  const fractionOf = (value: string) => `(${value} - trunc(${value}))`;
  const whole = `if(${isLarge}, 0, ${column})`;
  const middle = `(${fractionOf(whole)} * ${limb})`;
  const last = `(${fractionOf(middle)} * ${limb})`;
  const limbs = [whole, middle, last].map((value) => `sum(${partial(`sum(trunc(${value}))::bigint`)})`);
  const rest = `if(${isLarge}, ${column}, ${fractionOf(last)} * ${literal(LIMB ** -2)})`;
  const listed = `list(${rest}) filter (${rest} <> 0)`;
  // As text, which a frame can hold.
  const terms = partial(`case when ${listed} is not null then trim(shoal_terms(${listed})::varchar, '[]') end`);
  const parts = `coalesce(string_split(string_agg(${terms}, ','), ',')::double[], []), ${limbs.join(', ')}`;
  return { sum: `shoal_limbs(${parts}, 1)`, meanOver: (count) => `shoal_limbs(${parts}, (${count})::double)` };
}

/** How many rows these partials may be given at once, since a float sum holds its values. It is a multiple of 8. */
export function mostRowsFor(partials: readonly string[]): number {
  const sums = partials.filter((sql) => sql.startsWith('shoal_terms(')).length;
  return Math.max(HELD.leastRows, 8 * Math.ceil(HELD.mostValues / 8 / sums));
}

export function registerSums(database: DuckDBConnection): void {
  const terms = DuckDBScalarFunction.create({
    name: 'shoal_terms',
    parameterTypes: [LIST(DOUBLE)],
    returnType: LIST(DOUBLE),
    // A few floats that have the very same sum as each list.
    mainFunction(_, input, output) {
      for (const [row, sum] of sumsOfLists(input).entries())
        output.setItem(row, sum ? listValue(sum.infinite === 0 ? termsOf(sum.finite) : [sum.infinite]) : null);
      output.flush();
    },
  });
  const total = DuckDBScalarFunction.create({
    name: 'shoal_total',
    parameterTypes: [LIST(DOUBLE), DOUBLE],
    returnType: DOUBLE,
    // The sum of each list, over a count.
    mainFunction(_, input, output) {
      writeQuotients(sumsOfLists(input), input, output);
    },
  });
  const limbs = DuckDBScalarFunction.create({
    name: 'shoal_limbs',
    parameterTypes: [LIST(DOUBLE), HUGEINT, HUGEINT, HUGEINT, DOUBLE],
    returnType: DOUBLE,
    // The same with the sums of three limbs added.
    mainFunction(_, input, output) {
      const sums = sumsOfLists(input);
      for (const position of [1, 2, 3]) addLimbs(sums, input, position, LIMB ** (1 - position));
      writeQuotients(sums, input, output);
    },
  });
  for (const scalar of [terms, total, limbs]) {
    database.registerScalarFunction(scalar);
    scalar.destroySync();
  }
}

function addLimbs(sums: (ListSum | undefined)[], { chunk, rowCount }: DuckDBDataChunk, position: number, unit: number) {
  const vector = duckdb.data_chunk_get_vector(chunk, position);
  const { buffer, byteOffset } = duckdb.vector_get_data(vector, rowCount * 16);
  const words = new Int32Array(buffer, byteOffset, rowCount * 4);
  const validity = duckdb.vector_get_validity(vector, Math.ceil(rowCount / 64) * 8);
  for (let row = 0; row < rowCount; row++) {
    if (!isSet(validity, row)) continue;
    const sum = sums[row] ?? { finite: emptySum(), infinite: 0 };
    sums[row] = sum;
    // Each word is taken as signed and carries into the next, so that those of a small negative number come to nothing.
    for (let at = row * 4, scale = unit, carry = 0; at < row * 4 + 4; at++, scale *= 2 ** 32) {
      if (words[at] + carry !== 0) addTerm(sum.finite, (words[at] + carry) * scale);
      carry = words[at] < 0 ? 1 : 0;
    }
  }
}

/** The counts are in the last column. */
function writeQuotients(sums: readonly (ListSum | undefined)[], input: DuckDBDataChunk, output: DuckDBVector): void {
  const counts = input.getColumnVector(input.columnCount - 1);
  for (let row = 0; row < sums.length; row++) {
    const sum = sums[row];
    const value = sum ? quotientOf(sum, Number(counts.getItem(row))) : Number.NaN;
    output.setItem(row, Number.isNaN(value) ? null : value);
  }
  output.flush();
}

function quotientOf({ finite, infinite }: ListSum, count: number): number {
  if (infinite !== 0) return infinite;
  const sum = roundSum(finite);
  // A mean can be finite though its sum is not.
  return Number.isFinite(sum) ? sum / count : roundSum(finite, count);
}

/** For each list in the first column, its sum, unless it has no value. */
function sumsOfLists({ chunk, rowCount }: DuckDBDataChunk): (ListSum | undefined)[] {
  const lists = duckdb.data_chunk_get_vector(chunk, 0);
  const [items, size] = [duckdb.list_vector_get_child(lists), duckdb.list_vector_get_size(lists)];
  if (size === 0) return Array.from({ length: rowCount });
  const [entryBytes, valueBytes] = [
    duckdb.vector_get_data(lists, rowCount * 16),
    duckdb.vector_get_data(items, size * 8),
  ];
  const entries = new Uint32Array(entryBytes.buffer, entryBytes.byteOffset, rowCount * 4);
  const values = new Float64Array(valueBytes.buffer, valueBytes.byteOffset, size);
  const hasList = duckdb.vector_get_validity(lists, Math.ceil(rowCount / 64) * 8);
  const hasValue = duckdb.vector_get_validity(items, Math.ceil(size / 64) * 8);
  return Array.from({ length: rowCount }, (_, row) => {
    if (!isSet(hasList, row)) return undefined;
    const finite = emptySum();
    let [infinite, count] = [0, 0];
    for (let at = entries[row * 4], end = at + entries[row * 4 + 2]; at < end; at++) {
      if (!isSet(hasValue, at)) continue;
      count++;
      if (Number.isFinite(values[at])) addTerm(finite, values[at]);
      else infinite += values[at];
    }
    return count > 0 ? { finite, infinite } : undefined;
  });
}

function isSet(validity: Uint8Array | null, row: number): boolean {
  return !validity || (validity[row >> 3] & (1 << (row & 7))) !== 0;
}
