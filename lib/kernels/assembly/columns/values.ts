// Parquet stores only the values that are present. `validity` has a bit for each row, set if it has one.
import { bitAt } from './selection';

/** Closes the gaps among values of 4 or 8 bytes, and returns how many are left. */
export function dropNulls(values: usize, width: usize, validity: usize, rows: i32): i32 {
  let out = values;
  for (let row = 0, at = values; row < rows; row++, at += width) {
    if (width === 8) store<u64>(out, load<u64>(at));
    else store<u32>(out, load<u32>(at));
    out += width * inline.always(bitAt(validity, row));
  }
  return <i32>((out - values) / width);
}

/** Moves `count` doubles to their rows, and leaves NaN in the others. */
export function spreadNulls(values: usize, validity: usize, rows: i32, count: i32): void {
  for (let row = rows - 1, left = count; row >= 0; row--) {
    const isPresent = inline.always(bitAt(validity, row));
    left -= isPresent;
    store<u64>(
      values + ((<usize>row) << 3),
      select<u64>(load<u64>(values + ((<usize>left) << 3)), reinterpret<u64>(f64.NaN), isPresent),
    );
  }
}

/** From numbers of 4 or 8 bytes. Only the latter may lie at the target. */
export function toDoubles(values: usize, count: i32, width: usize, isIntegers: bool, target: usize): void {
  const end = target + ((<usize>count) << 3);
  let at = values;
  if (width === 8 && !isIntegers) memory.copy(target, values, end - target);
  else if (width === 8) for (let out = target; out < end; out += 8, at += 8) store<f64>(out, <f64>load<i64>(at));
  else if (isIntegers) for (let out = target; out < end; out += 8, at += 4) store<f64>(out, <f64>load<i32>(at));
  else {
    let out = target;
    for (; out + 32 <= end; out += 32, at += 16) {
      v128.store(out, f64x2.promote_low_f32x4(v128.load64_zero(at)));
      v128.store(out, f64x2.promote_low_f32x4(v128.load64_zero(at, 8)), 16);
    }
    for (; out < end; out += 8, at += 4) store<f64>(out, <f64>load<f32>(at));
  }
}

/** Gives numbers of 8 bytes, in place, the 4 that they came in. */
export function narrowValues(values: usize, count: i32, isIntegers: bool): void {
  const end = values + ((<usize>count) << 3);
  let out = values;
  if (isIntegers) for (let at = values; at < end; at += 8, out += 4) store<i32>(out, load<i32>(at));
  else
    for (let at = values; at < end; at += 16, out += 8)
      v128.store64_lane(out, f32x4.demote_f64x2_zero(v128.load(at)), 0);
}

/** Writes the least and the greatest of one or more integers. */
export function findIntegerRange(values: usize, count: i32, range: usize): void {
  let least = load<i64>(values);
  let greatest = least;
  for (let at = values; at < values + ((<usize>count) << 3); at += 8) {
    least = min(least, load<i64>(at));
    greatest = max(greatest, load<i64>(at));
  }
  store<i64>(range, least);
  store<i64>(range, greatest, 8);
}

/** The same for doubles, unless there is a NaN, which readers would not look for within any range. */
export function findDoubleRange(values: usize, count: i32, range: usize): bool {
  const end = values + ((<usize>count) << 3);
  let least = v128.load64_splat(end - 8);
  let greatest = least;
  let unordered = f64x2.ne(least, least);
  for (let at = values; at + 16 <= end; at += 16) {
    const pair = v128.load(at);
    least = f64x2.pmin(least, pair);
    greatest = f64x2.pmax(greatest, pair);
    unordered = v128.or(unordered, f64x2.ne(pair, pair));
  }
  const low = min(f64x2.extract_lane(least, 0), f64x2.extract_lane(least, 1));
  const high = max(f64x2.extract_lane(greatest, 0), f64x2.extract_lane(greatest, 1));
  // The format wants a range that holds both zeros if it holds either.
  store<u64>(range, low === 0 ? (<u64>1) << 63 : reinterpret<u64>(low));
  store<u64>(range, high === 0 ? 0 : reinterpret<u64>(high), 8);
  return !v128.any_true(unordered);
}
