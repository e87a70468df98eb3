import { MOST_GRID_WIDTH } from '../../kernels/held-points.js';
import { type PointSample, standInWeights } from '../seeding/sample.js';

/** A cell's side, as a share of a typical row's distance to its nearest seed. Only cells on a border then add error. */
const SIDE = 0.3;
const LEAST_SHRINKING = 3;
/** Cells along each axis that have a key of their own. */
const PLACES = 2 ** 17;

/**
 * Narrow rows gathered into small cubes, each as its weighted mean. They are few, yet far less noisy than as many
 * sampled rows. `radius` is the root mean square distance to k seeds. Undefined if they would not be far fewer.
 */
export function coarsen(sample: PointSample, width: number, radius: number): PointSample | undefined {
  if (width > MOST_GRID_WIDTH || !(radius > 0)) return undefined;
  const { points } = sample;
  const rowWeights = standInWeights(sample);
  const most = Math.floor(rowWeights.length / LEAST_SHRINKING);
  const [means, weights] = [new Float64Array(most * width), new Float64Array(most)];
  const cells = new Map<number, number>();
  const scale = 1 / (SIDE * radius);
  for (let row = 0; row < rowWeights.length; row++) {
    let key = 0;
    for (let axis = 0; axis < width; axis++) {
      const place = Math.floor((points[row * width + axis] - points[axis]) * scale);
      // A row beyond the places is a cell of its own.
      key = Math.abs(place) < PLACES / 2 && key < Infinity ? key * PLACES + place : Infinity;
    }
    if (key === Infinity) key = row + 0.5;
    let cell = cells.get(key);
    if (cell === undefined) {
      cell = cells.size;
      if (cell === most) return undefined;
      cells.set(key, cell);
    }
    weights[cell] += rowWeights[row];
    const share = rowWeights[row] / weights[cell];
    for (let axis = 0, at = cell * width; axis < width; axis++, at++)
      means[at] += share * (points[row * width + axis] - means[at]);
  }
  const unused = new Float64Array(cells.size);
  return {
    size: Number.POSITIVE_INFINITY,
    points: means.slice(0, cells.size * width),
    weights: weights.slice(0, cells.size),
    importances: unused,
    draws: unused,
  };
}
