import { BINS, coarseBins, featureCount, stride } from './settings';

/**
 * Writes how often a tree draws each row, as a word: once for each of the eight `chances` that the row's hash is
 * below. There is room for a multiple of four rows.
 */
export function draw(rows: u32, firstRow: u32, key: u32, chances: usize, draws: usize): void {
  const spacing = i32x4.splat(0x9e3779b1);
  const advance = i32x4.shl(spacing, 2);
  const keys = i32x4.splat(key);
  const firstFactor = i32x4.splat(0x85ebca6b);
  const secondFactor = i32x4.splat(0xc2b2ae35);
  let spaced = i32x4.mul(i32x4.add(i32x4.splat(firstRow), i32x4(0, 1, 2, 3)), spacing);
  for (let at = draws; at < draws + rows * 4; at += 16, spaced = i32x4.add(spaced, advance)) {
    // `scramble`, in four lanes.
    let bits = v128.xor(spaced, keys);
    bits = i32x4.mul(v128.xor(bits, i32x4.shr_u(bits, 16)), firstFactor);
    bits = i32x4.mul(v128.xor(bits, i32x4.shr_u(bits, 13)), secondFactor);
    const hash = i32x4.shr_u(v128.xor(bits, i32x4.shr_u(bits, 16)), 2);
    const below = i32x4.add(inline.always(belowFour(hash, chances)), inline.always(belowFour(hash, chances + 16)));
    v128.store(at, i32x4.neg(below));
  }
}

/** Minus the number of four chances that each hash is below. */
function belowFour(hash: v128, chances: usize): v128 {
  return i32x4.add(
    i32x4.add(i32x4.lt_s(hash, v128.load32_splat(chances)), i32x4.lt_s(hash, v128.load32_splat(chances, 4))),
    i32x4.add(i32x4.lt_s(hash, v128.load32_splat(chances, 8)), i32x4.lt_s(hash, v128.load32_splat(chances, 12))),
  );
}

/**
 * Copies the rows that were drawn to the buffer of the node that each has reached. `outlets` has, for each node, the
 * next free address and the step to take after a row: 0 for a node that is not wanted. With `positions` 0, every row
 * is at the root. The folds from `firstOut` to `lastOut` are left out.
 */
export function gather(
  records: usize,
  rows: u32,
  draws: usize,
  firstOut: u32,
  lastOut: u32,
  positions: usize,
  outlets: usize,
): void {
  const step = stride;
  const foldAt = featureCount + 1;
  if (positions === 0 && step === 8) {
    store<u32>(outlets, gatherWords(records, rows, draws, firstOut, lastOut, load<u32>(outlets)));
    return;
  }
  if (positions === 0) {
    let target = load<u32>(outlets);
    for (let at = draws, record = records; at < draws + rows * 4; at += 4, record += step) {
      target += step & inline.always(copyDrawn(record, target, load<u32>(at), firstOut, lastOut, foldAt));
    }
    store<u32>(outlets, target);
    return;
  }
  for (let row: u32 = 0, record = records; row < rows; row++, record += step) {
    const outlet = outlets + load<u32>(positions + row * 4) * 8;
    const target = load<u32>(outlet);
    const kept = inline.always(copyDrawn(record, target, load<u32>(draws + row * 4), firstOut, lastOut, foldAt));
    store<u32>(outlet, target + (load<u32>(outlet, 4) & kept));
  }
}

/** As `gather` at the root, where a record is one word. Returns the next free address. */
function gatherWords(records: usize, rows: u32, draws: usize, firstOut: u32, lastOut: u32, start: usize): usize {
  const shift = (featureCount + 1) * 8;
  const others = i64x2.splat(~((<u64>0xff) << shift));
  const lowByte = i32x4.splat(0xff);
  const first = i32x4.splat(firstOut);
  const last = i32x4.splat(lastOut);
  const lanes = i32x4(0, 1, 2, 3);
  const eights = i32x4.splat(8);
  let target = start;
  for (let row: u32 = 0; row < rows; row += 4) {
    const low = v128.load(records + row * 8);
    const high = v128.load(records + row * 8, 16);
    const drawn = v128.load(draws + row * 4);
    const folds = v128.and(v128.shuffle<u32>(i64x2.shr_u(low, shift), i64x2.shr_u(high, shift), 0, 2, 4, 6), lowByte);
    const isIn = v128.and(
      v128.or(i32x4.lt_s(folds, first), i32x4.gt_s(folds, last)),
      i32x4.lt_s(lanes, i32x4.splat(rows - row)),
    );
    const steps = v128.and(v128.andnot(isIn, i32x4.eq(drawn, i32x4.splat(0))), eights);
    const lowPair = v128.or(v128.and(low, others), i64x2.shl(i64x2.extend_low_i32x4_u(drawn), shift));
    const highPair = v128.or(v128.and(high, others), i64x2.shl(i64x2.extend_high_i32x4_u(drawn), shift));
    v128.store64_lane(target, lowPair, 0);
    target += i32x4.extract_lane(steps, 0);
    v128.store64_lane(target, lowPair, 1);
    target += i32x4.extract_lane(steps, 1);
    v128.store64_lane(target, highPair, 0);
    target += i32x4.extract_lane(steps, 2);
    v128.store64_lane(target, highPair, 1);
    target += i32x4.extract_lane(steps, 3);
  }
  return target;
}

/** Copies a record with its draws in place of its fold. Returns all ones if it is to be kept, and otherwise 0. */
function copyDrawn(record: usize, target: usize, draws: u32, firstOut: u32, lastOut: u32, foldAt: u32): u32 {
  const kept = -(<i32>(<u32>load<u8>(record + foldAt) - firstOut > lastOut - firstOut) & <i32>(draws !== 0));
  store<u64>(target, load<u64>(record));
  for (let word: u32 = 8; word < stride; word += 8) store<u64>(target + word, load<u64>(record + word));
  store<u8>(target + foldAt, draws);
  return kept;
}

/** Copies rows into wider records, each of which ends with its label in whole units, times its draws. */
export function widen(
  source: usize,
  labels: usize,
  rows: u32,
  draws: usize,
  origin: f64,
  unit: f64,
  records: usize,
): void {
  const width = stride - 8;
  for (let row: u32 = 0, record = records; row < rows; row++, record += stride) {
    for (let word: u32 = 0; word < width; word += 8) store<u64>(record + word, load<u64>(source + row * width + word));
    const units = <i64>nearest((load<f64>(labels + row * 8) - origin) / unit);
    store<i64>(record + width, units * <i64>load<u32>(draws + row * 4));
  }
}

/** Replaces each bin by the last of its group. */
export function coarsen(start: usize, end: usize): void {
  const step = stride;
  for (let block = start; block < end; block += 256 * step) {
    const blockEnd = min(end, block + 256 * step);
    for (let feature: u32 = 0; feature < featureCount; feature += 2) {
      const table = coarseBins + feature * BINS;
      const isPair = feature + 1 < featureCount;
      for (let at = block + feature; at < blockEnd; at += step) {
        const first = load<u8>(table + load<u8>(at));
        if (isPair) store<u8>(at, load<u8>(table + load<u8>(at, 1), BINS), 1);
        store<u8>(at, first);
      }
    }
  }
}
