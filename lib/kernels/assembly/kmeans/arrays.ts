import { width } from './memory';

export function f64At(array: usize, index: i32): f64 {
  return load<f64>(array + (usize(index) << 3));
}

export function setF64(array: usize, index: i32, value: f64): void {
  store<f64>(array + (usize(index) << 3), value);
}

export function i32At(array: usize, index: i32): i32 {
  return load<i32>(array + (usize(index) << 2));
}

export function setI32(array: usize, index: i32, value: i32): void {
  store<i32>(array + (usize(index) << 2), value);
}

/** The address of a row or centroid. */
export function pointAt(array: usize, index: i32): usize {
  return array + (usize(index * width) << 3);
}

/** Unlike min and max, these spend nothing on NaN, and do not branch. */
export function lesser(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmin(f64x2.splat(a), f64x2.splat(b)), 0);
}

export function greater(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmax(f64x2.splat(a), f64x2.splat(b)), 0);
}

/** The float64 distance that decides every label. */
export function squaredDistance(a: usize, b: usize): f64 {
  return inline.always(squaredDistanceOver(a, b, usize(width) << 3));
}

/** The same, for loops that are compiled once for each narrow width: a constant `bytes` leaves no branch. */
export function squaredDistanceOver(a: usize, b: usize, bytes: usize): f64 {
  if (bytes === 16) {
    const pair = f64x2.sub(v128.load(a), v128.load(b));
    return sumOfLanes(f64x2.mul(pair, pair));
  }
  let even = f64x2.splat(0);
  let odd = even;
  let at: usize = 0;
  for (; bytes >= 32 && at + 32 <= bytes; at += 32) {
    const first = f64x2.sub(v128.load(a + at), v128.load(b + at));
    const second = f64x2.sub(v128.load(a + at, 16), v128.load(b + at, 16));
    even = f64x2.add(even, f64x2.mul(first, first));
    odd = f64x2.add(odd, f64x2.mul(second, second));
  }
  if (bytes & 16) {
    const pair = f64x2.sub(v128.load(a + at), v128.load(b + at));
    even = f64x2.add(even, f64x2.mul(pair, pair));
    at += 16;
  }
  if (bytes & 8) {
    const last = f64x2.sub(v128.load64_zero(a + at), v128.load64_zero(b + at));
    odd = f64x2.add(odd, f64x2.mul(last, last));
  }
  return sumOfLanes(f64x2.add(even, odd));
}

function sumOfLanes(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}
