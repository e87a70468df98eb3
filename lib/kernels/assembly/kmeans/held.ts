// Held points take as few bytes as keep them exactly: 2 for small integers, 4 for float32 and otherwise 8. That saves
// fresh pages and trips to memory. A block of them is widened before it is worked on.
import { i32At, pointAt } from './arrays';
import { block, held, pending, width } from './memory';

/** Added to a small integer, this leaves it in the lowest bits. */
const TO_INTEGER: f64 = 2 ** 52 + 2 ** 51;

/** Rows are written so many at a time, so that their lines stay in the first cache. */
const TILE_ROWS = 16;

/** Whether all of some doubles lie in a range. It reads no more than `count`, which is above 0. */
export function areWithin(values: usize, count: i32, least: f64, most: f64): bool {
  const last = values + (usize(count - 1) << 3);
  const low = f64x2.splat(least);
  const high = f64x2.splat(most);
  let all = inline.always(within(v128.load64_splat(last), low, high));
  for (let at = values; at < last; at += 16) all = v128.and(all, inline.always(within(v128.load(at), low, high)));
  return i64x2.all_true(all);
}

/** Whether so many bytes keep every bit of each of some doubles, but for NaN. The place after them is overwritten. */
export function areExact(values: usize, count: i32, bytes: i32): bool {
  const end = values + (usize(count) << 3);
  store<f64>(end, 0);
  const bias = f64x2.splat(TO_INTEGER);
  const low = f64x2.splat(i16.MIN_VALUE);
  const high = f64x2.splat(i16.MAX_VALUE);
  let changed = i64x2.splat(0);
  for (let at = values; at < end; at += 16) {
    const pair = v128.load(at);
    const kept =
      bytes === 2
        ? f64x2.sub(f64x2.add(f64x2.pmin(f64x2.pmax(pair, low), high), bias), bias)
        : f64x2.promote_low_f32x4(f32x4.demote_f64x2_zero(pair));
    changed = v128.or(changed, v128.and(v128.xor(pair, kept), f64x2.eq(pair, pair)));
  }
  return !v128.any_true(changed);
}

/** Copies columns of `rows` doubles, which lie end to end in `block`, to their `axes` in the held rows from `first` on. */
export function scatter(rows: i32, columns: i32, axes: usize, first: i32, bytes: i32): void {
  if (bytes === 2) inline.always(scatterEach(rows, columns, axes, first, 2));
  else if (bytes === 4) inline.always(scatterEach(rows, columns, axes, first, 4));
  else inline.always(scatterEach(rows, columns, axes, first, 8));
}

/** Turns held values into doubles. It may read and write up to three more. */
export function widen(first: usize, count: i32, bytes: i32, doubles: usize): void {
  const end = doubles + (usize(count) << 3);
  for (let from = first, to = doubles; bytes === 2 && to < end; from += 8, to += 32) {
    const four = v128.load16x4_s(from);
    v128.store(to, f64x2.convert_low_i32x4_s(four));
    v128.store(to, f64x2.convert_low_i32x4_s(i64x2.shuffle(four, four, 1, 1)), 16);
  }
  for (let from = first, to = doubles; bytes === 4 && to < end; from += 16, to += 32) {
    v128.store(to, f64x2.promote_low_f32x4(v128.load64_zero(from)));
    v128.store(to, f64x2.promote_low_f32x4(v128.load64_zero(from, 8)), 16);
  }
  for (let from = first, to = doubles; bytes === 8 && to < end; from += 16, to += 16) v128.store(to, v128.load(from));
}

/** Gives each of some held values more bytes, where they lie. */
export function widenInPlace(count: i32, from: i32, to: i32): void {
  for (let index = count - 1; index >= 0; index--) {
    const at = held + usize(index) * from;
    const value = from === 2 ? f32(load<i16>(at)) : load<f32>(at);
    if (to === 4) store<f32>(held + (usize(index) << 2), value);
    else store<f64>(held + (usize(index) << 3), value);
  }
}

/** Widens the held rows that are listed in `pending` into `block`. */
export function pickRows(count: i32, bytes: i32): void {
  for (let index = 0; index < count; index++) {
    const row = held + usize(i32At(pending, index) * width) * bytes;
    inline.always(widen(row, width, bytes, pointAt(block, index)));
  }
}

function within(pair: v128, low: v128, high: v128): v128 {
  return v128.and(f64x2.ge(pair, low), f64x2.le(pair, high));
}

function scatterEach(rows: i32, columns: i32, axes: usize, first: i32, bytes: i32): void {
  const stride = usize(width * bytes);
  const values = block;
  for (let start = 0; start < rows; start += TILE_ROWS) {
    const length = usize(min(TILE_ROWS, rows - start)) << 3;
    const target = held + usize(first + start) * stride;
    for (let column = 0; column < columns; column++) {
      let from = values + (usize(column * rows + start) << 3);
      for (let to = target + usize(i32At(axes, column) * bytes), end = from + length; from < end; from += 8) {
        if (bytes === 2) store<u16>(to, u16(reinterpret<u64>(load<f64>(from) + TO_INTEGER)));
        else if (bytes === 4) v128.store32_lane(to, f32x4.demote_f64x2_zero(v128.load64_zero(from)), 0);
        else store<u64>(to, load<u64>(from));
        to += stride;
      }
    }
  }
}
