import { f64At, i32At, pointAt, setF64, setI32, squaredDistance } from './arrays';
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
  for (let row = 0; row < rows; row++) inline.always(addRow(row, i32At(labels, row), f64At(weights, row)));
}

/** Measures each row's squared distance, and each cluster's size, SSE and first farthest row. */
export function measureRows(rows: i32, k: i32, onSphere: bool): void {
  memory.fill(sse, 0, usize(k) << 4);
  memory.fill(sseResidues, 0, usize(k) << 4);
  memory.fill(sizes, 0, usize(k) << 2);
  for (let label = 0; label < k; label++) setF64(farthestErrors, label, -1);
  for (let row = 0; row < rows; row++) {
    const label = i32At(labels, row);
    const error = inline.always(squaredDistance(pointAt(points, row), pointAt(centroids, label)));
    const distance = sqrt(error);
    setF64(errors, row, error);
    setF64(uppers, row, distance);
    setI32(sizes, label, i32At(sizes, label) + 1);
    if (error > f64At(farthestErrors, label)) {
      setF64(farthestErrors, label, error);
      setI32(farthestRows, label, row);
    }
    let both = f64x2.splat(error);
    if (onSphere) {
      const arc = 2 * Math.asin(min(1, distance / 2));
      both = f64x2.replace_lane(both, 1, arc * arc);
    }
    const at = usize(label) << 4;
    inline.always(addPair(sse + at, sseResidues + at, f64x2.mul(both, f64x2.splat(f64At(weights, row)))));
  }
}

/** Adds a row to a cluster's sums. A negative weight takes it out again. */
export function addRow(row: i32, label: i32, weight: f64): void {
  const point = pointAt(points, row);
  const bytes = usize(width) << 3;
  const sum = sums + usize(label) * (bytes + 8);
  const residue = sumResidues + usize(label) * (bytes + 8);
  const factor = f64x2.splat(weight);
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) {
    inline.always(addPair(sum + at, residue + at, f64x2.mul(v128.load(point + at), factor)));
  }
  if (at < bytes) {
    inline.always(addPair(sum + at, residue + at, f64x2.replace_lane(factor, 0, load<f64>(point + at) * weight)));
  } else {
    inline.always(addOne(sum + at, residue + at, weight));
  }
  if (abs(weight) !== 1) addProductErrors(point, factor, residue);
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

function addOne(sum: usize, residue: usize, value: f64): void {
  const before = load<f64>(sum);
  const after = before + value;
  const taken = after - before;
  store<f64>(sum, after);
  store<f64>(residue, load<f64>(residue) + (before - (after - taken) + (value - taken)));
}
