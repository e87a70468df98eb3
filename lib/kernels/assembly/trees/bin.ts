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
