// Which rows go where. lib/classify/rows/split.ts describes the scheme.

const SAMPLED: u32 = 128;
const TEST: u32 = 254;
/** As a class too. */
const UNLABELLED: u32 = 255;
/** A stratum is its rows so far, those that it shuffles, those drawn for the test, those sampled, and its first fold. */
const STRATUM_BYTES: u32 = 40;

/** As in lib/math/random.ts. */
export function mix(value: u32): u32 {
  let bits = (value ^ (value >>> 16)) * 0x7feb352d;
  bits = (bits ^ (bits >>> 15)) * 0x846ca68b;
  return bits ^ (bits >>> 16);
}

/** `rowRandom`, times 2³². */
function rowHash(key: u32, row: u64): u32 {
  return inline.always(mix(inline.always(mix(<u32>row ^ key)) + <u32>(row >> 32) + key));
}

/** Replaces each row's class by its assignment. `picked` may be 0. */
export function assignRows(classes: usize, picked: usize, rows: u32, strata: usize, folds: u32, seed: u32): void {
  for (let row: u32 = 0; row < rows; row++) {
    const label = <u32>load<u8>(classes + row);
    let assignment = TEST;
    if (label === UNLABELLED) continue;
    if (!picked || !load<u8>(picked + row)) {
      const stratum = strata + label * STRATUM_BYTES;
      const seen = load<i64>(stratum);
      store<i64>(stratum, seen + 1);
      const turn = <i64>inline.always(shuffled(<u32>seen, load<u32>(stratum, 8), seed)) - load<i64>(stratum, 16);
      const fold = (<u32>turn + load<u32>(stratum, 32)) % folds;
      const isTest = <u32>(turn >> 63);
      assignment = (TEST & isTest) | ((fold + SAMPLED * <u32>(turn < load<i64>(stratum, 24))) & ~isTest);
    }
    store<u8>(classes + row, assignment);
  }
}

/** A permutation of 0 … size - 1: a bijection on the next power of two, repeated until it falls in range. */
function shuffled(index: u32, size: u32, seed: u32): u32 {
  const bits = max<u32>(6, 32 - clz(size - 1));
  const mask = <u32>-1 >>> (32 - bits);
  const shift = (bits + 1) >> 1;
  const key = inline.always(mix(seed + size));
  let value = index;
  do {
    value = ((value ^ key) * 0x7feb352d + (key >>> 8)) & mask;
    value = ((value ^ (value >>> shift)) * 0x846ca68b + (key >>> 16)) & mask;
    value = ((value ^ (value >>> shift)) * 0x9e3779b1 + (key >>> 24)) & mask;
    value ^= value >>> shift;
  } while (value >= size);
  return value;
}

/** Lists the rows, numbered from `first`, whose byte lies from `low` up to but not at `high`. Returns the list's end. */
export function listRows(bytes: usize, stride: u32, low: u32, high: u32, first: u32, rows: u32, list: usize): usize {
  let next = list;
  let row: u32 = 0;
  for (; stride === 1 && row + 32 <= rows; row += 32) {
    const lows = i8x16.splat(<i8>low);
    const spans = i8x16.splat(<i8>(high - low - 1));
    const earlier = i8x16.bitmask(i8x16.le_u(i8x16.sub(v128.load(bytes + row), lows), spans));
    const later = i8x16.bitmask(i8x16.le_u(i8x16.sub(v128.load(bytes + row, 16), lows), spans));
    for (let bits = earlier | (later << 16); bits !== 0; bits &= bits - 1, next += 4)
      store<u32>(next, first + row + ctz(bits));
  }
  for (; row < rows; row++) {
    store<u32>(next, first + row);
    next += (<u32>(<u32>load<u8>(bytes + row * stride) - low < high - low)) << 2;
  }
  return next;
}

/** Keeps a random share of the listed rows, which are numbered from `firstRow`. Returns how many. */
export function keepShare(list: usize, rows: u32, firstRow: f64, key: u32, share: f64): u32 {
  const first = <u64>firstRow;
  const limit = <u64>ceil(min(share, 1) * 4294967296);
  let kept: u32 = 0;
  for (let at = list; at < list + rows * 4; at += 4) {
    const row = load<u32>(at);
    store<u32>(list + kept * 4, row);
    kept += <u32>(<u64>inline.always(rowHash(key, first + row)) < limit);
  }
  return kept;
}

export function drawSlices(rows: u32, firstRow: f64, key: u32, count: u32, slices: usize): void {
  const first = <u64>firstRow;
  for (let row: u32 = 0; row < rows; row++)
    store<u8>(slices + row, <u32>((<u64>inline.always(rowHash(key, first + row)) * count) >> 32));
}
