// `offerRows` works from a node's rows and `offerCounted` from its histograms. Both offer the same features in the same
// order, which the node's key fixes, so they find the same split.

import { chainRows, clearChains, MOST_CHAINED } from './chains';
import {
  addSums,
  countAll,
  countFeatures,
  findOccupied,
  histogramAt,
  isCrowded,
  OCCUPIED,
  SLOTS,
  subtractAll,
  sumsOf,
  takeOccupied,
} from './histogram';
import { CHAINED, enterNode, measureChance, nodeRows, presentCount, presentOffset, presentRows } from './impurity';
import {
  addCount,
  addLeaf,
  addMask,
  clearOutput,
  countClasses,
  countRows,
  firstEntry,
  hasRoom,
  masks,
  nodeCount,
  nodes,
  writeNode,
} from './output';
import { partition } from './partition';
import { maskOf } from './route';
import {
  BINS,
  classCount,
  FIRST_MASK,
  featureCount,
  featuresPerSplit,
  hasCategories,
  isCategory,
  isNumber,
  isWeighted,
  leastRows,
  MASK_BYTES,
  maxDepth,
  NODE_BYTES,
  scramble,
  stride,
  useEntropy,
} from './settings';
import { BEST_LEFT_COUNTS, bestFeature, bestThreshold, forgetBest, offer, writeBestMask } from './split';

/** Nodes up to this size are first checked for constant features, which is cheaper than counting those. */
const SMALL_NODE_BYTES: u32 = 16384;

/** Rows are chained where a node has at least this many classes, and at most this many rows for each. */
const LEAST_CHAINED_CLASSES: u32 = 5;
const CHAINED_ROWS_PER_CLASS: u32 = 64;

const BINS_FOUND = memory.data(256 + 16, 16);
const BATCH = memory.data(8 * 4, 16);
/** Every class's rows in a leaf that is about to be added. */
const LEAF_COUNTS = memory.data(256 * 4, 16);

let histograms: usize = 0;
let shuffled: usize = 0;
let varying: usize = 0;
let overflowed = false;

/** `scratch` is zeroed, and holds a histogram for each slot, then a word for each feature, then a record. */
export function setScratch(scratch: usize): void {
  histograms = scratch;
  shuffled = histogramAt(scratch, SLOTS);
  varying = shuffled + featureCount * 4;
}

export function childKey(key: u32, side: u32): u32 {
  return scramble(key * 3 + side + 0x632be5ab);
}

/**
 * Grows the whole subtree of a node at `depth`. Returns how many nodes it has, or 0 if they do not fit. Unless `stack`
 * is 0, it has room for the histograms of every feature at each level, and large nodes get theirs by subtraction.
 */
export function grow(start: usize, end: usize, depth: u32, key: u32, stack: usize): u32 {
  startTree();
  const counted = isCrowded(start, end) ? stack : 0;
  if (counted) {
    countAfresh(start, end, counted);
    countRoot(counted);
  } else if (isNumber) {
    for (let record = start; record < end; record += stride) addSums(LEAF_COUNTS, sumsOf(record));
  } else {
    for (let record = start + featureCount; record < end; record += stride) {
      const cell = LEAF_COUNTS + <u32>load<u8>(record) * 4;
      store<u32>(cell, load<u32>(cell) + load<u8>(record, 1));
    }
  }
  addCountedLeaf();
  growNode(0, start, end, depth, key, counted);
  return overflowed ? 0 : nodeCount;
}

/** Splits one node, given the histograms of all its features. Returns how many nodes that makes. */
export function splitCounted(counted: usize, depth: u32, key: u32): u32 {
  startTree();
  countRoot(counted);
  addCountedLeaf();
  if (!startNode(0, depth)) return nodeCount;
  offerCounted(counted, key);
  applyBest(0);
  return nodeCount;
}

/** `counted` is 0, or has the node's histograms of every feature at the top of the stack. */
function growNode(node: u32, start: usize, end: usize, depth: u32, key: u32, counted: usize): void {
  if (!startNode(node, depth)) return;
  if (isNumber && hasCategories) measureChance(start, end);
  if (counted) offerCounted(counted, key);
  else offerRows(start, end, key);
  if (!applyBest(node) || depth + 1 === maxDepth) return;
  const at = nodes + node * NODE_BYTES;
  const left = load<u32>(at, 8);
  const middle = partition(start, end, load<u32>(at), maskOf(load<u32>(at, 4), masks));
  // Only the smaller child is counted. What that leaves of the parent's histograms is the larger one's.
  const small = <u32>(end - middle < middle - start);
  const smallStart = small ? middle : start;
  const smallEnd = small ? end : middle;
  const largeStart = small ? start : middle;
  const largeEnd = small ? middle : end;
  const subtracts = counted !== 0 && isCrowded(largeStart, largeEnd);
  const smallCounted = subtracts ? histogramAt(counted, featureCount) : 0;
  if (subtracts) {
    countAfresh(smallStart, smallEnd, smallCounted);
    subtractAll(counted, smallCounted);
  }
  growNode(left + small, smallStart, smallEnd, depth + 1, childKey(key, small), smallCounted);
  growNode(left + 1 - small, largeStart, largeEnd, depth + 1, childKey(key, 1 - small), subtracts ? counted : 0);
}

function countAfresh(start: usize, end: usize, counted: usize): void {
  memory.fill(counted, 0, histogramAt(0, featureCount));
  countAll(start, end, counted);
}

function countRoot(counted: usize): void {
  if (isNumber) {
    for (let bin: u32 = 0; bin < BINS; bin++) addSums(LEAF_COUNTS, v128.load(counted + bin * 16));
    return;
  }
  for (let cell: u32 = 0; counted + cell * 4 < histogramAt(counted, 1); cell++) {
    const total = LEAF_COUNTS + (cell % classCount) * 4;
    store<u32>(total, load<u32>(total) + load<u32>(counted + cell * 4));
  }
}

function offerCounted(counted: usize, key: u32): void {
  for (let drawn: u32 = 0, offered: u32 = 0; drawn < featureCount && offered < featuresPerSplit; drawn++) {
    const feature = drawFeature(key, drawn);
    const binCount = findOccupied(histogramAt(counted, feature), BINS_FOUND);
    if (binCount < 2) continue;
    offer(feature, histogramAt(counted, feature), BINS_FOUND, binCount);
    offered++;
  }
}

/** Offers features in their drawn order. One that is constant in the node does not count towards the subset. */
function offerRows(start: usize, end: usize, key: u32): void {
  const small = end - start <= SMALL_NODE_BYTES;
  const mostChained = min(MOST_CHAINED, CHAINED_ROWS_PER_CLASS * presentCount);
  const chains =
    presentCount >= LEAST_CHAINED_CLASSES && !useEntropy && !isWeighted && end - start <= mostChained * stride;
  if (small) findVarying(start, end);
  let drawn: u32 = 0;
  let offered: u32 = 0;
  while (drawn < featureCount && offered < featuresPerSplit) {
    let batch: u32 = 0;
    while (drawn < featureCount && batch < min<u32>(chains ? 1 : SLOTS, featuresPerSplit - offered)) {
      const feature = drawFeature(key, drawn++);
      if (!small || load<u8>(varying + feature)) store<u32>(BATCH + batch++ * 4, feature);
    }
    if (chains && batch > 0 && !load<u8>(isCategory + load<u32>(BATCH))) {
      offered += <u32>offerChained(start, end, load<u32>(BATCH));
      continue;
    }
    countFeatures(start, end, BATCH, batch, histograms);
    for (let slot: u32 = 0; slot < batch; slot++) {
      const histogram = histogramAt(histograms, slot);
      const binCount = isCrowded(start, end) ? findOccupied(histogram, BINS_FOUND) : takeOccupied(slot, BINS_FOUND);
      if (binCount > 1) {
        offer(load<u32>(BATCH + slot * 4), histogram, BINS_FOUND, binCount);
        offered++;
      }
      clearFound(histogram, binCount);
    }
  }
}

function offerChained(start: usize, end: usize, feature: u32): bool {
  chainRows(start, end, feature, OCCUPIED);
  const binCount = takeOccupied(0, BINS_FOUND);
  if (binCount > 1) offer(feature, CHAINED, BINS_FOUND, binCount);
  clearChains(BINS_FOUND, binCount);
  return binCount > 1;
}

function clearFound(histogram: usize, binCount: u32): void {
  const binBytes = classCount * 4;
  if (binBytes <= 16) {
    // The two stores may overlap.
    for (let at: u32 = 0; at < binCount; at++) {
      const cells = histogram + <u32>load<u8>(BINS_FOUND + at) * binBytes;
      store<u64>(cells, 0);
      store<u64>(cells + binBytes - 8, 0);
    }
    return;
  }
  for (let nth: u32 = 0; nth < presentCount; nth++) {
    const column = histogram + presentOffset(nth);
    for (let at: u32 = 0; at < binCount; at++) store<u32>(column + <u32>load<u8>(BINS_FOUND + at) * binBytes, 0);
  }
}

function findVarying(start: usize, end: usize): void {
  const step = stride;
  for (let at: u32 = 0; at < featureCount; at += 8) {
    const first = load<u64>(start + at);
    let differences: u64 = 0;
    for (let word = start + at; word < end; word += step) differences |= load<u64>(word) ^ first;
    store<u64>(varying + at, differences);
  }
}

/** One step of a Fisher-Yates shuffle. */
function drawFeature(key: u32, drawn: u32): u32 {
  const pick = drawn + <u32>((<u64>scramble(key + drawn * 0x9e3779b1) * <u64>(featureCount - drawn)) >> 32);
  const feature = load<u32>(shuffled + pick * 4);
  store<u32>(shuffled + pick * 4, load<u32>(shuffled + drawn * 4));
  return feature;
}

function startTree(): void {
  clearOutput();
  overflowed = false;
  memory.fill(LEAF_COUNTS, 0, classCount * 4);
}

function addCountedLeaf(): void {
  for (let label: u32 = 0; label < classCount; label++) addCount(label, load<u32>(LEAF_COUNTS + label * 4));
  addLeaf();
}

/** Whether the node may be split. */
function startNode(node: u32, depth: u32): bool {
  const first = firstEntry(node);
  const entries = firstEntry(node + 1) - first;
  if (overflowed || depth >= maxDepth || entries < 2) return false;
  enterNode(countClasses + first, countRows + first * 4, entries);
  if (nodeRows / 2 < leastRows) return false;
  forgetBest();
  for (let feature: u32 = 0; feature < featureCount; feature++) store<u32>(shuffled + feature * 4, feature);
  return true;
}

function applyBest(node: u32): bool {
  if (bestFeature < 0) return false;
  overflowed = !hasRoom(2, 2 * presentCount);
  if (overflowed) return false;
  const left = nodeCount;
  for (let nth: u32 = 0; nth < presentCount; nth++)
    inline.always(addCount(presentOffset(nth) >> 2, load<u32>(BEST_LEFT_COUNTS + nth * 4)));
  addLeaf();
  if (isNumber) {
    const rest = i64x2.sub(v128.load(countRows + firstEntry(node) * 4), v128.load(BEST_LEFT_COUNTS));
    v128.store(LEAF_COUNTS, rest);
    addCountedLeaf();
  } else {
    for (let nth: u32 = 0; nth < presentCount; nth++)
      inline.always(addCount(presentOffset(nth) >> 2, presentRows(nth) - load<u32>(BEST_LEFT_COUNTS + nth * 4)));
    addLeaf();
  }
  if (load<u8>(isCategory + bestFeature)) {
    const mask = addMask();
    writeBestMask(masks + mask * MASK_BYTES);
    writeNode(node, bestFeature, FIRST_MASK + mask, left);
  } else writeNode(node, bestFeature, bestThreshold(), left);
  return true;
}
