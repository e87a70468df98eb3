import { isDeepStrictEqual } from 'node:util';
import type { FanOut } from '../../engine/phase.js';
import { collect } from '../../engine/phase.js';
import { UserError } from '../../job/user-error.js';
import type { StoredRows } from '../../partitions/table.js';
import { storeFile, tableOf } from '../../partitions/table.js';
import { writeFrame } from '../../partitions/write-frame.js';
import type { InputPlan } from '../../read/index.js';
import { columnFormatsOf, planInput } from '../../read/index.js';
import { forgetRejectedRows } from '../../read/plan/bad-rows.js';
import { checkAhead, checkJob } from '../check.js';
import type { PrepareReduce } from '../context.js';
import { type Coercion, coerce, readsAlike } from '../matching/coercion.js';
import type { Passed } from '../pass.js';
import { runPass } from '../pass.js';
import { type InputScan, readOne, type SplitOutcome, settle, startReading } from '../reading.js';
import { capacityOf, startState } from '../state.js';
import { storeWidened } from '../widen.js';
import { afterPass } from './pass.js';
import type { Plans, PrepareRound } from './plans.js';
import { goTo } from './plans.js';
import { accountForTables, prepareNextTable, trainedFormatsOf, trainingOf } from './tables.js';

/** Warnings that another reading of a key may make untrue. If they still hold, that reading gives them again. */
const SETTLED_BY_KEYS = ['code-read-as-missing', 'spaces-kept'];

/** Plans every input and checks the job against them. The tables are read first, so that the first pass can join. */
export async function firstRound(context: PrepareReduce, input: InputPlan): Promise<FanOut> {
  if (Object.keys(context.settings.tables).some((name) => name.toLowerCase() === 'data'))
    throw new UserError('tables: "data" is the name of the prepared rows.\nGive the table another name.');
  const plans = new Map<string, InputPlan>();
  for (const [name, { prepare: _, ...settings }] of Object.entries(context.settings.tables))
    plans.set(name, await planInput(context, settings, `tables.${name}`, await trainedFormatsOf(context, name)));
  const coerced = coerce(context.settings, input, plans);
  if (plans.size > 0 && [input, ...plans.values()].every(hasColumns)) await checkAhead(context, coerced);
  return readAll(context, coerced);
}

export const tables: PrepareRound<'tables', SplitOutcome<StoredRows>> = {
  name: 'tables',
  task(context, { readings }, index) {
    const { name, reading, split } = pendingSplits(readings)[index];
    const key = `tables/${Object.keys(context.settings.tables).indexOf(name)}/${attemptOf(reading)}/${split}.parquet`;
    return readOne(context, reading.plan, split, async (frame) =>
      storeFile(context, await writeFrame(context, frame, reading.plan.columns), key),
    );
  },
  async reduce(context, plan, parts) {
    const readings = new Map<string, InputScan<StoredRows>>();
    const done = new Map(plan.done);
    const remaining = await collect(parts);
    for (const [name, reading] of plan.readings) {
      const settled = await settle(context, reading, remaining.splice(0, reading.pending.length));
      if ('pending' in settled) {
        readings.set(name, settled);
        continue;
      }
      const table = tableOf(settled.plan.columns, settled.values());
      const capacity = capacityOf(context, table.rows, settled.plan.bytes);
      done.set(name, {
        plan: { ...settled.plan, settings: reading.plan.settings },
        settings: settled.plan.settings,
        table: { ...table, capacity },
        rows: { read: settled.rowsRead, rejected: settled.rowsRejected },
      });
    }
    if (readings.size > 0) return readTables({ input: plan.input, readings, done });
    const coerced = coerce(context.settings, plan.input, plansOf(done));
    if (!holdsFor(done, coerced)) return readAgain(context, coerced);
    const next = await prepareNextTable(context, { input: plan.input, readings, done }, coerced.resolvedSql);
    return next ?? readInput(context, startReading(plan.input), done);
  },
};

export const read: PrepareRound<'read', SplitOutcome<Passed | undefined>> = {
  name: 'read',
  async task(context, plan, index) {
    const partition = plan.reading.pending[index];
    const key = `prepare/read-${attemptOf(plan.reading)}/${partition}`;
    const input = plan.reading.plan;
    if (!('state' in plan)) return readOne(context, input, partition, async () => undefined);
    const { columns = [], outcomes } = plan.reading.widened ?? {};
    const { report, value } = outcomes?.get(partition) ?? {};
    const made = value && 'made' in value ? value.made : undefined;
    if (report && made?.stored) {
      const stored = [await storeWidened(context, made.stored[0], input.columns, columns, `${key}.parquet`)];
      return { report, value: { made: { ...made, stored } } };
    }
    return readOne(context, input, partition, (frame) => runPass(context, plan.state, frame, { partition, key }));
  },
  async reduce(context, plan, parts) {
    const settled = await settle(context, plan.reading, await collect(parts));
    if ('pending' in settled) {
      if (!isDeepStrictEqual(settled.plan.columns, plan.reading.plan.columns))
        return readInput(context, settled, plan.tables);
      return goTo('read', { ...plan, reading: settled }, settled.pending.length);
    }
    const input = { ...settled.plan, settings: plan.reading.plan.settings };
    const coerced = coerce(context.settings, input, plansOf(plan.tables));
    const holds = readsAlike(input, coerced.input) && isDeepStrictEqual(plan.resolvedSql, coerced.resolvedSql);
    if (!holds || !holdsFor(plan.tables, coerced)) return readAgain(context, coerced);
    if ('problem' in plan) throw new UserError(plan.problem);
    for (const { code, message } of coerced.warnings) context.warn(code, message);
    const { rowsRead, rowsRejected } = settled;
    const read = {
      input: settled.plan.settings,
      tables: Object.fromEntries(
        Object.entries(context.settings.tables).map(([name, given]) => [
          name,
          { ...given, ...plan.tables.get(name)?.settings },
        ]),
      ),
      rows: { read: rowsRead, rejected: rowsRejected, prepared: 0 },
      ...accountForTables(plan.tables),
      rewritten: coerced.resolvedSql.rewritten,
    };
    const capacity = capacityOf(context, rowsRead, settled.plan.bytes);
    // A joined table's columns may be among a model's inputs too.
    const columnFormats = [settled, ...plan.tables.values()].flatMap((read) => columnFormatsOf(read.plan));
    const state = { ...plan.state, capacity, columnFormats, read, trainedTables: trainingOf(context, plan.tables) };
    const passed = settled.values().filter((value) => value !== undefined);
    return afterPass(context, state, [], passed);
  },
};

/** JSON has none until a record has been met. Reading then finds them, or says what is wrong with the file. */
function hasColumns({ columns }: InputPlan): boolean {
  return columns.length > 0;
}

function attemptOf({ plan, attempt }: InputScan<unknown>): string {
  return `${plan.revision}-${attempt}`;
}

function plansOf(tables: Plans['read']['tables']): Map<string, InputPlan> {
  return new Map(Array.from(tables, ([name, { plan }]) => [name, plan]));
}

function holdsFor(tables: Plans['read']['tables'], coerced: Coercion): boolean {
  return [...tables].every(([name, { plan }]) => readsAlike(plan, coerced.tables.get(name) ?? plan));
}

async function readAll(context: PrepareReduce, { input, tables }: Pick<Coercion, 'input' | 'tables'>): Promise<FanOut> {
  if (tables.size === 0) return readInput(context, startReading(input), new Map());
  const readings = new Map(Array.from(tables, ([name, plan]) => [name, startReading<StoredRows>(plan)]));
  return readTables({ input, readings, done: new Map() });
}

/** What one input proved to hold has changed how another must be read, or how a cast must read it. */
function readAgain(context: PrepareReduce, { input, tables }: Coercion) {
  forgetRejectedRows(context);
  for (const code of SETTLED_BY_KEYS) context.retract(code);
  const revised = (plan: InputPlan) => ({ ...plan, revision: plan.revision + 1 });
  const plans = new Map(Array.from(tables, ([name, plan]) => [name, revised(plan)]));
  return readAll(context, { input: revised(input), tables: plans });
}

function readTables(plan: Plans['tables']): FanOut {
  return goTo('tables', plan, pendingSplits(plan.readings).length);
}

function pendingSplits(readings: Plans['tables']['readings']) {
  return [...readings].flatMap(([name, reading]) => reading.pending.map((split) => ({ name, reading, split })));
}

async function readInput(
  context: PrepareReduce,
  unread: Plans['read']['reading'],
  tables: Plans['read']['tables'],
): Promise<FanOut> {
  const tablePlans = plansOf(tables);
  const { input, resolvedSql } = coerce(context.settings, unread.plan, tablePlans);
  // What a step made of integers may not be what it would make of numbers.
  const isAsBefore =
    context.settings.prepare.length === 0 &&
    isDeepStrictEqual([input.columns, input.keys], [unread.plan.columns, unread.plan.keys]);
  const reading = { ...unread, plan: input, widened: isAsBefore ? unread.widened : undefined };
  const prepared = new Map(Array.from(tables, ([name, { table }]) => [name, table]));
  const checked = hasColumns(reading.plan)
    ? await checkJob(context, { input, tables: tablePlans, resolvedSql }, prepared)
    : { problem: 'The input has no columns.' };
  const tasks = reading.pending.length;
  if ('problem' in checked) return goTo('read', { reading, tables, resolvedSql, ...checked }, tasks);
  const state = startState(checked.script, checked.program, prepared, reading.plan.bytes);
  return goTo('read', { reading, tables, resolvedSql, state }, tasks);
}
