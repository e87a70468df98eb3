// The steps of greedy k-means++. All need `errors` to be up to date.
import { f64At, greater, i32At, pointAt, setF64, setI32, squaredDistance } from './arrays';
import { listMarked, setMark } from './marks';
import { centroids, draws, errors, gaps, labels, marks, pending, points, weights } from './memory';

/** Leaves in `draws` the running sum of the weighted errors. */
export function accumulateErrors(rows: i32): void {
  const rowWeights = weights;
  const rowErrors = errors;
  const sums = draws;
  let sum: f64 = 0;
  for (let row = 0; row < rows; row++) {
    sum += f64At(rowWeights, row) * f64At(rowErrors, row);
    setF64(sums, row, sum);
  }
}

/** How much the SSE would fall at once if this row became a centroid. */
export function gainOf(candidate: i32, rows: i32, k: i32): f64 {
  const point = pointAt(points, candidate);
  const count = listWithinReach(point, rows, k);
  let gain: f64 = 0;
  for (let index = 0; index < count; index++) {
    const row = i32At(pending, index);
    const error = inline.always(squaredDistance(pointAt(points, row), point));
    gain += f64At(weights, row) * greater(0, f64At(errors, row) - error);
  }
  return gain;
}

/** Makes this row centroid number k, and gives it the rows that are nearer to it than to their own. */
export function adopt(candidate: i32, rows: i32, k: i32): void {
  const point = pointAt(points, candidate);
  const count = listWithinReach(point, rows, k);
  memory.copy(pointAt(centroids, k), point, pointAt(0, 1));
  for (let index = 0; index < count; index++) {
    const row = i32At(pending, index);
    const error = inline.always(squaredDistance(pointAt(points, row), point));
    if (error >= f64At(errors, row)) continue;
    setF64(errors, row, error);
    setI32(labels, row, k);
  }
}

/** A point cannot win a row that is less than half way to it from the row's own centroid. */
function listWithinReach(point: usize, rows: i32, k: i32): i32 {
  for (let label = 0; label < k; label++) setF64(gaps, label, squaredDistance(pointAt(centroids, label), point) / 4);
  const rowErrors = errors;
  const rowLabels = labels;
  const reaches = gaps;
  const marked = marks;
  for (let row = 0; row < rows; row++)
    setMark(marked, row, f64At(rowErrors, row) > f64At(reaches, i32At(rowLabels, row)));
  return listMarked(rows, false);
}
