// The node being split, and the gain of cutting an ordered list of its bins in two.
import { classOf, drawsOf, firstLink, nextLink } from './chains';
import { addSums } from './histogram';
import {
  classCount,
  classWeights,
  featureCount,
  hasCategories,
  isNumber,
  leastRows,
  stride,
  useEntropy,
} from './settings';

/** For each class that the node has: its offset in a bin, its rows, its weight, its weighted total, and the part on the left. */
const PRESENT = memory.data(256 * 32, 16);
const ENTRY_BYTES: u32 = 32;
/** With two classes: the rows of each on the left of each cut. */
const FIRST_LEFT = memory.data(260 * 4, 16);
const SECOND_LEFT = memory.data(260 * 4, 16);
/** For chained rows: the rows of each class on the left, and then in the node. */
const BY_CLASS = memory.data(256 * 8, 16);
/** In place of a histogram, where the rows are chained. */
export const CHAINED: usize = 0;

export let presentCount: u32 = 0;
export let nodeRows: u32 = 0;
export let nodeWeight: f64 = 0;
/** What one more category adds to the gain by chance alone. */
export let chanceGain: f64 = 0;
/** Set by `bestCut`: the drop in impurity, times the node's weight. */
export let cutGain: f64 = 0;
let nodePurity: f64 = 0;
/** For a number: the node's mean as a whole number, and what its labels add up to beyond that. */
let nodeMean: i64 = 0;
let nodeExcess: i64 = 0;

export function enterNode(classes: usize, counts: usize, entries: u32): void {
  if (isNumber) {
    enterNumbers(counts);
    return;
  }
  presentCount = 0;
  nodeRows = 0;
  nodeWeight = 0;
  let sum: f64 = 0;
  while (presentCount < entries) {
    const label = <u32>load<u8>(classes + presentCount);
    const rows = load<u32>(counts + presentCount * 4);
    const entry = PRESENT + presentCount++ * ENTRY_BYTES;
    const weight = load<f64>(classWeights + label * 8);
    const total = weight * <f64>rows;
    store<u32>(entry, label * 4);
    store<u32>(entry, rows, 4);
    store<f64>(entry, weight, 8);
    store<f64>(entry, total, 16);
    nodeRows += rows;
    nodeWeight += total;
    sum += useEntropy ? timesLog(total) : total * total;
  }
  chanceGain = 0;
  if (presentCount === 2 && !useEntropy && !hasCategories) return;
  nodePurity = useEntropy ? sum - timesLog(nodeWeight) : sum / nodeWeight;
  const perDegree = useEntropy ? 0.5 / Math.LN2 : (1 - nodePurity / nodeWeight) / <f64>(presentCount - 1);
  chanceGain = (0.5 * perDegree * nodeWeight) / <f64>nodeRows;
}

/** Where, within a bin's counts, the node's nth class is. */
export function presentOffset(nth: u32): u32 {
  return load<u32>(PRESENT + nth * ENTRY_BYTES);
}

export function presentRows(nth: u32): u32 {
  return load<u32>(PRESENT + nth * ENTRY_BYTES, 4);
}

/** How many of the listed bins go left in the best cut that has at least `fewest` there; 0 if no cut is allowed. */
export function bestCut(histogram: usize, bins: usize, count: u32, fewest: u32): u32 {
  if (isNumber) return bestNumberCut(histogram, bins, count, fewest);
  if (histogram === CHAINED) return bestChainedCut(bins, count, fewest);
  if (presentCount === 2 && !useEntropy) return bestCutOfTwo(histogram, bins, count, fewest);
  const end = PRESENT + presentCount * ENTRY_BYTES;
  const binBytes = classCount * 4;
  const entropy = useEntropy;
  for (let entry = PRESENT; entry < end; entry += ENTRY_BYTES) store<f64>(entry, 0, 24);
  let leftRows: u32 = 0;
  let best: u32 = 0;
  let bestPurity = -Infinity;
  for (let cut: u32 = 1; cut < count; cut++) {
    const cells = histogram + <u32>load<u8>(bins + cut - 1) * binBytes;
    let leftWeight: f64 = 0;
    let leftSum: f64 = 0;
    let rightSum: f64 = 0;
    for (let entry = PRESENT; entry < end; entry += ENTRY_BYTES) {
      const rows = load<i32>(cells + load<u32>(entry));
      const left = load<f64>(entry, 24) + <f64>rows * load<f64>(entry, 8);
      const right = load<f64>(entry, 16) - left;
      store<f64>(entry, left, 24);
      leftRows += rows;
      leftWeight += left;
      leftSum += left * left;
      rightSum += right * right;
    }
    if (nodeRows - leftRows < leastRows) break;
    if (leftRows < leastRows || cut < fewest) continue;
    const rightWeight = nodeWeight - leftWeight;
    const purity = entropy
      ? negatedEntropy(leftWeight)
      : (leftSum * rightWeight + rightSum * leftWeight) / (leftWeight * rightWeight);
    if (purity > bestPurity) {
      bestPurity = purity;
      best = cut;
    }
  }
  cutGain = bestPurity - nodePurity;
  return best;
}

/** Writes the rows of each of the node's classes on the left of the cut just found, and returns their sum. */
export function countLeft(histogram: usize, bins: usize, cut: u32, counts: usize): u32 {
  if (isNumber) {
    v128.store(counts, i64x2.splat(0));
    for (let at: u32 = 0; at < cut; at++) addSums(counts, v128.load(histogram + <u32>load<u8>(bins + at) * 16));
    return load<u32>(counts);
  }
  if (presentCount === 2 && !useEntropy) {
    store<u32>(counts, load<u32>(FIRST_LEFT + cut * 4));
    store<u32>(counts, load<u32>(SECOND_LEFT + cut * 4), 4);
    return load<u32>(counts) + load<u32>(counts, 4);
  }
  if (histogram === CHAINED) {
    startChains();
    for (let at: u32 = 0; at < cut; at++) {
      for (let link = firstLink(load<u8>(bins + at)); link !== 0; link = nextLink(link))
        store<u32>(BY_CLASS + classOf(link) * 8, load<u32>(BY_CLASS + classOf(link) * 8) + drawsOf(link));
    }
  }
  let leftRows: u32 = 0;
  for (let nth: u32 = 0; nth < presentCount; nth++) {
    const column = histogram + presentOffset(nth);
    let rows: u32 = 0;
    if (histogram === CHAINED) rows = load<u32>(BY_CLASS + presentOffset(nth) * 2);
    else for (let at: u32 = 0; at < cut; at++) rows += load<u32>(column + <u32>load<u8>(bins + at) * classCount * 4);
    store<u32>(counts + nth * 4, rows);
    leftRows += rows;
  }
  return leftRows;
}

/**
 * With a and b rows of the two classes on the left, out of A and B, Gini's gain is a constant times (aB - bA)² over the
 * product of the two sides' weights. Two cuts are tried at a time.
 */
function bestCutOfTwo(histogram: usize, bins: usize, count: u32, fewest: u32): u32 {
  const binBytes = classCount * 4;
  const firstColumn = histogram + load<u32>(PRESENT);
  const secondColumn = histogram + load<u32>(PRESENT, ENTRY_BYTES);
  for (let at: u32 = 0, first: u32 = 0, second: u32 = 0; at < count; at++) {
    const cell = <u32>load<u8>(bins + at) * binBytes;
    first += load<u32>(firstColumn + cell);
    second += load<u32>(secondColumn + cell);
    store<u32>(at * 4, first, FIRST_LEFT + 4);
    store<u32>(at * 4, second, SECOND_LEFT + 4);
  }
  const firstRows = f64x2.splat(<f64>load<u32>(PRESENT, 4));
  const secondRows = f64x2.splat(<f64>load<u32>(PRESENT, ENTRY_BYTES + 4));
  const firstWeight = v128.load64_splat(PRESENT, 8);
  const secondWeight = v128.load64_splat(PRESENT, ENTRY_BYTES + 8);
  const weight = f64x2.splat(nodeWeight);
  const least = f64x2.splat(<f64>leastRows);
  const most = f64x2.splat(<f64>(nodeRows - leastRows));
  let scores = f64x2.splat(0);
  let cuts = i32x4.splat(0);
  for (let cut = fewest; cut < count; cut += 2) {
    const first = f64x2.convert_low_i32x4_s(v128.load64_zero(cut * 4, FIRST_LEFT));
    const second = f64x2.convert_low_i32x4_s(v128.load64_zero(cut * 4, SECOND_LEFT));
    const rows = f64x2.add(first, second);
    const lean = f64x2.sub(f64x2.mul(first, secondRows), f64x2.mul(second, firstRows));
    const left = f64x2.add(f64x2.mul(first, firstWeight), f64x2.mul(second, secondWeight));
    const isAllowed = v128.and(f64x2.ge(rows, least), f64x2.le(rows, most));
    const score = v128.and(f64x2.div(f64x2.mul(lean, lean), f64x2.mul(left, f64x2.sub(weight, left))), isAllowed);
    cuts = i32x4.max_u(cuts, v128.and(i32x4.splat(cut), f64x2.gt(score, scores)));
    scores = f64x2.pmax(scores, score);
  }
  const lowScore = f64x2.extract_lane(scores, 0);
  const highScore = f64x2.extract_lane(scores, 1);
  const lowCut = <u32>i32x4.extract_lane(cuts, 0);
  const highCut = <u32>i32x4.extract_lane(cuts, 2) + 1;
  const isHigh = <u32>(highScore > lowScore) | (<u32>(highScore === lowScore) & <u32>(highCut < lowCut));
  const weights = f64x2.extract_lane(firstWeight, 0) * f64x2.extract_lane(secondWeight, 0);
  cutGain =
    (2 * weights * weights * f64x2.extract_lane(f64x2.pmax(scores, v128.shuffle<f64>(scores, scores, 1, 0)), 0)) /
    nodeWeight;
  return select<u32>(highCut, lowCut, isHigh);
}

/** Without weights every sum is a whole number, so this finds just what a histogram would. */
function bestChainedCut(bins: usize, count: u32, fewest: u32): u32 {
  const nodeSquares = startChains();
  let leftSquares: u64 = 0;
  let products: u64 = 0;
  let leftRows: u32 = 0;
  let best: u32 = 0;
  let bestPurity = -Infinity;
  for (let cut: u32 = 1; cut < count; cut++) {
    for (
      let link = inline.always(firstLink(load<u8>(bins + cut - 1)));
      link !== 0;
      link = inline.always(nextLink(link))
    ) {
      const own = BY_CLASS + inline.always(classOf(link)) * 8;
      const draws = inline.always(drawsOf(link));
      leftSquares += draws * (2 * load<u32>(own) + draws);
      products += draws * load<u32>(own, 4);
      leftRows += draws;
      store<u32>(own, load<u32>(own) + draws);
    }
    if (nodeRows - leftRows < leastRows) break;
    if (leftRows < leastRows || cut < fewest) continue;
    const left = <f64>leftRows;
    const right = nodeWeight - left;
    const rightSquares = <i64>(nodeSquares - 2 * products + leftSquares);
    const purity = (<f64>(<i64>leftSquares) * right + <f64>rightSquares * left) / (left * right);
    if (purity > bestPurity) {
      bestPurity = purity;
      best = cut;
    }
  }
  cutGain = bestPurity - nodePurity;
  return best;
}

/** Puts every row on the right, and returns the sum of the squares of the classes' rows. */
function startChains(): u64 {
  let squares: u64 = 0;
  for (let entry = PRESENT, end = PRESENT + presentCount * ENTRY_BYTES; entry < end; entry += ENTRY_BYTES) {
    const rows = <u64>load<u32>(entry, 4);
    store<u64>(BY_CLASS + load<u32>(entry) * 2, rows << 32);
    squares += rows * rows;
  }
  return squares;
}

/** All four words of a bin count as present, so that they are copied and cleared as classes' counts are. */
function enterNumbers(sums: usize): void {
  presentCount = 4;
  for (let word: u32 = 0; word < 4; word++) store<u32>(PRESENT + word * ENTRY_BYTES, word * 4);
  nodeRows = load<u32>(sums);
  nodeWeight = <f64>nodeRows;
  chanceGain = 0;
  nodeMean = load<i64>(sums, 8) / <i64>max(nodeRows, 1);
  nodeExcess = load<i64>(sums, 8) - nodeMean * <i64>nodeRows;
}

/**
 * For a number, chance gains in proportion to the variance, which only the node's rows can tell. A node that is split
 * from its histograms goes without: it has so many rows that chance is no rival.
 */
export function measureChance(start: usize, end: usize): void {
  let squares: f64 = 0;
  for (let record = start; record < end; record += stride) {
    const draws = <i64>load<u8>(record + featureCount, 1);
    const excess = <f64>(load<i64>(record + stride - 8) - nodeMean * draws);
    squares += (excess * excess) / <f64>draws;
  }
  chanceGain = (0.5 * squares) / nodeWeight;
}

/** The gain is the drop in the sum of squared errors. Labels are measured from the mean, so no digits cancel. */
function bestNumberCut(histogram: usize, bins: usize, count: u32, fewest: u32): u32 {
  let leftRows: u32 = 0;
  let leftExcess: i64 = 0;
  let best: u32 = 0;
  let bestPurity = -Infinity;
  for (let cut: u32 = 1; cut < count; cut++) {
    const cell = histogram + <u32>load<u8>(bins + cut - 1) * 16;
    leftRows += load<u32>(cell);
    leftExcess += load<i64>(cell, 8) - nodeMean * load<i64>(cell);
    const rightRows = nodeRows - leftRows;
    if (rightRows < leastRows) break;
    if (leftRows < leastRows || cut < fewest) continue;
    const left = <f64>leftExcess;
    const right = <f64>(nodeExcess - leftExcess);
    const purity = (left * left * <f64>rightRows + right * right * <f64>leftRows) / (<f64>leftRows * <f64>rightRows);
    if (purity > bestPurity) {
      bestPurity = purity;
      best = cut;
    }
  }
  cutGain = bestPurity - (<f64>nodeExcess * <f64>nodeExcess) / nodeWeight;
  return best;
}

function negatedEntropy(leftWeight: f64): f64 {
  let sum = -timesLog(leftWeight) - timesLog(nodeWeight - leftWeight);
  for (let entry = PRESENT; entry < PRESENT + presentCount * ENTRY_BYTES; entry += ENTRY_BYTES) {
    sum += timesLog(load<f64>(entry, 24)) + timesLog(load<f64>(entry, 16) - load<f64>(entry, 24));
  }
  return sum;
}

function timesLog(weight: f64): f64 {
  return weight > 0 ? weight * Math.log2(weight) : 0;
}
