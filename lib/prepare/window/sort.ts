import { SQL_TYPES } from '../../columns/columns.js';
import { bitmapBytes } from '../../kernels/columns.js';
import type { HeldColumn } from '../../partitions/held-column.js';

const RADIX_BITS = 11;
/** An integer whose upper word is within this is a double. */
const SAFE_UPPER = 2 ** 20;

/** Doubles that, compared in turn, order a column's rows as SQL does, with nulls last. Text has only its equality. */
export function comparandsOf(column: HeldColumn, descending = false): Float64Array[] {
  const { memory, rows, wideType } = column;
  return column.slice(0, rows, ({ values, width, validity }) => {
    const words = memory.view(Int32Array, values, width >= 4 ? (rows * width) / 4 : 0);
    let parts: Float64Array[];
    if (wideType === SQL_TYPES.number) parts = [memory.view(Float64Array, values, rows).slice()];
    else if (width === 8) parts = partsOfIntegers(words);
    else parts = [new Float64Array(width === 4 ? words : memory.view(Uint8Array, values, rows))];
    if (descending) for (const part of parts) for (let row = 0; row < rows; row++) part[row] = -part[row];
    if (!validity) return parts;
    const [bits, isNull] = [memory.view(Uint8Array, validity, bitmapBytes(rows)), new Float64Array(rows)];
    for (let row = 0; row < rows; row++) {
      if (bits[row >> 3] & (1 << (row & 7))) continue;
      isNull[row] = 1;
      for (const part of parts) part[row] = 0;
    }
    return [isNull, ...parts];
  });
}

/** The rows with those of each key together and in order, ties as they came, and where each key starts and the last ends. */
export function sortRows(routeOfRow: Uint32Array, keys: readonly Float64Array[], order: readonly Float64Array[]) {
  const { rows, routes } = byRoute(routeOfRow);
  const all = [...keys, ...order];
  const starts: number[] = [];
  for (let start = 0, end = 0; start < rows.length; start = end) {
    let [isSorted, isOneKey] = [true, true];
    for (end = start + 1; end < rows.length && routes[end] === routes[start]; end++) {
      isOneKey &&= compare(keys, rows[end - 1], rows[end]) === 0;
      isSorted &&= compare(order, rows[end - 1], rows[end]) <= 0;
    }
    if (!isSorted || !isOneKey)
      rows.subarray(start, end).sort((one, other) => compare(isOneKey ? order : all, one, other) || one - other);
    starts.push(start);
    // Two keys can share a route.
    for (let at = start + 1; !isOneKey && at < end; at++)
      if (compare(keys, rows[at - 1], rows[at]) !== 0) starts.push(at);
  }
  starts.push(rows.length);
  return { rows, starts };
}

function compare(parts: readonly Float64Array[], one: number, other: number): number {
  for (let at = 0; at < parts.length; at++) {
    const part = parts[at];
    if (part[one] !== part[other]) return part[one] < part[other] ? -1 : 1;
  }
  return 0;
}

/** A stable radix sort of the rows' positions. The routes move with them, so that all is read in sequence. */
function byRoute(given: Uint32Array): { rows: Uint32Array; routes: Uint32Array } {
  const count = given.length;
  let [rows, routes] = [new Uint32Array(count), given.slice()];
  let [spareRows, spareRoutes] = [new Uint32Array(count), new Uint32Array(count)];
  for (let row = 0; row < count; row++) rows[row] = row;
  for (let shift = 0; shift < 32; shift += RADIX_BITS) {
    sortByDigit(routes, rows, shift, spareRoutes, spareRows);
    [rows, routes, spareRows, spareRoutes] = [spareRows, spareRoutes, rows, routes];
  }
  return { rows, routes };
}

function sortByDigit(
  routes: Uint32Array,
  rows: Uint32Array,
  shift: number,
  toRoutes: Uint32Array,
  toRows: Uint32Array,
) {
  const mask = 2 ** RADIX_BITS - 1;
  const next = new Int32Array(mask + 2);
  for (let at = 0; at < routes.length; at++) next[((routes[at] >>> shift) & mask) + 1]++;
  for (let digit = 0; digit <= mask; digit++) next[digit + 1] += next[digit];
  for (let at = 0; at < routes.length; at++) {
    const place = next[(routes[at] >>> shift) & mask]++;
    toRoutes[place] = routes[at];
    toRows[place] = rows[at];
  }
}

/** One double for each integer of 64 bits if they all fit, and otherwise its two halves. */
function partsOfIntegers(words: Int32Array): Float64Array[] {
  const rows = words.length / 2;
  const whole = new Float64Array(rows);
  let fits = true;
  for (let row = 0; row < rows; row++) {
    whole[row] = words[2 * row + 1] * 2 ** 32 + (words[2 * row] >>> 0);
    fits &&= Math.abs(words[2 * row + 1]) < SAFE_UPPER;
  }
  return fits ? [whole] : [whole.map((_, row) => words[2 * row + 1]), whole.map((_, row) => words[2 * row] >>> 0)];
}
