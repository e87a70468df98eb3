import { f64At, i32At, pointAt, setF64, setI32, squaredDistance } from './arrays';
import { groupByLabel } from './groups';
import {
  centroids,
  clusterWeights,
  errors,
  gaps,
  groupEnds,
  grouped,
  labels,
  lowers,
  pending,
  points,
  previous,
  rivalLabels,
  sums,
  uppers,
  weights,
  width,
} from './memory';
import { Goal, search } from './search';
import { TILE_ROWS, touch } from './tiles';

/**
 * Leaves in `errors` each row's squared distance to its own centroid, and in `lowers` the least squared distance
 * plus offset among the others. Returns the work that it did.
 */
export function findRivals(rows: i32, k: i32): f64 {
  for (let row = 0; row < rows; row++) {
    const error = inline.always(squaredDistance(pointAt(points, row), pointAt(centroids, i32At(labels, row))));
    setF64(errors, row, error);
    setF64(uppers, row, sqrt(error));
    setI32(pending, row, row);
  }
  return search(rows, k, Goal.Rival);
}

/** Once rivals have been found without offsets, their distances are lower bounds for any subset of the centroids. */
export function boundByRivals(rows: i32): void {
  for (let row = 0; row < rows; row++) setF64(lowers, row, sqrt(f64At(lowers, row)));
}

/**
 * Leaves in `clusterWeights` how much the SSE would rise without each centroid, if its rows went to their rivals and
 * those then moved to their new means. It needs rivals found without offsets, and `sums`. It overwrites `previous`.
 */
export function measureUtilities(rows: i32, k: i32): void {
  const bytes = pointAt(0, 1);
  for (let row = 0; row < rows; row++) setI32(pending, row, row);
  groupByLabel(rows, k);
  memory.fill(previous, 0, usize(k) * bytes);
  memory.fill(gaps, 0, usize(k) << 3);
  for (let label = 0, index = 0; label < k; label++) {
    let rise: f64 = 0;
    for (const end = i32At(groupEnds, label); index < end; index++) {
      if (index % TILE_ROWS === 0) touch(grouped + (usize(index) << 2), min(TILE_ROWS, rows - index));
      const row = i32At(grouped, index);
      const rival = i32At(rivalLabels, row);
      const weight = f64At(weights, row);
      rise += weight * (f64At(lowers, row) - f64At(errors, row));
      setF64(gaps, rival, f64At(gaps, rival) + weight);
      inline.always(addPull(pointAt(previous, rival), pointAt(points, row), pointAt(centroids, rival), weight, bytes));
    }
    for (let rival = 0; rival < k; rival++) {
      if (f64At(gaps, rival) === 0) continue;
      const pull = pointAt(previous, rival);
      const weight = f64At(gaps, rival) + f64At(sums, rival * (width + 1) + width);
      for (let axis = 0; axis < width; axis++) rise -= (f64At(pull, axis) / weight) * f64At(pull, axis);
      memory.fill(pull, 0, bytes);
      setF64(gaps, rival, 0);
    }
    setF64(clusterWeights, label, rise);
  }
}

function addPull(pull: usize, point: usize, centroid: usize, weight: f64, bytes: usize): void {
  const factor = f64x2.splat(weight);
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) {
    const offset = f64x2.sub(v128.load(point + at), v128.load(centroid + at));
    v128.store(pull + at, f64x2.add(v128.load(pull + at), f64x2.mul(offset, factor)));
  }
  if (at < bytes)
    store<f64>(pull + at, load<f64>(pull + at) + weight * (load<f64>(point + at) - load<f64>(centroid + at)));
}
