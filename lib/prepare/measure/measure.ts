import { pMapIterable } from 'p-map';
import { isFloat } from '../../columns/columns.js';
import type { TaskContext } from '../../engine/context.js';
import { Slot } from '../../engine/slot.js';
import { inBatches } from '../../math/batches.js';
import type { DataFrame } from '../../partitions/frame.js';
import { inOrder, READS_AT_ONCE, scanInOneWorker } from '../../partitions/one-worker.js';
import { BULK_PARQUET } from '../../partitions/parquet-writer.js';
import type { StoredRows } from '../../partitions/table.js';
import { storeRows } from '../../partitions/table.js';
import { withDatabase } from '../../sql/database.js';
import { blaming } from '../../sql/errors.js';
import { identifier, literal } from '../../sql/quote.js';
import { type AggregateCall, type Measure, type Operation, selectItemOf } from '../program.js';
import { bind, type Constants, placeholdersIn } from '../values.js';
import { doubleSql, sqlOfFit } from './fits.js';
import { type Frequencies, frequenciesOf, modeOf, withPart } from './modes.js';
import { addMoments, figureOf, type Moments, momentsOf } from './moments.js';
import { ARGUMENTS_AT_ONCE, numbersOf } from './numbers.js';
import { quantileOf, type SortedRun, storeSorted } from './quantiles.js';
import { textsOf } from './texts.js';

/** What one partition adds to a measure. The rest is in the store below `key`, so that a reduce can take it in turns. */
export interface Measured {
  readonly key: string;
  readonly partials?: StoredRows;
  readonly gathered?: StoredRows;
}

type MeasureResult = Measure['results'][number];
type NumberCall = Extract<AggregateCall, { method: 'moments' | 'quantile' }>;

/** DuckDB's time to plan a select list grows with its square. */
const VALUES_AT_ONCE = 1024;

/** What one partition's numbers come to, for the calls on one argument. */
interface Summary {
  readonly moments?: Moments;
  readonly run?: SortedRun;
}

const summariesAt = (key: string, batch: number) => new Slot<Summary[]>(`${key}/summaries-${batch}`);
const frequenciesAt = (key: string, batch: number) => new Slot<Frequencies[]>(`${key}/frequencies-${batch}`);

export async function measurePartition(
  context: TaskContext,
  frame: DataFrame,
  { calls }: Measure,
  constants: Constants,
  key: string,
): Promise<Measured> {
  for (const [index, batch] of batchesOf(calls).entries()) {
    const numbers = await numbersOf(
      frame,
      batch.map(([call]) => call),
      constants,
    );
    await summariesAt(key, index).save(context, await summarise(context, batch, numbers, `${key}/sorted-${index}`));
  }
  for (const [index, batch] of batchesOfModes(calls).entries()) {
    const held = batch.map(({ column, sqlType }) => {
      const own = column === undefined ? undefined : frame.held(column);
      return own?.sqlType === sqlType ? own : undefined;
    });
    const columns = held.every((column) => column !== undefined)
      ? held
      : await frame.evaluate(batch.map((call) => ({ ...call, sql: bind(call.argument, constants) })));
    await frequenciesAt(key, index).save(context, columns.map(frequenciesOf));
  }
  const { database } = frame;
  const store = async (name: string, list: readonly string[], isOneRow: boolean) => {
    if (list.length === 0) return undefined;
    const query = `select ${bind(list.join(', '), constants)} from ${frame.relation}`;
    // Writing may scan its rows twice.
    if (isOneRow) await database.run(`create or replace table ${name} as ${query}`);
    return storeRows(context, database, isOneRow ? `from ${name}` : query, `${key}/${name}.parquet`, BULK_PARQUET);
  };
  const partials = calls.flatMap((call) => (call.method === 'merge' ? call.partials.map(selectItemOf) : []));
  const gathering = calls.filter((call) => call.method === 'gather');
  const used = new Set(gathering.flatMap(({ uses }) => (uses.length > 0 ? uses.map(identifier) : 'true')));
  return {
    key,
    partials: await store('partials', partials, true),
    gathered: await store('gathered', [...used], false),
  };
}

/** The constants so far, and one more for each of the measure's values. */
export async function finishMeasure(
  context: TaskContext,
  { calls, results, fits, setting }: Operation<Measure>,
  parts: readonly Measured[],
  known: Constants,
): Promise<Constants> {
  const constants = new Map(known);
  const figures = await figuresOf(context, calls, parts);
  for (const [placeholder, figure] of figures) constants.set(placeholder, doubleSql(figure));
  for (const [position, batch] of batchesOfModes(calls).entries()) {
    let merged = batch.map((): Frequencies[] => []);
    for (const { key } of parts) {
      const part = await frequenciesAt(key, position).read(context);
      merged = merged.map((before, index) => withPart(before, part[index], batch[index].sqlType));
    }
    for (const [index, { placeholder, sqlType }] of batch.entries())
      constants.set(placeholder, modeOf(merged[index], sqlType));
  }
  for (const fit of fits) {
    const inputs = fit.inputs.map((input) => figures.get(input) ?? Number.NaN);
    constants.set(fit.placeholder, sqlOfFit(fit, inputs));
  }
  return withDatabase(inOrder(context), async (database) => {
    const callTypes = new Map(calls.map(({ placeholder, sqlType }) => [placeholder, sqlType]));
    const settle = async (values: readonly MeasureResult[], from = '') => {
      const list = values.map(({ sql, sqlType }) => ({ sql: `(${bind(sql, constants)})::${sqlType}`, sqlType }));
      const select = () => textsOf(context, database, list, from);
      const texts = await blaming(values.length === 1 ? values[0].setting : setting, select);
      for (const [index, value] of values.entries()) {
        const text = isFloat(value) && texts[index]?.endsWith('nan') ? null : texts[index];
        constants.set(value.placeholder, `(${literal(text)}::${value.sqlType})`);
      }
    };
    const settleOver = async (values: readonly MeasureResult[], stored: readonly StoredRows[]) => {
      if (values.length === 0) return;
      const from = `from ${await scanInOneWorker(context, stored, setting)} group by ()`;
      for (const batch of inBatches(values, VALUES_AT_ONCE)) await settle(batch, from);
    };
    await settleOver(
      calls.flatMap((call) => (call.method === 'merge' ? { ...call, sql: call.merge } : [])),
      parts.flatMap(({ partials }) => partials ?? []),
    );
    await settleOver(
      calls.filter((call) => call.method === 'gather'),
      parts.flatMap(({ gathered }) => gathered ?? []),
    );
    const settleEach = async (values: readonly MeasureResult[]) => {
      try {
        if (values.length > 0) await settle(values);
      } catch (error) {
        // So that the fault is put down to its own entry.
        for (const value of values) await settle([value]);
        throw error;
      }
    };
    const waiting: MeasureResult[] = [];
    for (const result of results) {
      // Most are just an aggregate, which has its value already.
      if (callTypes.get(result.sql) === result.sqlType) constants.set(result.placeholder, bind(result.sql, constants));
      else {
        // They share a statement until one needs another.
        const isNeeded = placeholdersIn(result.sql).some((placeholder) => !constants.has(placeholder));
        if (isNeeded || waiting.length === VALUES_AT_ONCE) await settleEach(waiting.splice(0));
        waiting.push(result);
      }
    }
    await settleEach(waiting);
    return constants;
  });
}

/** The calls on numbers, in batches of arguments. Calls on one argument, such as two quartiles, share its values. */
function batchesOf(calls: readonly AggregateCall[]): NumberCall[][][] {
  const byArgument = new Map<string, NumberCall[]>();
  for (const call of calls) {
    if (call.method !== 'moments' && call.method !== 'quantile') continue;
    const key = `${call.finiteOnly} ${call.argument}`;
    byArgument.set(key, [...(byArgument.get(key) ?? []), call]);
  }
  return inBatches([...byArgument.values()], ARGUMENTS_AT_ONCE);
}

function batchesOfModes(calls: readonly AggregateCall[]) {
  return inBatches(
    calls.filter((call) => call.method === 'mode'),
    ARGUMENTS_AT_ONCE,
  );
}

function needsSums(call: NumberCall): boolean {
  return call.method === 'moments' && call.figure !== 'min' && call.figure !== 'max';
}

/** `numbers` has each argument's values, perhaps with NaN for null. They are overwritten. */
async function summarise(
  { store }: TaskContext,
  batch: readonly NumberCall[][],
  numbers: readonly Float64Array[],
  key: string,
): Promise<Summary[]> {
  const present = numbers.map((values, index) => {
    const { finiteOnly } = batch[index][0];
    let count = 0;
    for (let row = 0; row < values.length; row++)
      if (finiteOnly ? Number.isFinite(values[row]) : !Number.isNaN(values[row])) values[count++] = values[row];
    return values.subarray(0, count);
  });
  const uses = (index: number, method: string) => batch[index].some((call) => call.method === method);
  const sorted = present.filter((_, index) => uses(index, 'quantile'));
  const runs = sorted.length > 0 ? await storeSorted(store, key, sorted) : [];
  return present.map((values, index) => ({
    moments: uses(index, 'moments') ? momentsOf(values, batch[index].some(needsSums)) : undefined,
    run: runs[sorted.indexOf(values)],
  }));
}

/** By placeholder. */
async function figuresOf(
  context: TaskContext,
  calls: readonly AggregateCall[],
  parts: readonly Measured[],
): Promise<Map<string, number | null>> {
  const figures = new Map<string, number | null>();
  for (const [position, batch] of batchesOf(calls).entries()) {
    const totals = batch.map(() => ({ moments: momentsOf(new Float64Array()), runs: [] as SortedRun[] }));
    const read = ({ key }: Measured) => summariesAt(key, position).read(context);
    for await (const summaries of pMapIterable(parts, read, { concurrency: READS_AT_ONCE }))
      for (const [index, { moments, run }] of summaries.entries()) {
        if (moments) totals[index].moments = addMoments(totals[index].moments, moments);
        if (run) totals[index].runs.push(run);
      }
    for (const [index, { moments, runs }] of totals.entries())
      for (const call of batch[index])
        figures.set(
          call.placeholder,
          call.method === 'moments'
            ? figureOf(moments, call.figure)
            : await quantileOf(context.store, runs, call.fraction),
        );
  }
  return figures;
}
