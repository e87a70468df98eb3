// A window. Each partition sends the columns that the calls use to the bucket of each row's keys, where they are
// computed. Only the results go back, to the row's own partition and place, so no other column moves and the order holds.

import { type Column, columnOf, SQL_TYPES } from '../../columns/columns.js';
import type { TaskContext } from '../../engine/context.js';
import { inBatches } from '../../math/batches.js';
import { POSITION } from '../../partitions/formulas.js';
import { DataFrame } from '../../partitions/frame.js';
import { type FrameSpace, withFrames } from '../../partitions/frame-source.js';
import { inOrder } from '../../partitions/one-worker.js';
import { withDatabase } from '../../sql/database.js';
import { blaming } from '../../sql/errors.js';
import { identifier, nameOfIdentifier } from '../../sql/quote.js';
import { beside, gather, holdNumbers, wholeNumbersOf } from '../gather.js';
import { withoutNaN } from '../nan.js';
import { type Operation, ROW, type WindowCall, type Windowing } from '../program.js';
import { type Destination, ROUTE } from '../shuffle/blocks.js';
import type { ShuffleBlock } from '../shuffle/buckets.js';
import { openFrameBlocks, ROUTE_COLUMN, storeFrameBlocks } from '../shuffle/frame-blocks.js';
import { hashRouteOf } from '../shuffle/keys.js';
import { CALLS_AT_ONCE, sideBySide } from '../side-by-side.js';
import { bind, type Constants } from '../values.js';
import { ADDRESS } from './calls.js';
import { computeDirectly } from './direct.js';
import { sumSql } from './sums.js';

const [ADDRESS_COLUMN, ROW_COLUMN] = [ADDRESS, ROW].map((name) =>
  columnOf(nameOfIdentifier(name) as string, SQL_TYPES.integer),
);

export function sendToWindow(
  context: TaskContext,
  { keys, uses }: Windowing,
  columns: readonly Column[],
  constants: Constants,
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
  constants: Constants,
  blocks: readonly ShuffleBlock[],
  destination: Destination,
): Promise<ShuffleBlock[]> {
  const compute = async (space: FrameSpace) => {
    const frame = await openFrameBlocks(context, space, blocks, setting);
    const results = await resultsOf(frame, calls, constants, 'routed');
    return storeFrameBlocks(context, results, resultColumns(calls), destination);
  };
  return withDatabase(inOrder(context), (database) => blaming(setting, () => withFrames(database, compute)));
}

/** A bucket whose rows came whole, with their results beside them. */
export async function withOwnResults(frame: DataFrame, { calls }: Windowing, constants: Constants) {
  return beside(frame, await resultsOf(frame, calls, constants, 'in order'));
}

export function resultColumns(calls: readonly WindowCall[]): Column[] {
  return [ROW_COLUMN, ...calls.map(({ column }) => column)];
}

/** A bucket's results: in the order of its rows, or else in any, each with the ROUTE and ROW that it goes back to. */
async function resultsOf(
  frame: DataFrame,
  calls: readonly WindowCall[],
  constants: Constants,
  form: 'in order' | 'routed',
): Promise<DataFrame> {
  const { space, rows } = frame;
  const held = await computeDirectly(frame, calls, constants);
  const batches = inBatches(
    calls.filter(({ column }) => !held.has(column.name)),
    CALLS_AT_ONCE,
  );
  if (batches.length === 0) {
    for (const [half, { name }] of form === 'routed' ? [ROW_COLUMN, ROUTE_COLUMN].entries() : []) {
      const [numbers] = await wholeNumbersOf(frame, [ADDRESS_COLUMN], half as 0 | 1);
      held.set(name, holdNumbers(space.memory, numbers));
    }
    return new DataFrame(space, rows, { held });
  }
  const order = form === 'in order' || held.size > 0 || batches.length > 1 ? `order by ${POSITION}` : '';
  const address = form === 'routed' ? [`${ADDRESS} >> 32 as ${ROUTE}`, `${ADDRESS} & ${2 ** 32 - 1} as ${ROW}`] : [];
  const queries: { query: string }[] = [];
  for (const batch of batches) {
    const list = address.splice(0);
    for (const call of batch) list.push(await selectItemOf(frame, call, constants));
    const relation = frame.numbered([ADDRESS_COLUMN.name, ...batch.flatMap(({ uses }) => uses)]);
    queries.push({ query: `select ${bind(list.join(', '), constants)} from ${relation} ${order}` });
  }
  return sideBySide(space, queries, held);
}

async function selectItemOf(frame: DataFrame, call: WindowCall, constants: Constants) {
  const { column, uses } = call;
  const sql =
    'sql' in call
      ? call.sql
      : await sumSql(
          frame.database,
          { ...call, argument: bind(call.argument, constants) },
          frame.numbered(uses),
          frame.rows,
        );
  return `${withoutNaN(`(${sql})::${column.sqlType}`, column)} as ${identifier(column.name)}`;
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
