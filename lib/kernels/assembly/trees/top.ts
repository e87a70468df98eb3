// The first levels of a tree that has only thresholds have so few nodes that a shuffle looks them up, for sixteen rows at
// once. They are laid out as a heap, whose places fit a byte: the root is 1, and the children of p are 2p and 2p + 1.
import { BINS, featureCount, MISSING, NODE_BYTES, stride } from './settings';

const MOST_LEVELS: u32 = 8;
/** A top has a threshold for each place, then a feature for each, then the node at each, and then each level's features. */
const FEATURES_AT: u32 = 256;
const NODES_AT: u32 = 512;
const LISTS_AT: u32 = NODES_AT + 512 * 4;
/** A list starts with its length. */
const LIST_BYTES: u32 = 32;
/** Added to a feature if missing values go left. */
const MISSING_LEFT: u32 = 128;
/** Added to bins and thresholds, since only signed bytes compare in one step. */
const SIGN: u32 = 128;

export function topBytes(): u32 {
  return LISTS_AT + MOST_LEVELS * LIST_BYTES;
}

/** Lays out the top of an unlinked tree, and returns its levels. It ends where a level has too many features to gain. */
export function layOutTop(nodes: usize, mostLevels: u32, top: usize): u32 {
  store<u32>(top + 4, 0, NODES_AT);
  let level: u32 = 0;
  for (let splits = true; splits && level < min(mostLevels, MOST_LEVELS); level++) {
    const list = top + LISTS_AT + level * LIST_BYTES;
    let count: u32 = 0;
    splits = false;
    for (let place: u32 = 1 << level; place < 2 << level; place++) {
      const node = load<u32>(top + place * 4, NODES_AT);
      const feature = load<u32>(nodes + node * NODE_BYTES);
      const rule = load<u32>(nodes + node * NODE_BYTES, 4);
      const left = load<u32>(nodes + node * NODE_BYTES, 8);
      const missingLeft = <u32>(rule >= BINS);
      store<u8>(top + place, min(rule % BINS, MISSING - 1) + missingLeft + SIGN);
      store<u8>(top + place, feature + missingLeft * MISSING_LEFT, FEATURES_AT);
      store<u32>(top + place * 8, left, NODES_AT);
      store<u32>(top + place * 8, left + <u32>(left !== node), NODES_AT + 4);
      if (left === node) continue;
      splits = true;
      let nth: u32 = 0;
      while (nth < count && <u32>load<u8>(list + nth, 1) !== feature) nth++;
      if (nth < count) continue;
      if (++count + (1 << level) / 8 >= LIST_BYTES) return level;
      store<u8>(list + count, feature);
    }
    store<u8>(list, count);
  }
  return level;
}

/** Writes each feature's bins side by side, in columns that lie `columnBytes` apart. */
export function toColumns(records: usize, rows: u32, columns: usize, columnBytes: u32): void {
  const step = stride;
  for (let first: u32 = 0; first < rows; first += 64) {
    for (let feature: u32 = 0; feature < featureCount; feature++) {
      let at = columns + feature * columnBytes + first;
      for (let bin = records + first * step + feature, end = at + min(64, rows - first); at < end; at++, bin += step)
        store<u8>(at, <u32>load<u8>(bin) + SIGN);
    }
  }
}

/** Writes each row's place after `levels`. It reads and writes up to a multiple of 32 rows. */
export function descendTop(top: usize, levels: u32, columns: usize, columnBytes: u32, rows: u32, places: usize): void {
  memory.fill(places, 1, (rows + 31) & ~31);
  for (let level: u32 = 0; level < levels; level++) {
    const list = top + LISTS_AT + level * LIST_BYTES;
    const listEnd = list + load<u8>(list);
    const firstPlace: u32 = (1 << level) & ~15;
    for (let row: u32 = 0; row < rows; row += 32) {
      const low = v128.load(places + row);
      const high = v128.load(places + row, 16);
      let lowThresholds = i8x16.splat(0);
      let highThresholds = lowThresholds;
      let lowFeatures = lowThresholds;
      let highFeatures = lowThresholds;
      let place = firstPlace;
      do {
        const start = i8x16.splat(<i8>place);
        const thresholds = v128.load(top + place);
        const features = v128.load(top + place, FEATURES_AT);
        lowThresholds = v128.or(lowThresholds, i8x16.swizzle(thresholds, i8x16.sub(low, start)));
        lowFeatures = v128.or(lowFeatures, i8x16.swizzle(features, i8x16.sub(low, start)));
        highThresholds = v128.or(highThresholds, i8x16.swizzle(thresholds, i8x16.sub(high, start)));
        highFeatures = v128.or(highFeatures, i8x16.swizzle(features, i8x16.sub(high, start)));
        place += 16;
      } while (place < 2 << level);
      // Where missing values go left, 1 is added to the bin, which wraps a missing one round.
      let lowBins = i8x16.lt_s(lowFeatures, i8x16.splat(0));
      let highBins = i8x16.lt_s(highFeatures, i8x16.splat(0));
      lowFeatures = i8x16.add(lowFeatures, lowFeatures);
      highFeatures = i8x16.add(highFeatures, highFeatures);
      for (let at = list; at < listEnd; at++) {
        const column = columns + <u32>load<u8>(at, 1) * columnBytes + row;
        const twice = i8x16.add(v128.load8_splat(at, 1), v128.load8_splat(at, 1));
        lowBins = i8x16.sub(lowBins, v128.and(v128.load(column), i8x16.eq(lowFeatures, twice)));
        highBins = i8x16.sub(highBins, v128.and(v128.load(column, 16), i8x16.eq(highFeatures, twice)));
      }
      v128.store(places + row, i8x16.sub(i8x16.add(low, low), i8x16.gt_s(i8x16.neg(lowBins), lowThresholds)));
      v128.store(places + row, i8x16.sub(i8x16.add(high, high), i8x16.gt_s(i8x16.neg(highBins), highThresholds)), 16);
    }
  }
}

/** Writes the node that each row passed at `depth`, from its place after `levels`. */
export function leaveTop(top: usize, levels: u32, depth: u32, rows: u32, places: usize, positions: usize): void {
  // After the last level a place has lost its highest bit.
  const nodes = top + (levels === MOST_LEVELS ? 4 << depth : 0);
  const shift = levels - depth;
  for (let at = places, target = positions; at < places + rows; at += 2, target += 8) {
    store<u32>(target, load<u32>(nodes + ((<u32>load<u8>(at) >> shift) << 2), NODES_AT));
    store<u32>(target, load<u32>(nodes + ((<u32>load<u8>(at, 1) >> shift) << 2), NODES_AT), 4);
  }
}
