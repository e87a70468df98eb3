import { BINS, classCount, featureCount, stride } from './settings';

/** How many features are counted in one pass over a node's rows. */
export const SLOTS: u32 = 8;
/** Rows are counted in blocks that stay in the first-level cache while each pair of features has its turn. */
const BLOCK_BYTES: u32 = 16384;

/** For each slot and bin, 0xff if a row fell in it. Small nodes then visit and clear only those bins. */
const OCCUPIED = memory.data(8 * 256, 16);

export function histogramAt(histograms: usize, slot: u32): usize {
  return histograms + slot * BINS * classCount * 4;
}

/** Counts rows by bin and class, for the first `count` of the listed features. */
export function countFeatures(start: usize, end: usize, features: usize, count: u32, histograms: usize): void {
  const blockBytes = max(1, BLOCK_BYTES / stride) * stride;
  for (let block = start; block < end; block += blockBytes) {
    const blockEnd = min(end, block + blockBytes);
    let slot: u32 = 0;
    for (; slot + 1 < count; slot += 2) countPair(block, blockEnd, features + slot * 4, histograms, slot);
    if (slot < count) {
      countOne(block, blockEnd, load<u32>(features + slot * 4), histogramAt(histograms, slot), OCCUPIED + slot * BINS);
    }
  }
}

/** Adds rows to a histogram of every feature. */
export function countAll(start: usize, end: usize, histograms: usize): void {
  for (let feature: u32 = 0; feature < featureCount; feature++) {
    countOne(start, end, feature, histogramAt(histograms, feature), OCCUPIED);
  }
  memory.fill(OCCUPIED, 0, BINS);
}

/** Lists, in order, the bins that `countFeatures` filled in a slot, and forgets them. Returns how many. */
export function takeOccupied(slot: u32, bins: usize): u32 {
  let count: u32 = 0;
  for (let first: u32 = 0; first < BINS; first += 32) {
    const flags = OCCUPIED + slot * BINS + first;
    let bits = i8x16.bitmask(v128.load(flags)) | (i8x16.bitmask(v128.load(flags, 16)) << 16);
    if (bits === 0) continue;
    v128.store(flags, i32x4.splat(0));
    v128.store(flags, i32x4.splat(0), 16);
    for (; bits !== 0; bits &= bits - 1) store<u8>(bins + count++, first + ctz(bits));
  }
  return count;
}

/** Lists, in order, the bins of a histogram that hold rows. Returns how many. */
export function findOccupied(histogram: usize, bins: usize): u32 {
  let count: u32 = 0;
  for (let bin: u32 = 0; bin < BINS; bin++) {
    let any: u32 = 0;
    for (let label: u32 = 0; label < classCount; label++) any |= load<u32>(histogram + (bin * classCount + label) * 4);
    if (any !== 0) store<u8>(bins + count++, bin);
  }
  return count;
}

function countOne(start: usize, end: usize, feature: u32, histogram: usize, occupied: usize): void {
  const step = stride;
  const binBytes = classCount * 4;
  const labelAt = featureCount;
  for (let record = start; record < end; record += step) {
    const bin = <u32>load<u8>(record + feature);
    const cell = histogram + bin * binBytes + <u32>load<u8>(record + labelAt) * 4;
    store<u32>(cell, load<u32>(cell) + load<u8>(record + labelAt, 1));
    store<u8>(occupied + bin, 0xff);
  }
}

function countPair(start: usize, end: usize, features: usize, histograms: usize, slot: u32): void {
  const step = stride;
  const binBytes = classCount * 4;
  const labelAt = featureCount;
  const first = load<u32>(features);
  const second = load<u32>(features, 4);
  const histogram = histogramAt(histograms, slot);
  const occupied = OCCUPIED + slot * BINS;
  for (let record = start; record < end; record += step) {
    const column = histogram + <u32>load<u8>(record + labelAt) * 4;
    const draws = <u32>load<u8>(record + labelAt, 1);
    const firstBin = <u32>load<u8>(record + first);
    const secondBin = <u32>load<u8>(record + second) + BINS;
    store<u32>(column + firstBin * binBytes, load<u32>(column + firstBin * binBytes) + draws);
    store<u32>(column + secondBin * binBytes, load<u32>(column + secondBin * binBytes) + draws);
    store<u8>(occupied + firstBin, 0xff);
    store<u8>(occupied + secondBin, 0xff);
  }
}
