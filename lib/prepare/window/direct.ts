// The commonest windows without DuckDB, in a fifth of its time: lag, lead, row_number, and sums of floats over ROWS
// or whole keys.
// A bucket's rows are sorted by their routes, which brings each key's together, and a log is then mostly in order already.

import { type Column, lookUpColumn, SQL_TYPES } from '../../columns/columns.js';
import { bitmapBytes } from '../../kernels/columns.js';
import { addTerm, emptySum, meanOf } from '../../math/exact-sum.js';
import type { DataFrame } from '../../partitions/frame.js';
import { type HeldColumn, isHeld } from '../../partitions/held-column.js';
import { nameIn, tokensOf } from '../../sql/tokens.js';
import { gatherColumn, holdNumbers, NO_ROW, wholeNumbersOf } from '../gather.js';
import type { WindowCall, WindowMethod } from '../program.js';
import { ROUTE_COLUMN } from '../shuffle/frame-blocks.js';
import { bind, type Constants } from '../values.js';
import { WHOLE } from './calls.js';
import { comparandsOf, sortRows } from './sort.js';
import type { WindowText } from './syntax.js';

export type DirectCall = { readonly keys: readonly string[]; readonly order: readonly SortKey[] } & (
  | { readonly kind: 'number' }
  | { readonly kind: 'shift'; readonly column: string; readonly by: number }
  /** The frame's ends are relative to the row. */
  | {
      readonly kind: 'sum';
      readonly argument: string;
      /** If the argument is only this column of floats. */
      readonly column?: string;
      readonly isMean: boolean;
      readonly from: number;
      readonly to: number;
    }
);

interface SortKey {
  readonly column: string;
  readonly descending: boolean;
}

/** The rows in the window's order, and where each key's start. The last start is their count. */
type SortedRows = ReturnType<typeof sortRows>;

const BOUND = String.raw`(current row|(?:unbounded|\d+) (?:preceding|following))`;
const ROWS_FRAME = new RegExp(`^rows (?:between ${BOUND} and )?${BOUND}$`);

/** The call in this form, if it is one of these and sorts by plain columns. `result` is the column that it makes. */
export function directCallOf(
  call: WindowText,
  method: WindowMethod,
  result: Column,
  columns: readonly Column[],
): DirectCall | undefined {
  const plain = (sql = '') => {
    const column = plainColumn(sql, columns);
    return column && isHeld(column) ? column : undefined;
  };
  const keys = call.keys.map((key) => plain(key)?.name);
  const order = (call.order?.split(',') ?? []).map((item) => {
    const [, name, direction] = /^(.*?)(?:\s+(asc|desc))?\s*$/is.exec(item) ?? [];
    const column = plain(name);
    return column && column.type !== 'text' && { column: column.name, descending: direction?.toLowerCase() === 'desc' };
  });
  if (!keys.every((key) => key !== undefined) || !order.every((key) => typeof key === 'object')) return undefined;
  const { name, parameters, ownOrder, nulls, frame } = call;
  if (ownOrder || nulls) return undefined;
  if (name === 'row_number') return { keys, order, kind: 'number' };
  const [given, offset = '1', ...others] = [plain(parameters[0]), ...parameters.slice(1)] as [Column?, ...string[]];
  if (/^(lag|lead)$/.test(name) && given?.sqlType === result.sqlType && /^\d+$/.test(offset) && others.length === 0)
    return { keys, order, kind: 'shift', column: given.name, by: Number(offset) * (name === 'lag' ? -1 : 1) };
  const words = tokensOf(frame ?? (order.length === 0 ? WHOLE : '')).map(({ word }) => word);
  const [, first, second] = ROWS_FRAME.exec(words.join(' ')) ?? [];
  if ('sql' in method || !second) return undefined;
  const [from, to] = first ? [offsetOf(first), offsetOf(second)] : [offsetOf(second), 0];
  return from > to
    ? undefined
    : {
        keys,
        order,
        kind: 'sum',
        argument: method.argument,
        column: call.filter ? undefined : given?.name,
        isMean: method.isMean,
        from,
        to,
      };
}

/** The columns that these expressions are, if each is only a name. */
export function plainNames(list: readonly string[], columns: readonly Column[]): string[] | undefined {
  const names = list.map((sql) => plainColumn(sql, columns)?.name);
  return names.every((name) => name !== undefined) ? names : undefined;
}

export function plainColumn(sql: string, columns: readonly Column[]): Column | undefined {
  const [token, ...rest] = tokensOf(sql);
  const isName = rest.length === 0 && /^(?!(true|false|null)$)["\p{L}_]/u.test(token?.word ?? '');
  return isName ? lookUpColumn(columns, nameIn(token)) : undefined;
}

/** The results of those calls that are direct, by column and in the order of the rows. The frame holds its columns. */
export async function computeDirectly(frame: DataFrame, calls: readonly WindowCall[], constants: Constants) {
  const { memory } = frame.space;
  const held = (name: string) => frame.held(name) as HeldColumn;
  const results = new Map<string, HeldColumn>();
  if (frame.source.held.size === 0 || !calls.some(({ direct }) => direct)) return results;
  const [routes] = await wholeNumbersOf(frame, [ROUTE_COLUMN]);
  const sorts = new Map<string, SortedRows>();
  for (const {
    direct: call,
    column: { name },
    uses,
  } of calls) {
    if (!call) continue;
    const signature = JSON.stringify(call.order);
    const sorted =
      sorts.get(signature) ??
      sortRows(
        routes,
        call.keys.flatMap((name) => comparandsOf(held(name))),
        call.order.flatMap(({ column, descending }) => comparandsOf(held(column), descending)),
      );
    sorts.set(signature, sorted);
    if (call.kind === 'shift') results.set(name, gatherColumn(held(call.column), neighbours(sorted, call.by)));
    else if (call.kind === 'number') results.set(name, holdNumbers(memory, rowNumbers(sorted)));
    else {
      const [values] = call.column
        ? [held(call.column)]
        : await frame.evaluate([{ sql: bind(call.argument, constants), sqlType: SQL_TYPES.number, uses }]);
      results.set(name, holdNumbers(memory, movingSums(sorted, doublesOf(values), call)));
    }
  }
  return results;
}

function offsetOf(bound: string): number {
  const [size, side] = bound.split(' ');
  if (size === 'current') return 0;
  return (size === 'unbounded' ? Number.POSITIVE_INFINITY : Number(size)) * (side === 'preceding' ? -1 : 1);
}

function neighbours({ rows, starts }: SortedRows, by: number): Uint32Array {
  const positions = new Uint32Array(rows.length);
  for (let key = 0; key + 1 < starts.length; key++) {
    const [start, end] = [starts[key], starts[key + 1]];
    for (let at = start; at < end; at++)
      positions[rows[at]] = at + by >= start && at + by < end ? rows[at + by] : NO_ROW;
  }
  return positions;
}

function rowNumbers({ rows, starts }: SortedRows): Uint32Array {
  const numbers = new Uint32Array(rows.length);
  for (let key = 0; key + 1 < starts.length; key++)
    for (let at = starts[key]; at < starts[key + 1]; at++) numbers[rows[at]] = at - starts[key] + 1;
  return numbers;
}

/** An exact sum loses nothing when a value that leaves the frame is taken away again. NaN is null, in and out. */
function movingSums(
  { rows, starts }: SortedRows,
  values: Float64Array,
  { from, to, isMean }: Extract<DirectCall, { kind: 'sum' }>,
): Float64Array {
  const sums = new Float64Array(rows.length);
  let [sum, count, highs, lows] = [emptySum(), 0, 0, 0];
  const take = (value: number, sign: number) => {
    if (Number.isNaN(value)) return;
    count += sign;
    if (Number.isFinite(value)) addTerm(sum, sign * value);
    else if (value > 0) highs += sign;
    else lows += sign;
  };
  for (let key = 0; key + 1 < starts.length; key++) {
    const [start, end] = [starts[key], starts[key + 1]];
    [sum, count, highs, lows] = [emptySum(), 0, 0, 0];
    for (let at = start, first = start, next = start; at < end; at++) {
      if (at > start && next === end && first >= Math.min(next, at + from)) {
        sums[rows[at]] = sums[rows[at - 1]];
        continue;
      }
      for (; next < end && next <= at + to; next++) take(values[rows[next]], 1);
      for (; first < next && first < at + from; first++) take(values[rows[first]], -1);
      let total = count === 0 ? Number.NaN : meanOf(sum, isMean ? count : 1);
      if (highs + lows > 0) total = (highs && Number.POSITIVE_INFINITY) + (lows && Number.NEGATIVE_INFINITY);
      sums[rows[at]] = total;
    }
  }
  return sums;
}

function doublesOf(column: HeldColumn): Float64Array {
  return column.slice(0, column.rows, ({ values, validity, rows }) => {
    const doubles = column.memory.view(Float64Array, values, rows).slice();
    const bits = column.memory.view(Uint8Array, validity, validity && bitmapBytes(rows));
    for (let row = 0; validity && row < rows; row++)
      if (!(bits[row >> 3] & (1 << (row & 7)))) doubles[row] = Number.NaN;
    return doubles;
  });
}
