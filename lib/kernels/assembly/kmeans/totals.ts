import { f64At, i32At, pointAt, setF64, setI32, squaredDistanceOver } from './arrays';
import {
  centroids,
  errors,
  farthestErrors,
  farthestRows,
  labels,
  points,
  sizes,
  sse,
  sseResidues,
  sumResidues,
  sums,
  uppers,
  weights,
  width,
} from './memory';

/** Sums each cluster's weighted coordinates and weights. */
export function sumRows(rows: i32, k: i32): void {
  memory.fill(sums, 0, usize(k * (width + 1)) << 3);
  memory.fill(sumResidues, 0, usize(k * (width + 1)) << 3);
  if (width === 2) inline.always(sumEach(rows, 16));
  else inline.always(sumEach(rows, pointAt(0, 1)));
}

/** Measures each row's squared distance to its centroid. */
export function measureErrors(rows: i32): void {
  if (width === 2) inline.always(measureEach(rows, 16));
  else inline.always(measureEach(rows, pointAt(0, 1)));
}

/** Makes `uppers` exact, from `errors`. */
export function tightenUppers(rows: i32): void {
  for (let at: usize = 0; at < usize(rows) << 3; at += 16) v128.store(uppers + at, f64x2.sqrt(v128.load(errors + at)));
}

/** Finds each cluster's size, SSE and first farthest row, from `errors`. */
export function tallyErrors(rows: i32, k: i32, onSphere: bool): void {
  memory.fill(sse, 0, usize(k) << 4);
  memory.fill(sseResidues, 0, usize(k) << 4);
  memory.fill(sizes, 0, usize(k) << 2);
  for (let label = 0; label < k; label++) setF64(farthestErrors, label, -1);
  if (onSphere) inline.always(tallyEach(rows, true));
  else inline.always(tallyEach(rows, false));
}

/** Adds a row to a cluster's sums. A negative weight takes it out again. */
export function addRow(row: i32, label: i32, weight: f64): void {
  const at = usize(label * (width + 1)) << 3;
  inline.always(addPoint(pointAt(points, row), weight, sums + at, sumResidues + at, pointAt(0, 1)));
  if (abs(weight) !== 1) addProductErrors(pointAt(points, row), f64x2.splat(weight), sumResidues + at);
}

// The loops over rows keep addresses in locals, because a global is read again after every store. They load each
// label two rows ahead, for the reason in marks.ts.

function sumEach(rows: i32, bytes: usize): void {
  const rowLabels = labels;
  const rowWeights = weights;
  const firstSum = sums;
  const firstResidue = sumResidues;
  let isWeighted = false;
  let next = i32At(rowLabels, 0);
  let afterNext = i32At(rowLabels, 1);
  for (let row = 0, point = points; row < rows; row++, point += bytes) {
    const at = usize(next) * (bytes + 8);
    next = afterNext;
    afterNext = i32At(rowLabels, row + 2);
    const weight = f64At(rowWeights, row);
    inline.always(addPoint(point, weight, firstSum + at, firstResidue + at, bytes));
    if (weight !== 1) isWeighted = true;
  }
  for (let row = 0; isWeighted && row < rows; row++) {
    const residue = firstResidue + usize(i32At(rowLabels, row)) * (bytes + 8);
    addProductErrors(pointAt(points, row), f64x2.splat(f64At(rowWeights, row)), residue);
  }
}

function measureEach(rows: i32, bytes: usize): void {
  const rowLabels = labels;
  const rowErrors = errors;
  const centres = centroids;
  for (let row = 0, point = points; row < rows; row++, point += bytes) {
    const centroid = centres + usize(i32At(rowLabels, row)) * bytes;
    setF64(rowErrors, row, inline.always(squaredDistanceOver(point, centroid, bytes)));
  }
}

function tallyEach(rows: i32, onSphere: bool): void {
  const rowLabels = labels;
  const rowErrors = errors;
  const rowWeights = weights;
  const counts = sizes;
  const farthest = farthestErrors;
  const firstSum = sse;
  const firstResidue = sseResidues;
  let next = i32At(rowLabels, 0);
  let afterNext = i32At(rowLabels, 1);
  for (let row = 0; row < rows; row++) {
    const label = next;
    next = afterNext;
    afterNext = i32At(rowLabels, row + 2);
    const error = f64At(rowErrors, row);
    setI32(counts, label, i32At(counts, label) + 1);
    if (error > f64At(farthest, label)) {
      setF64(farthest, label, error);
      setI32(farthestRows, label, row);
    }
    let both = f64x2.splat(error);
    if (onSphere) {
      const arc = 2 * Math.asin(min(1, sqrt(error) / 2));
      both = f64x2.replace_lane(both, 1, arc * arc);
    }
    const at = usize(label) << 4;
    inline.always(addPair(firstSum + at, firstResidue + at, f64x2.mul(both, f64x2.splat(f64At(rowWeights, row)))));
  }
}

function addPoint(point: usize, weight: f64, sum: usize, residue: usize, bytes: usize): void {
  const factor = f64x2.splat(weight);
  const paired = bytes & ~15;
  if (paired === 16) inline.always(addPair(sum, residue, f64x2.mul(v128.load(point), factor)));
  for (let at: usize = 0; paired > 16 && at < paired; at += 16) {
    inline.always(addPair(sum + at, residue + at, f64x2.mul(v128.load(point + at), factor)));
  }
  if (bytes & 8) {
    const last = f64x2.replace_lane(factor, 0, load<f64>(point + paired) * weight);
    inline.always(addPair(sum + paired, residue + paired, last));
  } else {
    inline.always(addOne(sum + paired, residue + paired, weight));
  }
}

/** Adds what rounding took from each weighted coordinate (Dekker, 1971), so that equal rows have an exact mean. */
function addProductErrors(point: usize, weight: v128, residue: usize): void {
  const weightHigh = upperHalf(weight);
  const weightLow = f64x2.sub(weight, weightHigh);
  const bytes = usize(width) << 3;
  for (let at: usize = 0; at < bytes; at += 16) {
    const value = at + 8 < bytes ? v128.load(point + at) : v128.load64_zero(point + at);
    const high = upperHalf(value);
    const low = f64x2.sub(value, high);
    let error = f64x2.sub(f64x2.mul(high, weightHigh), f64x2.mul(value, weight));
    error = f64x2.add(f64x2.add(error, f64x2.mul(high, weightLow)), f64x2.mul(low, weightHigh));
    v128.store(residue + at, f64x2.add(v128.load(residue + at), f64x2.add(error, f64x2.mul(low, weightLow))));
  }
}

function upperHalf(value: v128): v128 {
  const spread = f64x2.mul(value, f64x2.splat(f64(1 << 27) + 1));
  return f64x2.sub(spread, f64x2.sub(spread, value));
}

/** Knuth's two-sum: what the addition rounds away is kept in the residue. */
function addPair(sum: usize, residue: usize, value: v128): void {
  const before = v128.load(sum);
  const after = f64x2.add(before, value);
  const taken = f64x2.sub(after, before);
  const lost = f64x2.add(f64x2.sub(before, f64x2.sub(after, taken)), f64x2.sub(value, taken));
  v128.store(sum, after);
  v128.store(residue, f64x2.add(v128.load(residue), lost));
}

export function addOne(sum: usize, residue: usize, value: f64): void {
  const before = load<f64>(sum);
  const after = before + value;
  const taken = after - before;
  store<f64>(sum, after);
  store<f64>(residue, load<f64>(residue) + (before - (after - taken) + (value - taken)));
}
