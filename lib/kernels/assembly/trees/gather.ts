import { BINS, coarseBins, featureCount, scramble, stride } from './settings';

/**
 * Copies the rows that a tree draws to the buffer of the node that each has reached, with the number of draws in
 * place of the fold. `outlets` has, for each node, the next free address and the step to take after a row: 0 for a
 * node that is not wanted. A row is drawn once for each of the eight `chances` that its hash is below.
 */
export function gather(
  records: usize,
  rows: u32,
  firstRow: u32,
  key: u32,
  chances: usize,
  heldOutFold: u32,
  positions: usize,
  outlets: usize,
): void {
  const step = stride;
  const foldAt = featureCount + 1;
  const likely = v128.load(chances);
  const unlikely = v128.load(chances, 16);
  for (let row: u32 = 0, record = records; row < rows; row++, record += step) {
    const hash = i32x4.splat(inline.always(scramble(((firstRow + row) * 0x9e3779b1) ^ key)) >>> 2);
    const below = i16x8.narrow_i32x4_s(i32x4.lt_s(hash, likely), i32x4.lt_s(hash, unlikely));
    const draws = popcnt(i16x8.bitmask(below)) & -(<i32>(<u32>load<u8>(record + foldAt) !== heldOutFold));
    const outlet = outlets + load<u32>(positions + row * 4) * 8;
    const target = load<u32>(outlet);
    store<u64>(target, load<u64>(record));
    for (let word: u32 = 8; word < step; word += 8) store<u64>(target + word, load<u64>(record + word));
    store<u8>(target + foldAt, draws);
    store<u32>(outlet, target + (load<u32>(outlet, 4) & -(<i32>(draws !== 0))));
  }
}

export function coarsen(start: usize, end: usize): void {
  const features = featureCount;
  const table = coarseBins;
  for (let record = start; record < end; record += stride) {
    for (let feature: u32 = 0; feature < features; feature++) {
      store<u8>(record + feature, load<u8>(table + feature * BINS + load<u8>(record + feature)));
    }
  }
}
