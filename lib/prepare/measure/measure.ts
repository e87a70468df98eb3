import pMap from 'p-map';
import type { TaskContext } from '../../engine/context.js';
import { Slot } from '../../engine/slot.js';
import { type Database, queryRows, withDatabase } from '../../table/database.js';
import { readNumbers } from '../../table/numbers.js';
import { inOrder, READS_AT_ONCE, scanInOneWorker } from '../../table/one-worker.js';
import { identifier, literal } from '../../table/sql.js';
import { blaming } from '../../table/sql-errors.js';
import { type StoredRows, storeRows } from '../../table/table.js';
import type { AggregateCall, Measure, Operation, Value } from '../program.js';
import { bind } from '../values.js';
import { type Moments, momentsOf, varianceOf } from './moments.js';
import { neighboursOf, type SortedRun, storeSorted } from './quantiles.js';

/** What one partition adds to a measure. The rest is in the store below `key`, so that a reduce can take it in turns. */
export interface Measured {
  readonly key: string;
  readonly partials?: StoredRows;
  readonly gathered?: StoredRows;
}

type Constants = ReadonlyMap<string, string>;

const moments = (key: string, argument: number) => new Slot<Moments>(`${key}/moments-${argument}`);
const sortedRun = (key: string, argument: number) => new Slot<SortedRun>(`${key}/run-${argument}`);

export async function measurePartition(
  context: TaskContext,
  database: Database,
  relation: string,
  { calls }: Measure,
  constants: Constants,
  key: string,
): Promise<Measured> {
  for (const [index, argument] of argumentsOf(calls).entries()) {
    const present = `(select ${bind(argument, constants)} as value from ${relation}) where value is not null`;
    const [values] = await readNumbers(database, ['value'], present);
    const methods = calls
      .filter((call) => 'argument' in call && call.argument === argument)
      .map(({ method }) => method);
    if (methods.includes('spread')) await moments(key, index).save(context, momentsOf(values));
    if (methods.includes('quantile'))
      await sortedRun(key, index).save(context, await storeSorted(context.store, `${key}/sorted-${index}`, values));
  }
  const store = async (name: string, list: readonly string[]) =>
    list.length > 0
      ? storeRows(context, database, `select ${bind(list.join(', '), constants)} from ${relation}`, `${key}/${name}`)
      : undefined;
  const partials = calls.flatMap((call) => (call.method === 'merge' ? call.partials : []));
  const gathering = calls.filter((call) => call.method === 'gather');
  const used = new Set(gathering.flatMap(({ uses }) => (uses.length > 0 ? uses.map(identifier) : 'true')));
  return {
    key,
    partials: await store('partials.parquet', partials),
    gathered: await store('gathered.parquet', [...used]),
  };
}

/** The constants so far, and one more for each of the measure's values. */
export function finishMeasure(
  context: TaskContext,
  { calls, results, setting }: Operation<Measure>,
  parts: readonly Measured[],
  known: Constants,
): Promise<Constants> {
  return withDatabase(inOrder(context), async (database) => {
    const scan = (stored: StoredRows[]) => stored.length > 0 && scanInOneWorker(context, stored, setting);
    const partials = await scan(parts.flatMap((part) => part.partials ?? []));
    const gathered = await scan(parts.flatMap((part) => part.gathered ?? []));
    const constants = new Map(known);
    const settle = async (value: Value & { readonly setting: string }, sql: string, from = '') => {
      const query = `select (${bind(sql, constants)})::${value.sqlType}::varchar ${from}`;
      const [[text]] = await blaming(value.setting, () => queryRows<[string | null]>(database, query));
      constants.set(value.placeholder, `(${literal(text)}::${value.sqlType})`);
    };
    for (const call of calls) {
      if (call.method === 'merge') await settle(call, call.merge, `from ${partials}`);
      else if (call.method === 'gather') await settle(call, call.sql, `from ${gathered} group by ()`);
      else await settle(call, await figureOf(context, call, argumentsOf(calls).indexOf(call.argument), parts));
    }
    for (const result of results) await settle(result, result.sql);
    return constants;
  });
}

async function figureOf(
  context: TaskContext,
  call: Extract<AggregateCall, { argument: string }>,
  argument: number,
  parts: readonly Measured[],
): Promise<string> {
  const readAll = <Part>(slot: (key: string, argument: number) => Slot<Part>) =>
    pMap(parts, ({ key }) => slot(key, argument).read(context), { concurrency: READS_AT_ONCE });
  if (call.method === 'spread') {
    const variance = varianceOf(await readAll(moments), call.sample);
    return literal(variance !== null && call.root ? Math.sqrt(variance) : variance);
  }
  const around = await neighboursOf(context.store, await readAll(sortedRun), call.fraction);
  if (!around) return 'null';
  // DuckDB interpolates, so that the last bit is the one that a query would give.
  return `list_aggregate([${literal(around.low)}, ${literal(around.high)}], 'quantile_cont', ${literal(around.share)})`;
}

/** Calls on one argument, such as two quartiles, share its values. */
function argumentsOf(calls: readonly AggregateCall[]): string[] {
  return [...new Set(calls.flatMap((call) => ('argument' in call ? call.argument : [])))];
}
