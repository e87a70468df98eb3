import { isDeepStrictEqual } from 'node:util';
import type { ReduceContext } from '../../engine/context.js';
import { UserError } from '../../job/user-error.js';
import { habitsOf, type InputPlan, planInput } from '../../read/index.js';
import type { EarlyCheck } from '../../table/early-check.js';
import { HeldNumbers } from '../../table/held-numbers.js';
import { type StoredRows, storeRows, tableOf } from '../../table/table.js';
import { checkJob } from '../check.js';
import { capacityOf, type Flow } from '../flow.js';
import { type Passed, passThrough, runPass } from '../pass.js';
import { type Outcome, type Reading, readOne, settle, startReading } from '../reading.js';
import { afterPass } from './pass.js';
import type { Plans, PrepareRound, Upcoming } from './plans.js';

/** Plans every input and checks the job against them. The tables are read first, so that the first pass can join. */
export async function firstRound(
  context: ReduceContext,
  input: InputPlan,
  checks: readonly EarlyCheck[],
): Promise<Upcoming> {
  const plans = new Map<string, InputPlan>();
  for (const [name, settings] of Object.entries(context.job.tables))
    plans.set(name, await planInput(context, settings, `tables.${name}`));
  if (plans.size === 0) return readInput(context, startReading(input), new Map(), checks);
  if ([input, ...plans.values()].every(hasColumns)) await checkJob(context, checks, input, plans);
  const readings = new Map(Array.from(plans, ([name, plan]) => [name, startReading<StoredRows>(plan)]));
  return readTables({ input, readings, done: new Map() });
}

export const tables: PrepareRound<'tables', Outcome<StoredRows>> = {
  activity: 'Reading tables',
  task(context, { readings }, index) {
    const { name, reading, split } = pendingSplits(readings)[index];
    const key = `tables/${Object.keys(context.job.tables).indexOf(name)}/${reading.attempt}/${split}.parquet`;
    return readOne(context, reading.plan, split, ({ database, relation }) =>
      storeRows(context, database, `from ${relation}`, key),
    );
  },
  async reduce(context, plan, parts, checks) {
    const readings = new Map<string, Reading<StoredRows>>();
    const done = new Map(plan.done);
    const remaining = [...parts];
    for (const [name, reading] of plan.readings) {
      const settled = await settle(context, reading, remaining.splice(0, reading.pending.length));
      if ('pending' in settled) {
        readings.set(name, settled);
        continue;
      }
      const table = tableOf(settled.plan.columns, settled.values);
      const capacity = capacityOf(context, table.rows, settled.plan.bytes);
      done.set(name, { plan: settled.plan, table: { ...table, capacity } });
      context.result.job.tables[name] = settled.plan.settings;
    }
    if (readings.size > 0) return readTables({ input: plan.input, readings, done });
    return readInput(context, startReading(plan.input), done, checks);
  },
};

export const read: PrepareRound<'read', Outcome<Passed | undefined>> = {
  activity: 'Reading',
  task(context, plan, index) {
    const partition = plan.reading.pending[index];
    const key = `prepare/read-${plan.reading.attempt}/${partition}`;
    const input = plan.reading.plan;
    if (!('flow' in plan)) return readOne(context, input, partition, async () => undefined);
    const { flow } = plan;
    if (flow.program.operations.length === 0)
      return HeldNumbers.lend(input.columns, (held) =>
        readOne(context, input, partition, (rows) => passThrough(context, flow, rows, key), held),
      );
    return readOne(context, input, partition, ({ database, relation }) =>
      runPass(context, flow, { database, relation, partition, isStored: false, key }),
    );
  },
  async reduce(context, plan, parts, checks) {
    const settled = await settle(context, plan.reading, parts);
    if ('pending' in settled) {
      if (!isDeepStrictEqual(settled.plan.columns, plan.reading.plan.columns))
        return readInput(context, settled, plan.tables, checks);
      return { round: 'read', plan: { ...plan, reading: settled }, tasks: settled.pending.length };
    }
    if ('doubt' in plan) throw new UserError(plan.doubt);
    const { rowsRead, rowsRejected } = settled;
    context.result.job.input = settled.plan.settings;
    context.result.rows = { read: rowsRead, rejected: rowsRejected, prepared: 0 };
    const capacity = capacityOf(context, rowsRead, settled.plan.bytes);
    const flow = { ...plan.flow, capacity, habits: habitsOf(settled.plan) };
    const passed = settled.values.filter((value) => value !== undefined);
    return afterPass(context, flow, [], passed);
  },
};

/** JSON has none until a record has been met. Reading then finds them, or says what is wrong with the file. */
function hasColumns({ columns }: InputPlan): boolean {
  return columns.length > 0;
}

function readTables(plan: Plans['tables']): Upcoming {
  return { round: 'tables', plan, tasks: pendingSplits(plan.readings).length };
}

function pendingSplits(readings: Plans['tables']['readings']) {
  return [...readings].flatMap(([name, reading]) => reading.pending.map((split) => ({ name, reading, split })));
}

async function readInput(
  context: ReduceContext,
  reading: Plans['read']['reading'],
  tables: Plans['read']['tables'],
  checks: readonly EarlyCheck[],
): Promise<Upcoming> {
  const tablePlans = new Map(Array.from(tables, ([name, { plan }]) => [name, plan]));
  const verdict = hasColumns(reading.plan)
    ? await checkJob(context, checks, reading.plan, tablePlans)
    : { doubt: 'The input has no columns.' };
  const tasks = reading.pending.length;
  if ('doubt' in verdict) return { round: 'read', plan: { reading, tables, ...verdict }, tasks };
  const flow: Flow = {
    program: verdict.program,
    tables: new Map(Array.from(tables, ([name, { table }]) => [name, table])),
    inputBytes: reading.plan.bytes,
    capacity: 0,
    applied: 0,
    barrier: -1,
    constants: new Map(),
    answers: new Map(),
    counts: new Map(),
  };
  return { round: 'read', plan: { reading, tables, flow }, tasks };
}
