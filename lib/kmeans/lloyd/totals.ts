import type { KMeansKernel, Sums } from '../../kernels/kmeans.js';
import {
  distanceOf,
  EARTH_RADIUS_KM,
  isGlobe,
  onSurface,
  pickPoints,
  pointAt,
  type Space,
  widthOf,
} from '../points/space.js';
import { emptySums, mergeSums, quotientAt, sumAt, total } from './sums.js';

/** Per-cluster totals over some rows. Those of disjoint rows merge, in row order, to the totals of them all. */
export interface Totals {
  /** For each cluster, the weighted sum of each coordinate and then the sum of the weights. */
  readonly coordinates: Sums;
  /** For each cluster, the SSE in a straight line and then over the unit sphere. */
  readonly sse: Sums;
  readonly sizes: Float64Array;
  /** Each cluster's first farthest row, and its squared distance: -1 if there is none. */
  readonly farthestPoints: Float64Array;
  readonly farthestErrors: Float64Array;
}

export function emptyTotals(k: number, width: number): Totals {
  return {
    coordinates: emptySums(k * (width + 1)),
    sse: emptySums(2 * k),
    sizes: new Float64Array(k),
    farthestPoints: new Float64Array(k * width),
    farthestErrors: new Float64Array(k).fill(-1),
  };
}

/** Adds the rows that a kernel has just assigned. */
export function addAssigned(into: Totals, kernel: KMeansKernel, space: Space): void {
  const measures = kernel.measure(isGlobe(space));
  add(into, { ...measures, coordinates: kernel.sum() }, (label) => kernel.point(measures.farthestRows[label]));
}

export function mergeTotals(into: Totals, other: Totals): void {
  const width = other.farthestPoints.length / other.sizes.length;
  add(into, other, (label) => pointAt(other.farthestPoints, label, width));
}

export function weightsOf(coordinates: Sums, width: number): Float64Array {
  const weights = new Float64Array(coordinates.sums.length / (width + 1));
  for (let label = 0; label < weights.length; label++) weights[label] = sumAt(coordinates, label * (width + 1) + width);
  return weights;
}

/** Each cluster's weighted mean. A cluster with no weight keeps its centroid. */
export function meansOf(coordinates: Sums, centroids: Float64Array, width: number): Float64Array {
  const means = centroids.slice();
  const weights = weightsOf(coordinates, width);
  for (let label = 0; label < weights.length; label++) {
    for (let axis = 0; axis < width && weights[label] > 0; axis++) {
      means[label * width + axis] = quotientAt(coordinates, label * (width + 1) + axis, label * (width + 1) + width);
    }
  }
  return means;
}

/** One step of Lloyd's algorithm: the means, which on a sphere are brought back to its surface. */
export function centroidsOf(coordinates: Sums, centroids: Float64Array, space: Space): Float64Array {
  const width = widthOf(space);
  const means = meansOf(coordinates, centroids, width);
  for (let label = 0; space.distance !== 'euclidean' && label < means.length / width; label++) {
    // Rows that balance around the sphere have no mean, and nor has the union of two opposite centroids.
    const place = onSurface(pointAt(means, label, width)) ?? onSurface(pointAt(centroids, label, width));
    means.set(place ?? new Float64Array(width).fill(1, -1), label * width);
  }
  return means;
}

/** The farthest row of each cluster that has one off its centroid, farthest first. */
export function farRowsOf({ farthestErrors, farthestPoints }: Totals, width: number): Float64Array {
  const labels = [...farthestErrors.keys()].filter((label) => farthestErrors[label] > 0);
  labels.sort((a, b) => farthestErrors[b] - farthestErrors[a]);
  return pickPoints(farthestPoints, labels, width);
}

/** The SSE between points, which is what Lloyd's algorithm lowers. */
export function straightSse(sse: Sums): number {
  return sumOfLane(sse, 0);
}

/** The SSE that users see. As in Spark, cosine distances are summed without squaring. */
export function reportedSse({ sse }: Totals, space: Space): number {
  if (space.distance === 'cosine') return straightSse(sse) / 2;
  return isGlobe(space) ? sumOfLane(sse, 1) * EARTH_RADIUS_KM ** 2 : straightSse(sse);
}

export function meanRadius({ farthestErrors }: Totals, space: Space): number {
  const radii = farthestErrors.filter((error) => error >= 0).map((error) => distanceOf(space, error));
  return total(radii) / radii.length;
}

function sumOfLane(sse: Sums, lane: number): number {
  let sum = 0;
  for (let index = lane; index < sse.sums.length; index += 2) sum += sumAt(sse, index);
  return sum;
}

function add(
  into: Totals,
  other: Pick<Totals, 'coordinates' | 'sse' | 'farthestErrors'> & { readonly sizes: ArrayLike<number> },
  farthestPoint: (label: number) => Float64Array,
): void {
  mergeSums(into.coordinates, other.coordinates);
  mergeSums(into.sse, other.sse);
  for (let label = 0; label < into.sizes.length; label++) {
    into.sizes[label] += other.sizes[label];
    if (other.farthestErrors[label] <= into.farthestErrors[label]) continue;
    const point = farthestPoint(label);
    into.farthestErrors[label] = other.farthestErrors[label];
    into.farthestPoints.set(point, label * point.length);
  }
}
