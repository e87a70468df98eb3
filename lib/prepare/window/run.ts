// A window. Each partition sends the columns that the calls use to the bucket of each row's keys, where they are
// computed. Only the results go back, to the row's own partition and place, so no other column moves and the order holds.

import { type Column, columnOf, SQL_TYPES } from '../../columns/columns.js';
import type { TaskContext } from '../../engine/context.js';
import { POSITION } from '../../partitions/formulas.js';
import { DataFrame } from '../../partitions/frame.js';
import { type FrameSpace, withFrames } from '../../partitions/frame-source.js';
import { inOrder } from '../../partitions/one-worker.js';
import { withDatabase } from '../../sql/database.js';
import { blaming } from '../../sql/errors.js';
import { identifier, nameOfIdentifier } from '../../sql/quote.js';
import { beside, gather, holdNumbers, wholeNumbersOf } from '../gather.js';
import { withoutNaN } from '../nan.js';
import { helperColumn, type Operation, ROW, type Windowing } from '../program.js';
import { type Destination, ROUTE } from '../shuffle/blocks.js';
import type { ShuffleBlock } from '../shuffle/buckets.js';
import { openFrameBlocks, ROUTE_COLUMN, storeFrameBlocks } from '../shuffle/frame-blocks.js';
import { hashRouteOf } from '../shuffle/keys.js';
import { bind } from '../values.js';
import { ADDRESS } from './calls.js';
import { computeDirectly } from './direct.js';
import { sumSql } from './sums.js';

const [ADDRESS_COLUMN, ROW_COLUMN] = [ADDRESS, ROW].map((name) =>
  columnOf(nameOfIdentifier(name) as string, SQL_TYPES.integer),
);

/** A row's position in its bucket. */
const PLACE = helperColumn('place');

export function sendToWindow(
  context: TaskContext,
  { keys, uses }: Windowing,
  columns: readonly Column[],
  constants: ReadonlyMap<string, string>,
  { frame, partition }: { readonly frame: DataFrame; readonly partition: number },
  destination: Destination,
): Promise<ShuffleBlock[]> {
  const routed = frame.compute([
    {
      column: ROUTE_COLUMN.name,
      sql: bind(hashRouteOf(keys), constants),
      uses: uses.map(({ name }) => name),
      added: true,
    },
    { column: ADDRESS_COLUMN.name, sql: `${BigInt(partition) << 32n}::bigint + ${POSITION}`, uses: [], added: true },
  ]);
  return storeFrameBlocks(context, routed, sentColumns(columns), destination);
}

export function sentColumns(uses: readonly Column[]): Column[] {
  return [ADDRESS_COLUMN, ...uses];
}

/** Computes the calls over one bucket, and routes the results to the rows' partitions. */
export function computeWindow(
  context: TaskContext,
  { calls, setting }: Operation<Windowing>,
  constants: ReadonlyMap<string, string>,
  blocks: readonly ShuffleBlock[],
  destination: Destination,
): Promise<ShuffleBlock[]> {
  const compute = async (space: FrameSpace) => {
    const frame = await openFrameBlocks(context, space, blocks, setting);
    const results = await (isDirect(frame, calls) ? resultsDirectly : resultsInSql)(frame, calls, constants);
    return storeFrameBlocks(context, results, resultColumns(calls), destination);
  };
  return withDatabase(inOrder(context), (database) => blaming(setting, () => withFrames(database, compute)));
}

/** A bucket whose rows came whole, with their results beside them. */
export async function withOwnResults(frame: DataFrame, { calls }: Windowing, constants: ReadonlyMap<string, string>) {
  const { space, rows } = frame;
  if (isDirect(frame, calls))
    return beside(frame, new DataFrame(space, rows, { held: await heldResults(frame, calls, constants) }));
  const { relation } = await resultsInSql(frame, calls, constants);
  const list = calls.map(({ column }) => identifier(column.name));
  const ordered = `select ${list.join(', ')} from ${relation} order by ${PLACE}`;
  await frame.database.run(`create table ordered_results as ${ordered}`);
  return beside(frame, await DataFrame.over(space, 'ordered_results', rows));
}

function isDirect(frame: DataFrame, calls: Windowing['calls']): boolean {
  return frame.source.held.size > 0 && calls.every(({ direct }) => direct);
}

export function resultColumns(calls: Windowing['calls']): Column[] {
  return [ROW_COLUMN, ...calls.map(({ column }) => column)];
}

async function resultsInSql(frame: DataFrame, calls: Windowing['calls'], constants: ReadonlyMap<string, string>) {
  const { database, space, rows } = frame;
  const relation = frame.numbered();
  const list = [`${POSITION} as ${PLACE}`, `${ADDRESS} >> 32 as ${ROUTE}`, `${ADDRESS} & ${2 ** 32 - 1} as ${ROW}`];
  for (const { column, ...method } of calls) {
    const sql =
      'sql' in method
        ? method.sql
        : await sumSql(database, { ...method, argument: bind(method.argument, constants) }, relation, rows);
    list.push(`${withoutNaN(`(${sql})::${column.sqlType}`, column)} as ${identifier(column.name)}`);
  }
  await database.run(`create table results as select ${bind(list.join(', '), constants)} from ${relation}`);
  return DataFrame.over(space, 'results', rows);
}

async function heldResults(frame: DataFrame, calls: Windowing['calls'], constants: ReadonlyMap<string, string>) {
  const bound = calls
    .flatMap(({ direct }) => direct ?? [])
    .map((call) => (call.kind === 'sum' ? { ...call, argument: bind(call.argument, constants) } : call));
  const results = await computeDirectly(frame, bound);
  return new Map(calls.map(({ column }, index) => [column.name, results[index]]));
}

async function resultsDirectly(frame: DataFrame, calls: Windowing['calls'], constants: ReadonlyMap<string, string>) {
  const { space, rows } = frame;
  const held = await heldResults(frame, calls, constants);
  for (const [half, { name }] of [ROW_COLUMN, ROUTE_COLUMN].entries()) {
    const [numbers] = await wholeNumbersOf(frame, [ADDRESS_COLUMN], half as 0 | 1);
    held.set(name, holdNumbers(space.memory, numbers));
  }
  return new DataFrame(space, rows, { held });
}

/** A partition with the results that came back to it. The blocks may hold those of other partitions too. */
export async function withResults(
  context: TaskContext,
  { calls, setting }: Operation<Windowing>,
  { frame, partition }: { readonly frame: DataFrame; readonly partition: number },
  blocks: readonly ShuffleBlock[],
): Promise<DataFrame> {
  const columns = calls.map(({ column }) => column);
  if (frame.rows === 0)
    return frame.compute(
      columns.map(({ name, sqlType }) => ({ column: name, sql: `null::${sqlType}`, uses: [], added: true })),
    );
  const own = blocks.filter(({ from, to }) => from <= partition && partition <= to);
  const results = await openFrameBlocks(context, frame.space, own, setting);
  const [routes, positions] = await wholeNumbersOf(results, [ROUTE_COLUMN, ROW_COLUMN]);
  const sources = new Uint32Array(frame.rows);
  for (let at = 0; at < routes.length; at++) if (routes[at] === partition) sources[positions[at]] = at;
  return beside(frame, await gather(results, columns, sources));
}
