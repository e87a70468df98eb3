// Adds up what the trees say of each row. Class weights are applied once, at the end.
import { classCount, classWeights, isNumber } from './settings';

/** Writes each count over its node's weight: for every class if `isDense`, and otherwise for those that are listed. */
export function findShares(
  starts: usize,
  classes: usize,
  rows: usize,
  nodeCount: u32,
  addedWeight: f64,
  isDense: bool,
  shares: usize,
): void {
  const width = classCount;
  const weights = classWeights;
  if (isDense) memory.fill(shares, 0, nodeCount * width * 8);
  for (let node: u32 = 0; node < nodeCount; node++) {
    const start = load<u32>(starts + node * 4);
    const end = load<u32>(starts + node * 4, 4);
    let weight = addedWeight;
    for (let entry = start; entry < end; entry++)
      weight += <f64>load<u32>(rows + entry * 4) * load<f64>(weights + <u32>load<u8>(classes + entry) * 8);
    const inverse = weight > 0 ? 1 / weight : 0;
    for (let entry = start; entry < end; entry++) {
      const place = isDense ? node * width + <u32>load<u8>(classes + entry) : entry;
      store<f64>(shares + place * 8, <f64>load<u32>(rows + entry * 4) * inverse);
    }
  }
}

/** Adds the `width` values of each row's node to its sums. They are at most four. */
export function addValues(values: usize, width: u32, rows: u32, positions: usize, sums: usize): void {
  // Each call is compiled apart, without the tests of its width.
  if (width === 1) inline.always(addValuesOf(values, 1, rows, positions, sums));
  else if (width === 2) inline.always(addValuesOf(values, 2, rows, positions, sums));
  else if (width === 3) inline.always(addValuesOf(values, 3, rows, positions, sums));
  else inline.always(addValuesOf(values, 4, rows, positions, sums));
}

function addValuesOf(values: usize, width: u32, rows: u32, positions: usize, sums: usize): void {
  for (let at = positions, end = positions + rows * 4, sum = sums; at < end; at += 4, sum += width * 8) {
    const value = values + load<u32>(at) * width * 8;
    if (width === 1) store<f64>(sum, load<f64>(sum) + load<f64>(value));
    else v128.store(sum, f64x2.add(v128.load(sum), v128.load(value)));
    if (width === 3) store<f64>(sum, load<f64>(sum, 16) + load<f64>(value, 16), 16);
    else if (width === 4) v128.store(sum, f64x2.add(v128.load(sum, 16), v128.load(value, 16)), 16);
  }
}

export function addListedShares(
  starts: usize,
  classes: usize,
  shares: usize,
  rows: u32,
  positions: usize,
  sums: usize,
): void {
  const bytes = classCount * 8;
  for (let at = positions, own = sums; at < positions + rows * 4; at += 4, own += bytes) {
    const start = starts + load<u32>(at) * 4;
    for (let entry = load<u32>(start), end = load<u32>(start, 4); entry < end; entry++) {
      const sum = own + <u32>load<u8>(classes + entry) * 8;
      store<f64>(sum, load<f64>(sum) + load<f64>(shares + entry * 8));
    }
  }
}

/** Turns the rows' sums into probabilities, or means. Unless `mix` is 0, it shares out what the leaves' added weight took. */
export function finishVotes(sums: usize, rows: u32, trees: f64, mix: usize, probabilities: usize): void {
  if (isNumber) {
    for (let at: u32 = 0; at < rows * 8; at += 8) store<f64>(probabilities + at, load<f64>(sums + at) / trees);
    return;
  }
  const bytes = classCount * 8;
  const weights = classWeights;
  for (let row: u32 = 0; row < rows * bytes; row += bytes) {
    let total: f64 = 0;
    for (let at: u32 = 0; at < bytes; at += 8) total += load<f64>(sums + row + at) * load<f64>(weights + at);
    if (mix) {
      for (let at: u32 = 0; at < bytes; at += 8) {
        const votes = load<f64>(sums + row + at) * load<f64>(weights + at) + (trees - total) * load<f64>(mix + at);
        store<f64>(probabilities + row + at, votes / trees);
      }
      continue;
    }
    for (let at: u32 = 0; at < bytes; at += 8) {
      const share = (load<f64>(sums + row + at) * load<f64>(weights + at)) / total;
      store<f64>(probabilities + row + at, total > 0 ? share : 1 / <f64>classCount);
    }
  }
}
