import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type FeatureColumn, valueSql } from '../../analysis/feature-value.js';
import type { TaskContext } from '../../engine/context.js';
import { rowsWith } from '../../kernels/rows.js';
import { gather } from '../../math/gather.js';
import { rankOf } from '../../math/rank.js';
import type { OpenPartition } from '../../partitions/open-partition.js';
import { type Database, queryRows } from '../../sql/database.js';
import type { NumberReader } from '../../sql/numbers.js';
import { literal } from '../../sql/quote.js';
import type { AssignedRows } from '../rows/assignments.js';
import { SAMPLED, TEST } from '../rows/split.js';
import { joined, pickBytes, pickValues } from '../vectors.js';
import { makeUsable } from './encoding.js';

/** Past this many categories, a model lists only those of the sample. */
const MOST_LISTED = 50_000;
/** What SQL knows of a row. */
const ROLES = { other: 0, training: 1, sampled: 2 };

export interface CategorySample {
  /** The categories of the sampled rows, in no fixed order. */
  readonly values: readonly string[];
  /** For each sampled row, its category's position in `values`, or -1 if it has none. */
  readonly codes: Int32Array;
  /** The categories of all training rows, unless there are too many. */
  readonly seen?: Set<string>;
}

export interface SampleLabels {
  readonly classes: Uint8Array;
  /** Empty unless the label is a number. */
  readonly labels: Float64Array;
  readonly folds: Uint8Array;
}

/** The sampled training rows, in input order. */
export interface TrainingSample extends SampleLabels {
  readonly columns: readonly (Float64Array | CategorySample)[];
}

export async function samplePartition(
  context: TaskContext,
  { read, database, scan }: OpenPartition,
  features: readonly FeatureColumn[],
  { classes, assignments, labels }: AssignedRows,
): Promise<TrainingSample> {
  const rows = rowsWith(assignments, SAMPLED, TEST);
  const numeric = features.filter(({ type }) => type !== 'category');
  const numbers = numeric.length ? await readAtRows(read, numeric.map(valueSql), rows) : [];
  numbers.forEach(makeUsable);
  if (numeric.length < features.length) await createRoles(context, database, assignments);
  const columns: (Float64Array | CategorySample)[] = [];
  let next = 0;
  for (const feature of features)
    columns.push(feature.type === 'category' ? await sampleCategories(database, scan, feature, rows) : numbers[next++]);
  return {
    classes: pickBytes(classes, rows),
    labels: pickValues(labels, labels.length > 0 ? rows : []),
    folds: pickBytes(assignments, rows).map((assignment) => assignment - SAMPLED),
    columns,
  };
}

export async function mergeSamples(parts: AsyncIterable<TrainingSample>): Promise<TrainingSample> {
  const [classes, folds]: Uint8Array[][] = [[], []];
  const labels: Float64Array[] = [];
  const columns: (Float64Array[] | MergedCategories)[] = [];
  for await (const part of parts) {
    classes.push(part.classes);
    labels.push(part.labels);
    folds.push(part.folds);
    for (const [index, column] of part.columns.entries()) {
      columns[index] ??= column instanceof Float64Array ? [] : new MergedCategories();
      const merged = columns[index];
      if (Array.isArray(merged)) merged.push(column as Float64Array);
      else merged.add(column as CategorySample);
    }
  }
  return {
    classes: joined(Uint8Array, classes),
    labels: joined(Float64Array, labels),
    folds: joined(Uint8Array, folds),
    columns: columns.map((column) => (Array.isArray(column) ? joined(Float64Array, column) : column.finish())),
  };
}

class MergedCategories {
  private readonly positions = new Map<string, number>();
  private readonly codes: Int32Array[] = [];
  private seen?: Set<string> = new Set();

  add({ values, codes, seen }: CategorySample): void {
    const { positions } = this;
    for (const value of values) if (!positions.has(value)) positions.set(value, positions.size);
    const merged = values.map((value) => positions.get(value) as number);
    this.codes.push(codes.map((code) => (code < 0 ? code : merged[code])));
    for (const category of seen ?? []) this.seen?.add(category);
    if (!seen || (this.seen?.size ?? 0) > MOST_LISTED) this.seen = undefined;
  }

  finish(): CategorySample {
    return { values: [...this.positions.keys()], codes: joined(Int32Array, this.codes), seen: this.seen };
  }
}

/** The values of some expressions at rising rows. */
export async function readAtRows(read: NumberReader, expressions: readonly string[], rows: Uint32Array) {
  const picked = expressions.map(() => new Float64Array(rows.length));
  let [firstRow, next] = [0, 0];
  for await (const run of read(expressions)) {
    const end = rankOf(rows, firstRow + run[0].length);
    for (const [index, values] of run.entries())
      gather(values, firstRow, rows.subarray(next, end), picked[index], next);
    [firstRow, next] = [firstRow + run[0].length, end];
  }
  return picked;
}

/** Gives DuckDB each row's role. A file of fixed-width lines gets there without a JavaScript value for each. */
async function createRoles(context: TaskContext, database: Database, assignments: Uint8Array): Promise<void> {
  const lines = Buffer.alloc(assignments.length * 2, '0\n');
  for (let row = 0; row < assignments.length; row++)
    if (assignments[row] < TEST) lines[row * 2] += assignments[row] >= SAMPLED ? ROLES.sampled : ROLES.training;
  const path = join(context.tempFolder, 'roles.csv');
  await writeFile(path, lines);
  await database.run(`create table roles (role tinyint); copy roles from ${literal(path)} (auto_detect false)`);
}

async function sampleCategories(
  database: Database,
  scan: string,
  feature: FeatureColumn,
  sampled: Uint32Array,
): Promise<CategorySample> {
  const found = await queryRows<[category: string, rows: string | null]>(
    database,
    `select category, string_agg(row, ',') filter (role = ${ROLES.sampled}) as rows
     from (select ${valueSql(feature)} as category from ${scan}) positional join (select rowid as row, role from roles)
     where role <> ${ROLES.other} and category is not null
     group by category order by rows is null limit ${Math.max(sampled.length, MOST_LISTED + 1)}`,
  );
  const values: string[] = [];
  const codes = new Int32Array(sampled.length).fill(-1);
  for (const [category, rows] of found) {
    if (rows === null) continue;
    for (const row of rows.split(',')) codes[rankOf(sampled, Number(row))] = values.length;
    values.push(category);
  }
  return { values, codes, seen: found.length > MOST_LISTED ? undefined : new Set(found.map(([category]) => category)) };
}
