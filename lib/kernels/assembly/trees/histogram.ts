import { BINS, classCount, featureCount, isNumber, stride } from './settings';

/** How many features are counted in one pass over a node's rows. */
export const SLOTS: u32 = 8;
/** Rows are counted in blocks that stay in the first-level cache while each pair of features has its turn. */
const BLOCK_BYTES: u32 = 16384;

/** For each slot and bin, 0xff if a row fell in it. Small nodes then visit and clear only those bins. */
export const OCCUPIED = memory.data(8 * 256, 16);

export function histogramAt(histograms: usize, slot: u32): usize {
  return histograms + slot * BINS * classCount * 4;
}

/** Whether there are half as many rows as a histogram has cells, so that work on every cell costs little beside them. */
export function isCrowded(start: usize, end: usize): bool {
  return <u64>(end - start) >= <u64>((BINS / 2) * classCount) * stride;
}

/** Counts rows by bin and class, for the first `count` of the listed features. */
export function countFeatures(start: usize, end: usize, features: usize, count: u32, histograms: usize): void {
  const marks = !isCrowded(start, end);
  const blockBytes = max(1, BLOCK_BYTES / stride) * stride;
  for (let block = start; block < end; block += blockBytes) {
    const blockEnd = min(end, block + blockBytes);
    for (let slot: u32 = 0; slot < count; slot += 2) {
      const first = load<u32>(features + slot * 4);
      const second = load<u32>(features + slot * 4, 4);
      const histogram = histogramAt(histograms, slot);
      const occupied = OCCUPIED + slot * BINS;
      // Each call is compiled apart, without the tests of its last two arguments.
      if (slot + 1 === count) inline.always(countRows(block, blockEnd, first, 0, histogram, occupied, false, marks));
      else if (marks) inline.always(countRows(block, blockEnd, first, second, histogram, occupied, true, true));
      else inline.always(countRows(block, blockEnd, first, second, histogram, 0, true, false));
    }
  }
}

/** Adds rows to a histogram of every feature. */
export function countAll(start: usize, end: usize, histograms: usize): void {
  const blockBytes = max(1, BLOCK_BYTES / stride) * stride;
  for (let block = start; block < end; block += blockBytes) {
    const blockEnd = min(end, block + blockBytes);
    let feature: u32 = 0;
    for (; !isNumber && feature + 4 <= featureCount; feature += 4) {
      const histogram = histogramAt(histograms, feature);
      if (classCount === 2) inline.always(countFour(block, blockEnd, feature, histogram, 8));
      else if (classCount === 3) inline.always(countFour(block, blockEnd, feature, histogram, 12));
      else inline.always(countFour(block, blockEnd, feature, histogram, classCount * 4));
    }
    for (; feature < featureCount; feature += 2) {
      const histogram = histogramAt(histograms, feature);
      if (feature + 1 === featureCount)
        inline.always(countRows(block, blockEnd, feature, 0, histogram, 0, false, false));
      else inline.always(countRows(block, blockEnd, feature, feature + 1, histogram, 0, true, false));
    }
  }
}

/** Counts four neighbouring features. */
function countFour(start: usize, end: usize, first: u32, histogram: usize, binBytes: u32): void {
  const step = stride;
  const toLabel = featureCount - first;
  for (let bins = start + first; bins < end; bins += step) {
    const column = histogram + <u32>load<u8>(bins + toLabel) * 4;
    const draws = <u32>load<u8>(bins + toLabel, 1);
    const a = column + <u32>load<u8>(bins) * binBytes;
    const b = column + <u32>load<u8>(bins, 1) * binBytes + BINS * binBytes;
    const c = column + <u32>load<u8>(bins, 2) * binBytes + 2 * BINS * binBytes;
    const d = column + <u32>load<u8>(bins, 3) * binBytes + 3 * BINS * binBytes;
    store<u32>(a, load<u32>(a) + draws);
    store<u32>(b, load<u32>(b) + draws);
    store<u32>(c, load<u32>(c) + draws);
    store<u32>(d, load<u32>(d) + draws);
  }
}

/** Takes the histograms of some rows, for every feature, from those of more. */
export function subtractAll(whole: usize, part: usize): void {
  const bytes = histogramAt(0, featureCount);
  // No count of the part is above the whole's, so none borrows from its neighbour.
  for (let at = whole, other = part; at < whole + bytes; at += 64, other += 64) {
    v128.store(at, i64x2.sub(v128.load(at), v128.load(other)));
    v128.store(at, i64x2.sub(v128.load(at, 16), v128.load(other, 16)), 16);
    v128.store(at, i64x2.sub(v128.load(at, 32), v128.load(other, 32)), 32);
    v128.store(at, i64x2.sub(v128.load(at, 48), v128.load(other, 48)), 48);
  }
}

/** Lists, in order, the bins that `countFeatures` marked in a slot, and forgets them. Returns how many, but may write 4 more. */
export function takeOccupied(slot: u32, bins: usize): u32 {
  let next = bins;
  for (let first: u32 = 0; first < BINS; first += 64) {
    const flags = OCCUPIED + slot * BINS + first;
    const bits = <u64>inline.always(takeFlags(flags)) | ((<u64>inline.always(takeFlags(flags + 32))) << 32);
    next = inline.always(listBits(bits, first, next));
  }
  return <u32>(next - bins);
}

/** Lists the bins from `first` on whose bits are set, and returns the end of the list. */
function listBits(set: u64, first: u32, list: usize): usize {
  const end = list + <u32>popcnt(set);
  let bits = set;
  let next = list;
  // Four at a time, whether or not there are as many, spares a small node its mispredicted branches.
  do {
    store<u8>(next, first + <u32>ctz(bits));
    bits &= bits - 1;
    store<u8>(next, first + <u32>ctz(bits), 1);
    bits &= bits - 1;
    store<u8>(next, first + <u32>ctz(bits), 2);
    bits &= bits - 1;
    store<u8>(next, first + <u32>ctz(bits), 3);
    bits &= bits - 1;
    next += 4;
  } while (next < end);
  return end;
}

function takeFlags(flags: usize): u32 {
  const bits = i8x16.bitmask(v128.load(flags)) | (i8x16.bitmask(v128.load(flags, 16)) << 16);
  v128.store(flags, i32x4.splat(0));
  v128.store(flags, i32x4.splat(0), 16);
  return bits;
}

/** Lists, in order, the bins of a histogram that hold rows. Returns how many. */
export function findOccupied(histogram: usize, bins: usize): u32 {
  if (classCount === 2) return findOccupiedOfTwo(histogram, bins);
  const lastPair = classCount * 4 - 8;
  let count: u32 = 0;
  for (let bin: u32 = 0, cells = histogram; bin < BINS; bin++, cells += lastPair + 8) {
    let any = load<u64>(cells + lastPair);
    for (let at: u32 = 0; at < lastPair; at += 8) any |= load<u64>(cells + at);
    store<u8>(bins + count, bin);
    count += <u32>(any !== 0);
  }
  return count;
}

function findOccupiedOfTwo(histogram: usize, bins: usize): u32 {
  let next = bins;
  for (let first: u32 = 0; first < BINS; first += 64) {
    let empty: u64 = 0;
    for (let bin: u32 = 0, cells = histogram + first * 8; bin < 64; bin += 8, cells += 64) {
      // Narrowing saturates, so a count stays above 0.
      const low = i16x8.narrow_i32x4_s(v128.load(cells), v128.load(cells, 16));
      const high = i16x8.narrow_i32x4_s(v128.load(cells, 32), v128.load(cells, 48));
      empty |= (<u64>i16x8.bitmask(i16x8.eq(i8x16.narrow_i16x8_s(low, high), i16x8.splat(0)))) << bin;
    }
    next = inline.always(listBits(~empty, first, next));
  }
  return <u32>(next - bins);
}

/** What a gathered record adds to a bin, where the label is a number. */
export function sumsOf(record: usize): v128 {
  return i64x2(<i64>load<u8>(record + featureCount, 1), load<i64>(record + stride - 8));
}

export function addSums(cell: usize, sums: v128): void {
  v128.store(cell, i64x2.add(v128.load(cell), sums));
}

/** Counts one feature, or a pair of them into neighbouring histograms. */
function countRows(
  start: usize,
  end: usize,
  first: u32,
  second: u32,
  histogram: usize,
  occupied: usize,
  isPair: bool,
  marks: bool,
): void {
  const step = stride;
  const binBytes = classCount * 4;
  const labelAt = featureCount;
  if (isNumber) {
    for (let record = start; record < end; record += step) {
      const sums = inline.always(sumsOf(record));
      const firstBin = <u32>load<u8>(record + first);
      const secondBin = <u32>load<u8>(record + second) + BINS;
      inline.always(addSums(histogram + firstBin * 16, sums));
      if (isPair) inline.always(addSums(histogram + secondBin * 16, sums));
      if (marks) store<u8>(occupied + firstBin, 0xff);
      if (marks && isPair) store<u8>(occupied + secondBin, 0xff);
    }
    return;
  }
  for (let record = start; record < end; record += step) {
    const column = histogram + <u32>load<u8>(record + labelAt) * 4;
    const draws = <u32>load<u8>(record + labelAt, 1);
    const firstBin = <u32>load<u8>(record + first);
    const secondBin = <u32>load<u8>(record + second) + BINS;
    store<u32>(column + firstBin * binBytes, load<u32>(column + firstBin * binBytes) + draws);
    if (isPair) store<u32>(column + secondBin * binBytes, load<u32>(column + secondBin * binBytes) + draws);
    if (marks) store<u8>(occupied + firstBin, 0xff);
    if (marks && isPair) store<u8>(occupied + secondBin, 0xff);
  }
}
