// Puts the pending rows in an order that lets a tile of them rule out many centroids.
import { f64At, i32At, setI32 } from './arrays';
import { groupEnds, grouped, labels, pending, SHELLS, shellEnds, sortKeys, uppers } from './memory';

/** Sorts `pending` into `grouped`. */
export function groupByLabel(count: i32, k: i32): void {
  const rows = pending;
  const rowLabels = labels;
  const keys = sortKeys;
  for (let index = 0; index < count; index++) setI32(keys, index, i32At(rowLabels, i32At(rows, index)));
  sortByKeys(0, count, groupEnds, k);
}

/** Sorts a range of `grouped` into shells around its anchor. It overwrites the same range of `pending`. */
export function sortByDistance(start: i32, end: i32, radius: f64): void {
  const scale = radius > 1e-300 ? f64(SHELLS - 1) / radius : 0;
  const sorted = grouped;
  const rows = pending;
  const distances = uppers;
  const keys = sortKeys;
  for (let index = start; index < end; index++) {
    const row = i32At(sorted, index);
    setI32(rows, index, row);
    setI32(keys, index, i32(f64At(distances, row) * scale));
  }
  sortByKeys(start, end, shellEnds, SHELLS);
}

/** The largest distance to the anchor in a range of `grouped`. */
export function radiusOf(start: i32, end: i32): f64 {
  let radius = f64x2.splat(0);
  for (let index = start; index < end; index++) {
    radius = f64x2.pmax(radius, v128.load64_splat(uppers + (usize(i32At(grouped, index)) << 3)));
  }
  return f64x2.extract_lane(radius, 0);
}

/**
 * A counting sort of a range of `pending` into `grouped`, which leaves the end of each key's rows in `counters`. It loads
 * four rows before it stores any, for the reason in marks.ts.
 */
function sortByKeys(start: i32, end: i32, counters: usize, keyCount: i32): void {
  const keys = sortKeys;
  const rows = pending;
  const sorted = grouped;
  const lastFour = start + ((end - start) & ~3);
  memory.fill(counters, 0, usize(keyCount) << 2);
  for (let index = start; index < lastFour; index += 4) inline.always(takeFour(counters, keys + (usize(index) << 2)));
  for (let index = lastFour; index < end; index++) takeNext(counters, i32At(keys, index));
  for (let key = 0, first = start; key < keyCount; key++) {
    const count = i32At(counters, key);
    setI32(counters, key, first);
    first += count;
  }
  for (let index = start; index < lastFour; index += 4) {
    const four = v128.load(rows + (usize(index) << 2));
    const places = inline.always(takeFour(counters, keys + (usize(index) << 2)));
    setI32(sorted, i32x4.extract_lane(places, 0), i32x4.extract_lane(four, 0));
    setI32(sorted, i32x4.extract_lane(places, 1), i32x4.extract_lane(four, 1));
    setI32(sorted, i32x4.extract_lane(places, 2), i32x4.extract_lane(four, 2));
    setI32(sorted, i32x4.extract_lane(places, 3), i32x4.extract_lane(four, 3));
  }
  for (let index = lastFour; index < end; index++)
    setI32(sorted, takeNext(counters, i32At(keys, index)), i32At(rows, index));
}

function takeFour(counters: usize, keys: usize): v128 {
  const a = i32At(keys, 0);
  const b = i32At(keys, 1);
  const c = i32At(keys, 2);
  const d = i32At(keys, 3);
  return i32x4(
    inline.always(takeNext(counters, a)),
    inline.always(takeNext(counters, b)),
    inline.always(takeNext(counters, c)),
    inline.always(takeNext(counters, d)),
  );
}

function takeNext(counters: usize, index: i32): i32 {
  const next = i32At(counters, index);
  setI32(counters, index, next + 1);
  return next;
}
