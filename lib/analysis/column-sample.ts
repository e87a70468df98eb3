// An even sample of some columns, each taken by itself. A row's number decides whether it is in, and so no layout does.

import { LARGEST_NUMBER } from '../kernels/bins.js';
import { sortedDoubles } from '../kernels/rows.js';
import { type Database, queryRows } from '../sql/database.js';
import { readNumbers } from '../sql/numbers.js';
import { identifier } from '../sql/quote.js';
import { valueSql } from './feature-value.js';
import { type ColumnSummary, type SummarisedColumn, summariseCategories, summariseNumbers } from './summary.js';

const SAMPLE = { mostRows: 50_000, leastRows: 2000, values: 1_000_000 };
const CHANCES = 2 ** 40;

/** Those of disjoint rows merge. A column has either numbers, in runs, or each category's rows. */
export interface ColumnSample {
  missing: number;
  readonly numbers: Float64Array[];
  readonly categories: Map<string, number>;
}

export interface RowDraw {
  /** The number of the relation's first row among all the rows. */
  readonly firstRow: number;
  readonly share: number;
  /** A condition that rows must meet besides. */
  readonly where?: string;
}

export function emptyColumnSample(): ColumnSample {
  return { missing: 0, numbers: [], categories: new Map() };
}

/** The share of a table's rows to take. */
export function sampleShare(rows: number, columns: number): number {
  return Math.min(1, Math.max(SAMPLE.leastRows, Math.min(SAMPLE.mostRows, SAMPLE.values / columns)) / rows);
}

export async function sampleColumns(
  database: Database,
  relation: string,
  columns: readonly SummarisedColumn[],
  { firstRow, share, where = 'true' }: RowDraw,
): Promise<ColumnSample[]> {
  const list = columns.map((column, at) => {
    const item = column.item && `try_cast(${identifier(column.name)} as double[])[${column.item}]`;
    return `${item || valueSql(column)} as c${at}`;
  });
  const isDrawn = `hash(row_number() over () + ${firstRow}) % ${CHANCES} < ${Math.ceil(share * CHANCES)}`;
  const drawn = share < 1 ? `qualify ${isDrawn}` : '';
  await database.run(
    `create or replace table sampled as select ${list.join(', ')} from (from ${relation} ${drawn}) where ${where}`,
  );
  const numeric = [...columns.keys()].filter((at) => columns[at].type !== 'category');
  const names = numeric.map((at) => `c${at}`);
  const numbers = numeric.length > 0 ? await readNumbers(database, names, 'sampled') : [];
  const samples = columns.map(emptyColumnSample);
  for (const [position, at] of numeric.entries()) addNumbers(samples[at], numbers[position]);
  for (const [at, { type }] of columns.entries()) {
    if (type !== 'category') continue;
    const query = `select c${at}, count(*)::double from sampled group by 1`;
    for (const [category, rows] of await queryRows<[string | null, number]>(database, query)) {
      if (category === null) samples[at].missing = rows;
      else samples[at].categories.set(category, rows);
    }
  }
  return samples;
}

/** Infinities count as missing. */
export function addNumbers(sample: ColumnSample, values: Float64Array): void {
  const present = new Float64Array(values.length);
  let count = 0;
  for (let row = 0; row < values.length; row++)
    if (Number.isFinite(values[row]))
      present[count++] = Math.max(-LARGEST_NUMBER, Math.min(values[row], LARGEST_NUMBER));
  sample.missing += values.length - count;
  if (count > 0) sample.numbers.push(present.subarray(0, count));
}

export function mergeColumnSamples(totals: readonly ColumnSample[], parts: readonly ColumnSample[]): void {
  for (const [at, total] of totals.entries()) {
    total.missing += parts[at].missing;
    total.numbers.push(...parts[at].numbers);
    for (const [category, rows] of parts[at].categories)
      total.categories.set(category, (total.categories.get(category) ?? 0) + rows);
  }
}

export function sortedNumbers({ numbers }: ColumnSample): Float64Array {
  const all = new Float64Array(numbers.reduce((rows, run) => rows + run.length, 0));
  let filled = 0;
  for (const run of numbers) {
    all.set(run, filled);
    filled += run.length;
  }
  return sortedDoubles(all);
}

export function summariseSample(column: SummarisedColumn, sample: ColumnSample): ColumnSummary {
  return column.type === 'category'
    ? summariseCategories(column.name, sample.categories, sample.missing)
    : summariseNumbers(column, sortedNumbers(sample), sample.missing);
}
