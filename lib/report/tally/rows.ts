import type { TaskContext } from '../../engine/context.js';
import { visitColumns } from '../../partitions/open-partition.js';
import type { Table } from '../../partitions/table.js';
import type { Database } from '../../sql/database.js';
import { type Dictionary, dictionaryOf } from '../../sql/dictionary.js';
import { readNumbers } from '../../sql/numbers.js';
import { sqlOf } from './fields.js';
import type { ChartField, LeftOut, TallyPlan } from './tally.js';

/** Ranking text exactly takes memory for every different value, so there is a ceiling. */
export const MOST_NAMES = 100_000;

/** One partition's values of a tally's fields. */
export interface TallyRows {
  /** 1 where the row has every number that the tally needs. */
  readonly usable: Uint8Array;
  readonly leftOut: LeftOut;
  /** Text comes as places among `names`. */
  readonly cuts: readonly { readonly values: Float64Array; readonly names?: readonly string[] }[];
  readonly measure?: Float64Array;
  readonly sample: readonly Float64Array[];
  readonly bytes: number;
}

/** Where a partition lies in a chart's source. */
export interface RowNumbering {
  readonly firstRow: number;
  readonly tableRows: number;
  readonly seed: number;
}

export function fieldsOf({ cuts, measure, sample }: TallyPlan): ChartField[] {
  return [...cuts.map(({ field }) => field), ...(measure ? [measure] : []), ...(sample?.fields ?? [])];
}

/** Reads any fields, through DuckDB. */
export async function queryTallyRows(
  database: Database,
  scan: string,
  rows: number,
  plan: TallyPlan,
): Promise<TallyRows> {
  const fields = fieldsOf(plan);
  const numbers = fields.filter(({ kind }) => kind !== 'text').map((field) => `isfinite(${sqlOf(field)}::double)`);
  const finite = `(from ${scan} where ${['true', ...numbers].join(' and ')})`;
  const dictionaries: (Dictionary | undefined)[] = [];
  for (const field of fields)
    dictionaries.push(
      field.kind === 'text' ? await dictionaryOf(database, sqlOf(field), finite, MOST_NAMES) : undefined,
    );
  const wanted = dictionaries.map((dictionary, index) => dictionary?.code ?? sqlOf(fields[index]));
  const distinct = [...new Set(wanted)];
  const read = distinct.length > 0 ? await readNumbers(database, distinct, scan) : [];
  const columns = wanted.map((sql, index) => ({
    values: read[distinct.indexOf(sql)],
    names: dictionaries[index]?.values,
  }));
  return tallyRowsOf(plan, rows, columns);
}

/** Reads fields that are all numeric columns of the prepared rows, which mostly need no DuckDB. */
export async function decodeTallyRows(
  context: TaskContext,
  table: Table,
  index: number,
  plan: TallyPlan,
): Promise<TallyRows> {
  const { rows } = table.partitions[index];
  const names = fieldsOf(plan).map(({ name }) => name);
  const read = new Map(names.map((name) => [name, new Float64Array(rows)]));
  const arrays = [...read.values()];
  let filled = 0;
  await visitColumns(context, table, index, [...read.keys()], (run) => {
    for (const [at, values] of run.entries()) arrays[at].set(values, filled);
    filled += run[0].length;
  });
  return tallyRowsOf(
    plan,
    rows,
    names.map((name) => ({ values: read.get(name) as Float64Array })),
  );
}

function tallyRowsOf(plan: TallyPlan, rows: number, columns: TallyRows['cuts']): TallyRows {
  const { cuts, measure } = plan;
  const usable = new Uint8Array(rows).fill(1);
  for (const values of new Set(columns.flatMap(({ values, names }) => (names ? [] : [values]))))
    markUnusable(values, usable);
  const leftOut = { log: 0, domain: 0 };
  for (const [index, field] of fieldsOf(plan).entries()) markBeyond(field, columns[index].values, usable, leftOut);
  const rest = columns.slice(cuts.length).map(({ values }) => values);
  const names = columns.flatMap((column) => column.names ?? []);
  return {
    usable,
    leftOut,
    cuts: columns.slice(0, cuts.length),
    measure: measure && rest.shift(),
    sample: rest,
    bytes: names.reduce((total, { length }) => total + 32 + 2 * length, rows * (1 + 8 * columns.length)),
  };
}

function markBeyond(
  { log, valid, limits = valid }: ChartField,
  values: Float64Array,
  usable: Uint8Array,
  leftOut: LeftOut,
): void {
  if (!log && !limits) return;
  const [low, high] = limits ?? [-Infinity, Infinity];
  for (let row = 0; row < values.length; row++) {
    if (!usable[row]) continue;
    if (log && values[row] <= 0) leftOut.log++;
    else if (values[row] < low || values[row] > high) leftOut.domain++;
    else continue;
    usable[row] = 0;
  }
}

function markUnusable(values: Float64Array, usable: Uint8Array): void {
  for (let row = 0; row < values.length; row++) if (!Number.isFinite(values[row])) usable[row] = 0;
}
