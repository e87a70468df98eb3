// A linear model's loss and its derivatives, over blocks of encoded rows. lib/kernels/logistic.ts describes the layouts
// and owns the memory.
import {
  bytes,
  classCount,
  dense,
  denseCount,
  denseTerms,
  ENTRY_BYTES,
  featureCount,
  LIST_ENDS,
  listOf,
  margins,
  outputs,
  PLACES,
  pickAll,
  pickRows,
  products,
  readRows,
  rowCount,
  stride,
  termCount,
} from './block';
import { addTo, BLOCK_ROWS, COLUMN, dots, fill, multiply } from './columns';
import { addCurvature } from './hessian';

export { setScratch, setShape } from './block';
export { finishHessian, hessianScratchBytes, startHessian } from './hessian';
export { solve } from './solve';

/** A column each. */
const WEIGHTS = memory.data(128 * 8, 16);
const LARGEST = memory.data(128 * 8, 16);
const TOTALS = memory.data(128 * 8, 16);
const OWN_MARGINS = memory.data(128 * 8, 16);
const WEIGHTED = memory.data(128 * 8, 16);
/** Margins, each with the address of its probability. */
const LISTED = memory.data(129 * 16, 16);

export function heapBase(): usize {
  return __heap_base;
}

/** Writes each row's probability of each class, or its number. */
export function predict(records: usize, numbers: usize, rows: u32, coefficients: usize, probabilities: usize): void {
  const step = classCount * 8;
  for (let first: u32 = 0; first < rows; first += BLOCK_ROWS) {
    pickAll(first, rows);
    readRows(records, numbers, coefficients, false);
    if (classCount > 1) softmax();
    for (let label: u32 = 0; label < classCount; label++) {
      let target = probabilities + first * step + label * 8;
      for (let at = margins + label * COLUMN, end = at + rowCount * 8; at < end; at += 8, target += step)
        store<f64>(target, load<f64>(at));
    }
  }
}

/**
 * Adds to the gradient, and to the Hessian and the moments unless their addresses are 0. Returns the summed loss. Only a
 * number has `labels`.
 */
export function addDerivatives(
  records: usize,
  numbers: usize,
  labels: usize,
  rows: u32,
  firstOut: u32,
  lastOut: u32,
  classWeights: usize,
  coefficients: usize,
  gradient: usize,
  hessian: usize,
  moments: usize,
): f64 {
  const firstOutput = margins + (classCount - outputs) * COLUMN;
  const classes = records + featureCount;
  let loss: f64 = 0;
  for (let first: u32 = 0; first < rows; ) {
    first = pickRows(records, first, rows, firstOut, lastOut);
    readRows(records, numbers, coefficients, true);
    fill(WEIGHTS, 0, bytes);
    for (let row: u32 = 0, count = rowCount; row < count; row++) {
      const label = inline.always(classOf(classes, row));
      store<f64>(WEIGHTS + row * 8, load<f64>(classWeights + label * 8));
      store<f64>(OWN_MARGINS + row * 8, load<f64>(margins + label * COLUMN + row * 8));
    }
    if (classCount > 1) softmax();
    if (hessian) addCurvature(firstOutput, WEIGHTS, hessian);
    loss += classCount > 1 ? takeClasses(classes) : takeNumbers(labels);
    for (let output: u32 = 0; output < outputs; output++) {
      multiply(WEIGHTED, WEIGHTS, firstOutput + output * COLUMN, bytes);
      addByTerm(WEIGHTED, gradient + output * 8, outputs * 8);
    }
    if (moments) addMoments(moments);
  }
  return loss;
}

function classOf(classes: usize, row: u32): u32 {
  return load<u8>(classes + load<u32>(PLACES + row * 4) * stride);
}

/** Turns the margins into probabilities. */
function softmax(): void {
  const end = bytes;
  const last = margins + classCount * COLUMN;
  memory.copy(LARGEST, margins, end);
  for (let column = margins + COLUMN; column < last; column += COLUMN) {
    for (let at: u32 = 0; at < end; at += 16)
      v128.store(LARGEST + at, f64x2.pmax(v128.load(LARGEST + at), v128.load(column + at)));
  }
  fill(TOTALS, 0, end);
  for (let column = margins; column < last; column += COLUMN) {
    // The largest margin gives 1. Listing the others first spares a branch that could not be predicted.
    let listed = LISTED;
    for (let at: u32 = 0; at < end; at += 8) {
      const margin = load<f64>(column + at) - load<f64>(LARGEST + at);
      store<f64>(column + at, 1);
      store<f64>(listed, margin);
      store<u32>(listed, column + at, 8);
      listed += (<u32>(reinterpret<u64>(margin) !== 0)) << 4;
    }
    for (let at = LISTED; at < listed; at += 16) store<f64>(load<u32>(at, 8), Math.exp(load<f64>(at)));
    for (let at: u32 = 0; at < end; at += 16)
      v128.store(TOTALS + at, f64x2.add(v128.load(TOTALS + at), v128.load(column + at)));
  }
  for (let column = margins; column < last; column += COLUMN) {
    for (let at: u32 = 0; at < end; at += 16)
      v128.store(column + at, f64x2.div(v128.load(column + at), v128.load(TOTALS + at)));
  }
}

/** Turns the probabilities into residuals, and returns the log-loss. */
function takeClasses(classes: usize): f64 {
  let loss: f64 = 0;
  for (let row: u32 = 0, count = rowCount; row < count; row++) {
    const at = row * 8;
    const margin = load<f64>(OWN_MARGINS + at) - load<f64>(LARGEST + at);
    loss += load<f64>(WEIGHTS + at) * (Math.log(load<f64>(TOTALS + at)) - margin);
    inline.always(addTo(margins + inline.always(classOf(classes, row)) * COLUMN + at, -1));
  }
  return loss;
}

/** Turns the predictions into residuals, and returns half the squared error. */
function takeNumbers(labels: usize): f64 {
  let loss: f64 = 0;
  for (let row: u32 = 0; row < rowCount; row++) {
    const error = load<f64>(margins + row * 8) - load<f64>(labels + load<u32>(PLACES + row * 4) * 8);
    store<f64>(margins + row * 8, error);
    loss += (load<f64>(WEIGHTS + row * 8) * error * error) / 2;
  }
  return loss;
}

/** Adds each term's dot product with a column to its sum. The sums lie `step` bytes apart. */
function addByTerm(column: usize, sums: usize, step: u32): void {
  dots(column, dense, denseCount, bytes, products);
  for (let nth: u32 = 0; nth < denseCount; nth++)
    inline.always(addTo(sums + load<u32>(denseTerms + nth * 4) * step, load<f64>(products + nth * 8)));
  for (let row: u32 = 0, count = rowCount; row < count; row++) {
    for (let at = inline.always(listOf(row)), end = load<u32>(LIST_ENDS + row * 4); at < end; at += ENTRY_BYTES)
      inline.always(addTo(sums + load<u32>(at, 8) * step, load<f64>(at) * load<f64>(column + row * 8)));
  }
}

/** Adds each term's weighted sum and sum of squares, and last the squared weights. It squares the block's terms. */
function addMoments(sums: usize): void {
  addByTerm(WEIGHTS, sums, 16);
  for (let column = dense; column < dense + denseCount * COLUMN; column += COLUMN)
    multiply(column, column, column, bytes);
  let squaredWeights: f64 = 0;
  for (let row: u32 = 0; row < rowCount; row++) {
    for (let at = inline.always(listOf(row)); at < load<u32>(LIST_ENDS + row * 4); at += ENTRY_BYTES)
      store<f64>(at, load<f64>(at) * load<f64>(at));
    squaredWeights += load<f64>(WEIGHTS + row * 8) * load<f64>(WEIGHTS + row * 8);
  }
  addByTerm(WEIGHTS, sums + 8, 16);
  addTo(sums + termCount * 16, squaredWeights);
}
