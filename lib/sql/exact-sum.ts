// Floats add up differently in different groupings, so a sum of partial sums would depend on the partition size.
// Here SQL collects each group's values, and hands them to math/exact-sum.ts.

import {
  BOOLEAN,
  DOUBLE,
  type DuckDBConnection,
  type DuckDBDataChunk,
  DuckDBScalarFunction,
  type DuckDBType,
  HUGEINT,
  LIST,
  VARCHAR,
} from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { addTerm, type ExactSum, emptySum, meanOf, termsOf } from '../math/exact-sum.js';
import { literal } from './quote.js';

/** Registers an aggregate that each partition computes, and gives the name of its column. */
export type AddPartial = (sql: string) => string;

/** Aggregates over the columns of partial results. Both are null if there is no value, or if infinities cancel. */
export interface FloatSum {
  readonly sum: string;
  mean(): string;
}

/** Some floats: the sum of those that are finite, and of the others, which is 0 if there are none. */
interface ListSum {
  readonly finite: ExactSum;
  infinite: number;
  count: number;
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
  const terms = `string_agg(${partial(`shoal_terms(list((${sql})::double))`)}, ';')`;
  return { sum: `shoal_merge(${terms}, false)`, mean: () => `shoal_merge(${terms}, true)` };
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
  const terms = partial(`case when ${listed} is not null then shoal_terms(${listed}) end`);
  const parts = `coalesce(string_agg(${terms}, ';'), ''), ${limbs.join(', ')}`;
  return { sum: `shoal_limbs(${parts}, 1)`, mean: () => `shoal_limbs(${parts}, sum(${partial(`count(${column})`)}))` };
}

/** How many rows these partials may be given at once, since a float sum holds its values. It is a multiple of 8. */
export function mostRowsFor(partials: readonly string[]): number {
  const sums = partials.filter((sql) => sql.startsWith('shoal_terms(')).length;
  return Math.max(HELD.leastRows, 8 * Math.ceil(HELD.mostValues / 8 / sums));
}

const plainSum = (list: string) => `list_aggregate(${list}, 'fsum')`;
const fields = (texts: string, field: number) =>
  `list_transform(string_split(${texts}, ';'), lambda part: try_cast(split_part(part, ',', ${field}) as double))`;

/** What `registerSums` gives, in DuckDB's own functions, for SQL that runs elsewhere. They agree but for the last bits. */
export const PLAIN_SUMS = new Map<string, (...given: string[]) => string>([
  ['shoal_terms', (list) => `list_count(${list}) || ',' || ${plainSum(list)}`],
  ['shoal_merge', (texts, isMean) => `${plainSum(fields(texts, 2))} / if(${isMean}, ${plainSum(fields(texts, 1))}, 1)`],
  [
    'shoal_limbs',
    (texts, whole, middle, last, count) =>
      `${plainSum(`${fields(texts, 2)} || [${whole}::double, ${middle} / 2 ** 32, ${last} / 2 ** 64]`)} / (${count})`,
  ],
  ['shoal_total', (list, count) => `${plainSum(list)} / (${count})`],
]);

export function registerSums(database: DuckDBConnection): void {
  const register = (
    name: string,
    parameterTypes: DuckDBType[],
    returnType: DuckDBType,
    valuesOf: (input: DuckDBDataChunk) => (string | number | null)[],
  ) => {
    const scalar = DuckDBScalarFunction.create({
      name,
      parameterTypes,
      returnType,
      mainFunction(_, input, output) {
        for (const [row, value] of valuesOf(input).entries()) output.setItem(row, value);
        output.flush();
      },
    });
    database.registerScalarFunction(scalar);
    scalar.destroySync();
  };
  // Each list's count, and a few floats that have the very same sum. As text, which a frame can hold.
  register('shoal_terms', [LIST(DOUBLE)], VARCHAR, (input) =>
    sumsOfLists(input).map((sum) =>
      sum ? `${sum.count},${sum.infinite === 0 ? termsOf(sum.finite) : sum.infinite}` : null,
    ),
  );
  // The sum of some such texts, or their mean.
  register('shoal_merge', [VARCHAR, BOOLEAN], DOUBLE, (input) => {
    const isMean = input.getColumnVector(1);
    return sumsOfTexts(input).map((sum, row) => quotientOf(sum, sum && isMean.getItem(row) ? sum.count : 1));
  });
  // Their sum with those of three limbs added, over a count.
  register('shoal_limbs', [VARCHAR, HUGEINT, HUGEINT, HUGEINT, DOUBLE], DOUBLE, (input) => {
    const sums = sumsOfTexts(input);
    for (const position of [1, 2, 3]) addLimbs(sums, input, position, LIMB ** (1 - position));
    return quotientsOf(sums, input);
  });
  // The sum of each list, over a count.
  register('shoal_total', [LIST(DOUBLE), DOUBLE], DOUBLE, (input) => quotientsOf(sumsOfLists(input), input));
}

function addLimbs(sums: (ListSum | undefined)[], { chunk, rowCount }: DuckDBDataChunk, position: number, unit: number) {
  const vector = duckdb.data_chunk_get_vector(chunk, position);
  const { buffer, byteOffset } = duckdb.vector_get_data(vector, rowCount * 16);
  const words = new Int32Array(buffer, byteOffset, rowCount * 4);
  const validity = duckdb.vector_get_validity(vector, Math.ceil(rowCount / 64) * 8);
  for (let row = 0; row < rowCount; row++) {
    if (!isSet(validity, row)) continue;
    const sum = sums[row] ?? emptyListSum();
    sums[row] = sum;
    // Each word is taken as signed and carries into the next, so that those of a small negative number come to nothing.
    for (let at = row * 4, scale = unit, carry = 0; at < row * 4 + 4; at++, scale *= 2 ** 32) {
      if (words[at] + carry !== 0) addTerm(sum.finite, (words[at] + carry) * scale);
      carry = words[at] < 0 ? 1 : 0;
    }
  }
}

/** The counts are in the last column. */
function quotientsOf(sums: readonly (ListSum | undefined)[], input: DuckDBDataChunk): (number | null)[] {
  const counts = input.getColumnVector(input.columnCount - 1);
  return sums.map((sum, row) => quotientOf(sum, Number(counts.getItem(row))));
}

function quotientOf(sum: ListSum | undefined, count: number): number | null {
  if (!sum || Number.isNaN(sum.infinite)) return null;
  return sum.infinite === 0 ? meanOf(sum.finite, count) : sum.infinite;
}

function emptyListSum(): ListSum {
  return { finite: emptySum(), infinite: 0, count: 0 };
}

function add(sum: ListSum, value: number): void {
  if (Number.isFinite(value)) addTerm(sum.finite, value);
  else sum.infinite += value;
}

/** For each text in the first column, the sum of its parts, unless it has none. */
function sumsOfTexts(input: DuckDBDataChunk): (ListSum | undefined)[] {
  const texts = input.getColumnVector(0);
  return Array.from({ length: input.rowCount }, (_, row) => {
    const text = texts.getItem(row);
    if (!text) return undefined;
    const sum = emptyListSum();
    for (const part of String(text).split(';')) {
      const [count, ...terms] = part.split(',').map(Number);
      sum.count += count;
      for (const term of terms) add(sum, term);
    }
    return sum;
  });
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
    const sum = emptyListSum();
    for (let at = entries[row * 4], end = at + entries[row * 4 + 2]; at < end; at++) {
      if (!isSet(hasValue, at)) continue;
      sum.count++;
      add(sum, values[at]);
    }
    return sum.count > 0 ? sum : undefined;
  });
}

function isSet(validity: Uint8Array | null, row: number): boolean {
  return !validity || (validity[row >> 3] & (1 << (row & 7))) !== 0;
}
