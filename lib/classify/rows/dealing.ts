// Deals buckets of units to the test rows and the folds.
import { mix, rowRandom } from '../../math/random.js';
import { range, sum } from '../vectors.js';

import { BUCKETS, NO_TIME, SLICES } from './units.js';

export interface Deal {
  /** For each bucket, whether it is of test rows, and if not its fold. */
  readonly isTest: Uint8Array;
  readonly foldOf: Uint8Array;
  readonly sliceOf: Uint8Array;
  /** Fewer than were asked for, if there are too few units to fill them. */
  readonly folds: number;
}

/** For each class, its rows in each bucket. */
type BucketRows = readonly Uint32Array[];

/** Gives each side as near to its share of every class as whole buckets allow. */
export function dealAtRandom(rows: BucketRows, share: number, mostFolds: number, key: number): Deal {
  const sizes = sizesOf(rows);
  // The large go first, so that each side gets its share of them and the small even out the rest.
  const turns = sizes.map((size, bucket) => size * (1 + rowRandom(mix(key + 1), bucket)));
  const order = filled(sizes).sort((a, b) => turns[b] - turns[a]);
  const isTest = apportion(rows, order, share > 0 ? [1 - share, share] : [1]);
  const testOrder = order.filter((bucket) => isTest[bucket]);
  const trainOrder = order.filter((bucket) => !isTest[bucket]);
  const folds = Math.min(mostFolds, trainOrder.length);
  const foldOf = apportion(rows, trainOrder, Array(folds).fill(1 / folds));
  // A test condition may take rows from any bucket.
  const sliceOf = Uint8Array.from(sizes, (_, bucket) => bucket % SLICES);
  const draws = sizes.map((_, bucket) => rowRandom(mix(key + 2), bucket));
  for (const side of [testOrder, trainOrder]) {
    const shuffled = side.toSorted((a, b) => draws[a] - draws[b]);
    for (const [turn, bucket] of shuffled.entries()) sliceOf[bucket] = Math.floor((turn * SLICES) / side.length);
  }
  return { isTest, foldOf, sliceOf, folds };
}

/**
 * The latest buckets are the test rows, and the rest are cut into one more period than there are folds. The first period
 * is only trained on, and is numbered after the last fold.
 */
export function dealInOrder(rows: BucketRows, share: number, mostFolds: number): Deal {
  const sizes = sizesOf(rows);
  const order = filled(sizes).filter((bucket) => bucket !== NO_TIME);
  const [trainOrder, testOrder] = share > 0 && order.length > 1 ? cut(order, sizes, [1 - share, share]) : [order, []];
  const folds = Math.max(0, Math.min(mostFolds, trainOrder.length - 1));
  const [isTest, foldOf, sliceOf] = [0, folds, 0].map((value) => new Uint8Array(BUCKETS).fill(value));
  for (const bucket of testOrder) isTest[bucket] = 1;
  const periods = cut(trainOrder, sizes, Array(folds + 1).fill(1 / (folds + 1)));
  for (const [fold, period] of periods.slice(1).entries()) for (const bucket of period) foldOf[bucket] = fold;
  for (const side of [testOrder, trainOrder]) {
    const total = sum(side.map((bucket) => sizes[bucket]));
    let before = 0;
    for (const bucket of side) {
      sliceOf[bucket] = Math.floor((before * SLICES) / total);
      before += sizes[bucket];
    }
  }
  return { isTest, foldOf, sliceOf, folds };
}

/**
 * Sainte-Laguë's method: each bucket goes to the side that is furthest behind in the classes that it holds. So a class
 * with one bucket stays on the largest side. No side is left empty while another has buckets to spare.
 */
function apportion(rows: BucketRows, order: readonly number[], shares: readonly number[]): Uint8Array {
  const totals = rows.map((own) => sum(order.map((bucket) => own[bucket])));
  const held = shares.map(() => new Float64Array(rows.length));
  const [buckets, sideOf] = [shares.map(() => 0), new Uint8Array(BUCKETS)];
  const [present, parts] = [new Uint8Array(rows.length), new Float64Array(rows.length)];
  for (let turn = 0, emptySides = shares.length; turn < order.length; turn++) {
    const bucket = order[turn];
    let count = 0;
    for (let label = 0; label < rows.length; label++) {
      present[count] = label;
      parts[count] = rows[label][bucket] / totals[label];
      if (rows[label][bucket] > 0) count++;
    }
    const isShort = emptySides >= order.length - turn;
    let best = 0;
    for (let side = 0, least = Number.POSITIVE_INFINITY; side < shares.length; side++) {
      if (isShort && buckets[side] > 0) continue;
      let lead = 0;
      for (let at = 0; at < count; at++) lead += (parts[at] * (held[side][present[at]] + parts[at] / 2)) / shares[side];
      if (!(lead < least || (lead === least && buckets[side] < buckets[best]))) continue;
      best = side;
      least = lead;
    }
    for (let at = 0; at < count; at++) held[best][present[at]] += parts[at];
    if (buckets[best]++ === 0) emptySides--;
    sideOf[bucket] = best;
  }
  return sideOf;
}

/** Runs of at least one bucket, with as near to these shares of the rows as may be. */
function cut(order: readonly number[], sizes: Float64Array, shares: readonly number[]): number[][] {
  const total = sum(order.map((bucket) => sizes[bucket]));
  let [end, taken, wanted] = [0, 0, 0];
  return shares.map((share, run) => {
    const [start, most] = [end, order.length - (shares.length - 1 - run)];
    wanted += share * total;
    while (end < most && (end === start || taken + sizes[order[end]] / 2 <= wanted)) taken += sizes[order[end++]];
    return order.slice(start, end);
  });
}

function sizesOf(rows: BucketRows): Float64Array {
  const sizes = new Float64Array(BUCKETS);
  for (const own of rows) for (let bucket = 0; bucket < BUCKETS; bucket++) sizes[bucket] += own[bucket];
  return sizes;
}

function filled(sizes: Float64Array): number[] {
  return range(BUCKETS).filter((bucket) => sizes[bucket] > 0);
}
