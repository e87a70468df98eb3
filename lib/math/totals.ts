// The one way to group and total numbers that are in memory. Charts, cross-tables and summaries all use it.

import { addTerm, type ExactSum, emptySum, mergeSum } from './exact-sum.js';

/** What some numbers span and add up to. Those of disjoint rows merge, in any order, to the same bits. */
export interface NumberTotals {
  count: number;
  min: number;
  max: number;
  readonly sum: ExactSum;
}

export interface GroupTotals extends NumberTotals {
  readonly firstRow: number;
}

/** Most groupings have small keys, and an array is quicker than a map. */
const LISTED_KEYS = 2 ** 15;

export function emptyTotals(): NumberTotals {
  return { count: 0, min: Number.POSITIVE_INFINITY, max: Number.NEGATIVE_INFINITY, sum: emptySum() };
}

/** NaN is passed over. */
export function totalsOf(values: Float64Array): NumberTotals {
  const totals = emptyTotals();
  for (let row = 0; row < values.length; row++) if (!Number.isNaN(values[row])) addValue(totals, values[row]);
  return totals;
}

/**
 * The totals of each whole-numbered key, in the order in which they are met. A row whose key is negative or NaN, or whose
 * value is not finite, is passed over. Without values the rows are only counted, and span nothing.
 */
export function totalsByKey(keys: Float64Array, values?: Float64Array): Map<number, GroupTotals> {
  const groups = new Map<number, GroupTotals>();
  const listed = new Array<GroupTotals | undefined>(LISTED_KEYS).fill(undefined);
  for (let row = 0; row < keys.length; row++) {
    const key = keys[row];
    if (!(key >= 0) || (values && !Number.isFinite(values[row]))) continue;
    let group = key < LISTED_KEYS ? listed[key | 0] : groups.get(key);
    if (!group) {
      group = { ...emptyTotals(), firstRow: row };
      groups.set(key, group);
      if (key < LISTED_KEYS) listed[key | 0] = group;
    }
    if (values) addValue(group, values[row]);
    else group.count++;
  }
  return groups;
}

function addTotals(into: NumberTotals, { count, min, max, sum }: NumberTotals): void {
  into.count += count;
  into.min = Math.min(into.min, min);
  into.max = Math.max(into.max, max);
  mergeSum(into.sum, sum);
}

export function mergeTotals(parts: readonly NumberTotals[]): NumberTotals {
  const totals = emptyTotals();
  for (const part of parts) addTotals(totals, part);
  return totals;
}

/** Adds the groups of later rows, taking on new keys while there are no more than `most`. */
export function mergeGroups<Key>(into: Map<Key, GroupTotals>, later: ReadonlyMap<Key, GroupTotals>, most = Infinity) {
  for (const [key, group] of later) {
    const known = into.get(key);
    if (known) addTotals(known, group);
    else if (into.size <= most) into.set(key, group);
  }
}

function addValue(totals: NumberTotals, value: number): void {
  totals.count++;
  totals.min = Math.min(totals.min, value);
  totals.max = Math.max(totals.max, value);
  addTerm(totals.sum, value);
}
