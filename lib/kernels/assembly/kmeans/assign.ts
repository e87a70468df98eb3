// Gives each row its nearest centroid in float64, the first of them in a tie. The label that a row has on entry is
// only a guess: a good one saves work, and a bad one changes nothing. Both functions return the work that they did.
import { f64At, greater, i32At, lesser, pointAt, setF64, setI32, squaredDistance } from './arrays';
import { listMarked, setMark } from './marks';
import {
  centroids,
  drifts,
  errors,
  farGaps,
  gaps,
  grouped,
  labels,
  lowers,
  marks,
  nearDrifts,
  pending,
  points,
  previous,
  radii,
  sizes,
  uppers,
  width,
} from './memory';
import { Goal, search } from './search';

/** Covers the rounding errors in a bound. */
const SLACK: f64 = 1 + 1e-9;
/** Centroids within this many cluster radii count as near. Any value is correct. */
const NEAR: f64 = 2.5;

/** Assigns rows of which nothing is known, or at most their `lowers` for `previous`. It leaves their `errors`. */
export function assignAfresh(rows: i32, k: i32, hasLowers: bool): f64 {
  if (hasLowers) measureDrifts(k);
  else memory.fill(radii, 0, usize(k) << 3);
  measureGaps(k);
  for (let row = 0; row < rows; row++) {
    const label = i32At(labels, row);
    const error = inline.always(squaredDistance(pointAt(points, row), pointAt(centroids, label)));
    const upper = sqrt(error);
    setF64(errors, row, error);
    let lower = f64At(gaps, label) - upper;
    if (hasLowers) lower = greater(lower, inline.always(loosenedLower(row, label, upper)));
    setF64(uppers, row, upper);
    setF64(lowers, row, lower);
    setMark(marks, row, upper * SLACK >= lower);
  }
  const count = listMarked(rows, false);
  return (f64(rows) + f64(k) * k) * (width + 8) * 4 + search(count, k, Goal.Nearest);
}

/**
 * Assigns rows whose bounds and sums hold for `previous`, and keeps both up to date. The bounds are Hamerly's
 * ("Making k-means even faster", 2010), except that a centroid's move only loosens those of the clusters near it.
 */
export function assignAfterMove(rows: i32, k: i32): f64 {
  measureDrifts(k);
  measureGaps(k);
  const doubtful = loosenBounds(rows);
  for (let index = 0; index < doubtful; index++) {
    const row = i32At(pending, index);
    const label = i32At(labels, row);
    const upper = sqrt(inline.always(squaredDistance(pointAt(points, row), pointAt(centroids, label))));
    const lower = greater(f64At(lowers, row), f64At(gaps, label) - upper);
    setF64(uppers, row, upper);
    setF64(lowers, row, lower);
    setMark(marks, index, upper * SLACK >= lower);
  }
  const count = listMarked(doubtful, true);
  return f64(rows) * 24 + (f64(doubtful) + f64(k) * k) * (width + 8) * 4 + search(count, k, Goal.NearestWithSums);
}

/** Turns labels for `previous` into guesses for a different set of centroids. */
export function carryLabels(rows: i32, previousK: i32, k: i32): void {
  for (let old = 0; old < previousK; old++) {
    let least: f64 = Infinity;
    for (let label = 0; label < k; label++) {
      const gap = inline.always(squaredDistance(pointAt(previous, old), pointAt(centroids, label)));
      if (label > 0 && gap >= least) continue;
      least = gap;
      setI32(gaps, old, label);
    }
  }
  for (let row = 0; row < rows; row++) setI32(labels, row, i32At(gaps, i32At(labels, row)));
}

/** Leaves in `grouped` the entry of `sizes` for each row's label. */
export function renumber(rows: i32): void {
  const rowLabels = labels;
  const numbers = sizes;
  const target = grouped;
  for (let row = 0; row < rows; row++) setI32(target, row, i32At(numbers, i32At(rowLabels, row)));
}

/** Lists the rows whose bounds no longer prove their label. */
function loosenBounds(rows: i32): i32 {
  for (let row = 0; row < rows; row++) {
    const label = i32At(labels, row);
    const upper = f64At(uppers, row) + f64At(drifts, label);
    const lower = inline.always(loosenedLower(row, label, upper));
    setF64(uppers, row, upper);
    setF64(lowers, row, lower);
    setMark(marks, row, upper * SLACK >= lower);
  }
  return listMarked(rows, false);
}

function loosenedLower(row: i32, label: i32, upper: f64): f64 {
  return lesser(f64At(lowers, row) - f64At(nearDrifts, label), f64At(farGaps, label) - upper);
}

function measureDrifts(k: i32): void {
  for (let label = 0; label < k; label++) {
    setF64(drifts, label, SLACK * sqrt(squaredDistance(pointAt(centroids, label), pointAt(previous, label))));
  }
}

/** For each centroid: the gap to the next one, the largest drift of those near it, and the gap to the rest. */
function measureGaps(k: i32): void {
  for (let label = 0; label < k; label++) {
    const near = NEAR * f64At(radii, label);
    let gap: f64 = Infinity;
    let farGap: f64 = Infinity;
    let nearDrift: f64 = 0;
    for (let other = 0; other < k; other++) {
      if (other === label) continue;
      const squared = inline.always(squaredDistance(pointAt(centroids, label), pointAt(centroids, other)));
      gap = lesser(gap, squared);
      if (squared <= near * near) nearDrift = greater(nearDrift, f64At(drifts, other));
      else farGap = lesser(farGap, squared);
    }
    setF64(gaps, label, sqrt(gap));
    setF64(farGaps, label, sqrt(farGap));
    setF64(nearDrifts, label, nearDrift);
  }
}
