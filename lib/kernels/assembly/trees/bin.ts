import { MISSING } from './settings';

/**
 * Finds each value's bin among 256 rising edges, of which only the first `2 × firstStep - 1` may be finite. Four
 * binary searches run side by side, so both buffers have room for a multiple of four values.
 */
export function findBins(values: usize, count: u32, edges: usize, firstStep: u32, bins: usize): void {
  for (let index: u32 = 0; index < count; index += 4) {
    const at = values + index * 8;
    let a = edges;
    let b = edges;
    let c = edges;
    let d = edges;
    for (let step = firstStep * 8; step >= 8; step >>= 1) {
      a += step * <u32>(load<f64>(at) > load<f64>(a + step - 8));
      b += step * <u32>(load<f64>(at, 8) > load<f64>(b + step - 8));
      c += step * <u32>(load<f64>(at, 16) > load<f64>(c + step - 8));
      d += step * <u32>(load<f64>(at, 24) > load<f64>(d + step - 8));
    }
    store<u32>(bins + index, ((a - edges) >> 3) | ((b - edges) << 5) | ((c - edges) << 13) | ((d - edges) << 21));
  }
  for (let index: u32 = 0; index < count; index++) {
    if (!(abs(load<f64>(values + index * 8)) < Infinity)) store<u8>(bins + index, MISSING);
  }
}

/** One feature's bins in sixteen records that lie `step` bytes apart. */
export function sixteenBins(first: usize, step: u32): v128 {
  if (step === 8) {
    const a = inline.always(fourBins(first));
    const b = inline.always(fourBins(first + 32));
    const c = inline.always(fourBins(first + 64));
    const d = inline.always(fourBins(first + 96));
    return i8x16.narrow_i16x8_u(i16x8.narrow_i32x4_u(a, b), i16x8.narrow_i32x4_u(c, d));
  }
  let low: u64 = 0;
  let high: u64 = 0;
  for (let row: u32 = 0, at = first; row < 8; row++, at += step) {
    low = rotr<u64>(low | load<u8>(at), 8);
    high = rotr<u64>(high | load<u8>(at + 8 * step), 8);
  }
  return i64x2.replace_lane(i64x2.splat(low), 1, high);
}

function fourBins(first: usize): v128 {
  return v128.and(v128.shuffle<u32>(v128.load(first), v128.load(first, 16), 0, 2, 4, 6), i32x4.splat(0xff));
}
