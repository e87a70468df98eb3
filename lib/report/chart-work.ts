import type { ReduceContext, TaskContext } from '../engine/context.js';
import { describePath } from '../job/explain.js';
import { freeName } from '../table/columns.js';
import { withDatabase } from '../table/database.js';
import { namedTables, queryTables, writtenTable } from '../table/hand-offs.js';
import { isIdentifier } from '../table/identifiers.js';
import { scanOf, type Table } from '../table/table.js';
import { sourceOf } from './check.js';
import { type ChartPlan, planChart } from './tally/plan.js';
import type { Scanned } from './tally/survey.js';
import type { TallyPlan } from './tally/tally.js';

/** What the job's charts need from the rows. There is one task for each partition of each source. */
export interface ChartWork {
  readonly charts: readonly { readonly plan: ChartPlan; readonly table: Table }[];
  readonly tallies: readonly { readonly plan: TallyPlan; readonly chart: number }[];
}

export async function planWork(context: ReduceContext): Promise<ChartWork> {
  const { job, result } = context;
  const queries = await queryTablesOf(context);
  const tables = Object.keys(job.tables).length > 0 ? await namedTables.load(context) : [];
  const data = await writtenTable.load(context);
  const sources = new Map([...tables, ...queries, ['data', data]]);
  const prepared = result.columns.map(({ name }) => name);
  const clusterColumn = result.cluster && freeName('cluster', prepared);
  const unfit = new Set([
    ...result.columns.filter((column) => isIdentifier(column, result.rows.prepared)).map(({ name }) => name),
    ...data.columns.slice(prepared.length).map(({ name }) => name),
  ]);
  const charts = job.charts.map((chart, index) => {
    const setting = describePath(['charts', index]);
    const table = sourceOf(sources, chart.from, setting);
    const ordered = queries.has(chart.from) && /\border\s+by\b/i.test(job.queries[chart.from]);
    return { table, plan: planChart(chart, setting, { columns: table.columns, ordered, clusterColumn, unfit }) };
  });
  return { charts, tallies: charts.flatMap(({ plan }, chart) => plan.tallies.map((plan) => ({ plan, chart }))) };
}

export async function queryTablesOf(context: TaskContext): Promise<ReadonlyMap<string, Table>> {
  return Object.keys(context.job.queries).length > 0 ? queryTables.load(context) : new Map();
}

export function tasksOf(work: ChartWork): number {
  return partitionsOf(work).length;
}

/** Runs `use` on a task's partition for each tally that draws on it. */
export async function eachTally<Value>(
  context: TaskContext,
  work: ChartWork,
  task: number,
  use: (partition: Scanned, plan: TallyPlan, tally: number) => Promise<Value>,
): Promise<Map<number, Value>> {
  const { source, table, partition } = partitionsOf(work)[task];
  const scan = await scanOf(context, partition);
  return withDatabase(context, async (database) => {
    const scanned = { database, scan, firstRow: partition.firstRow, tableRows: table.rows, seed: context.job.seed };
    const values = new Map<number, Value>();
    for (const [tally, { plan, chart }] of work.tallies.entries()) {
      if (work.charts[chart].plan.chart.from === source) values.set(tally, await use(scanned, plan, tally));
    }
    return values;
  });
}

function partitionsOf({ charts }: ChartWork) {
  const tables = new Map(charts.map(({ plan, table }) => [plan.chart.from, table]));
  return [...tables].flatMap(([source, table]) => table.partitions.map((partition) => ({ source, table, partition })));
}
