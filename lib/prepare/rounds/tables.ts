// Takes the job's tables through their own steps, one table after another, by the same rounds as the input.

import type { ColumnFormat, Training } from '../../columns/preparation.js';
import type { FanOut } from '../../engine/phase.js';
import { type StoredRows, tableOf } from '../../partitions/table.js';
import { columnFormatsOf } from '../../read/index.js';
import { columnsOf, compileScript, tablesBefore } from '../check.js';
import type { PrepareReduce, PreprocessOutputs } from '../context.js';
import { accountForSteps } from '../finish.js';
import type { ResolvedSql } from '../matching/coercion.js';
import { type PrepareState, startState } from '../state.js';
import { frozen } from '../trained/recording.js';
import { trainedFeatures } from '../trained/slots.js';
import { goTo, type Plans, type ReadTable } from './plans.js';

/** Starts on the first table whose steps have yet to run, if there is one. */
export async function prepareNextTable(
  context: PrepareReduce,
  plan: Plans['tables'],
  resolvedSql: ResolvedSql,
): Promise<FanOut | undefined> {
  const [table, steps] = [...resolvedSql.tables].find(([name]) => !plan.done.get(name)?.steps) ?? [];
  if (table === undefined || !steps) return undefined;
  const { plan: read, table: rows } = plan.done.get(table) as ReadTable;
  const tables = tablesBefore(context, table, new Map(Array.from(plan.done, ([name, each]) => [name, each.table])));
  const script = { ...steps, table, columns: rows.columns };
  const program = await compileScript(context, script, columnsOf(tables));
  const state: PrepareState = {
    ...startState(script, program, tables, read.bytes),
    prefix: `tables/${Object.keys(context.settings.tables).indexOf(table)}/steps-${read.revision}`,
    capacity: rows.capacity,
    columnFormats: columnFormatsOf(read),
    resume: plan,
  };
  return goTo('pass', { state, source: { files: rows.partitions } }, rows.partitions.length);
}

/** Puts a table's prepared rows in the place of those that were read, and goes back to the tables' round. */
export function finishTable(
  context: PrepareReduce,
  state: PrepareState,
  plan: Plans['tables'],
  stored: readonly StoredRows[],
): FanOut {
  const name = state.script.table as string;
  const before = plan.done.get(name) as ReadTable;
  const prepared: ReadTable = {
    ...before,
    table: { ...tableOf(state.program.columns, stored), capacity: before.table.capacity },
    steps: accountForSteps(context, state),
    training: context.settings.predict ? undefined : frozen(context.settings, state).training,
  };
  return goTo('tables', { ...plan, done: new Map(plan.done).set(name, prepared) }, 0);
}

/** For the result: what became of the rows of each table that has steps. */
export function accountForTables(
  tables: ReadonlyMap<string, ReadTable>,
): Pick<PreprocessOutputs['account'], 'preparedTables'> {
  const accounts = [...tables].flatMap(([name, { rows, table, steps }]) =>
    steps ? [[name, { rows: { ...rows, prepared: table.rows }, steps }] as const] : [],
  );
  return accounts.length > 0 ? { preparedTables: Object.fromEntries(accounts) } : {};
}

/** For the models: each table's columns as they were read, and what its steps found. */
export function trainingOf({ settings }: PrepareReduce, tables: ReadonlyMap<string, ReadTable>): Training['tables'] {
  const none = { steps: [], stages: [], start: 0, values: [] };
  const all = Array.from(tables, ([name, { plan, training }]) => {
    const { nulls, decimal, dateFormat } = settings.tables[name];
    const asRead = { columns: plan.columns, habits: columnFormatsOf(plan), reading: { nulls, decimal, dateFormat } };
    return [name, { ...none, ...training, ...asRead }];
  });
  return all.length > 0 ? Object.fromEntries(all) : undefined;
}

/** In a job that applies a model, how training read a table: next month's few values may not show it. */
export async function trainedFormatsOf(context: PrepareReduce, table: string): Promise<ColumnFormat[]> {
  if (!context.settings.predict) return [];
  const { training } = (await trainedFeatures.load(context)).preparation;
  const { habits = [], columns = [] } = new Map(Object.entries(training?.tables ?? {})).get(table) ?? {};
  const texts = new Set(columns.filter(({ type }) => type === 'text').map(({ name }) => name));
  return habits.map((format) => (texts.has(format.column) ? { ...format, type: 'text' } : format));
}
