// K-means cuts any rows into pieces, and evenly spread ones get a fair silhouette too. What marks a real group is that
// the rows thin out between it and its neighbours. That is judged on the line from one centroid to the other.

import { total } from '../lloyd/sums.js';
import { squaredDistance } from '../points/space.js';

/** A sample's rows under one fit. */
export interface LabelledSample {
  readonly points: Float64Array;
  readonly width: number;
  /** The weight that each row stands for. */
  readonly weights: Float64Array;
  readonly centroids: Float64Array;
  /** For each cluster, its rows in the sample, and its number of rows in all. */
  readonly members: readonly (readonly number[])[];
  readonly sizes: ArrayLike<number>;
}

/** A row's place on the line, which runs from 0 at one centroid to 1 at the other. */
interface Foot {
  readonly at: number;
  /** Squared distances: from the first centroid, and from the line. */
  readonly near: number;
  readonly aside: number;
  readonly weight: number;
}

/** A cluster is held against its nearest few. The rows of some more may lie in between. */
const NEIGHBOURS = { judged: 3, around: 16 };
const MOST_ROWS = { judged: 600, around: 80 };
const HALF_WINDOW = 0.15;
const WINDOWS = { first: [-0.3, -0.15, 0, 0.15], between: [0.4, 0.5, 0.6], second: [0.85, 1, 1.15, 1.3] };
/** Between the six-sided pieces of an even plane, the rows thin to about 0.6 of the lower peak. */
const THIN = 0.45;
/** In standard errors. */
const SURE = 3;

/** For each cluster, whether the rows thin out towards each of its nearest neighbours. */
export function standApart(sample: LabelledSample): boolean[] {
  const { centroids, members, width } = sample;
  const filled = [...members.keys()].filter((label) => members[label].length > 0);
  return members.map((rows, label) => {
    if (rows.length === 0 || filled.length < 2) return false;
    const nearest: { other: number; squared: number }[] = [];
    for (const other of filled) {
      const squared = squaredDistance(centroids, label, centroids, other, width);
      if (other === label || squared >= nearest[NEIGHBOURS.around - 1]?.squared) continue;
      nearest.push({ other, squared });
      nearest.sort((a, b) => a.squared - b.squared).splice(NEIGHBOURS.around);
    }
    return nearest.slice(0, NEIGHBOURS.judged).every(({ other, squared }) => {
      const around = nearest.filter((third) => third.other !== other);
      const isBeyondAnother = around.some(
        (third) => third.squared + squaredDistance(centroids, third.other, centroids, other, width) < squared,
      );
      return (
        isBeyondAnother ||
        hasGap(
          sample,
          label,
          other,
          around.map((third) => third.other),
        )
      );
    });
  });
}

function hasGap(sample: LabelledSample, first: number, second: number, around: readonly number[]): boolean {
  const length = squaredDistance(sample.centroids, first, sample.centroids, second, sample.width);
  const own = feetOf(sample, first, first, second);
  const others = feetOf(sample, second, second, first).map((foot) => ({ ...foot, at: 1 - foot.at }));
  // A few rows show no density, but they may leave a gap that is as wide as both clusters.
  const radii = [own, others].map((feet) => Math.sqrt(Math.max(...feet.map(({ near }) => near))));
  if (Math.sqrt(length) > 2 * total(radii)) return true;

  const feet = [...own, ...others];
  const [start, end] = [own, others].map(meanOf);
  if (!hasValley(feet, start, end)) return false;
  // Where many clusters meet, the others take rows from between these two.
  const reach = Float64Array.from(feet, ({ aside }) => aside).sort()[Math.floor(0.8 * feet.length)];
  const between = around.flatMap((third) => feetOf(sample, third, first, second).filter(({ aside }) => aside <= reach));
  return hasValley([...feet, ...between], start, end);
}

function hasValley(feet: readonly Foot[], start: number, end: number): boolean {
  const windowsAt = (places: readonly number[]) =>
    places
      .map((place) => windowAt(feet, start + place * (end - start), HALF_WINDOW * (end - start)))
      .sort((a, b) => b.weight - a.weight);
  const valley = windowsAt(WINDOWS.between)[WINDOWS.between.length - 1];
  return [WINDOWS.first, WINDOWS.second].every((places) => {
    const [peak] = windowsAt(places);
    return (
      valley.weight < THIN * peak.weight &&
      peak.weight - valley.weight >= SURE * Math.sqrt(peak.variance + valley.variance)
    );
  });
}

/** Some of a cluster's rows on the line between two centroids. */
function feetOf(
  { points, width, weights, centroids, members, sizes }: LabelledSample,
  label: number,
  from: number,
  to: number,
) {
  const rows = members[label];
  const length = squaredDistance(centroids, from, centroids, to, width);
  const count = Math.min(label === from ? MOST_ROWS.judged : MOST_ROWS.around, rows.length);
  return Array.from({ length: count }, (_, index): Foot => {
    const row = rows[Math.floor((index * rows.length) / count)];
    const near = squaredDistance(points, row, centroids, from, width);
    const at = 0.5 + (near - squaredDistance(points, row, centroids, to, width)) / (2 * length);
    // A row pulls its own centroid towards it, which among many features would open a gap by itself.
    const pull = label === from ? near / Math.max(1, sizes[label] - 1) / length : 0;
    return { at: at + pull, near, aside: near - at * at * length, weight: (weights[row] * rows.length) / count };
  });
}

function windowAt(feet: readonly Foot[], middle: number, half: number) {
  const window = { weight: 0, variance: 0 };
  for (const { at, weight } of feet) {
    if (!(Math.abs(at - middle) <= half)) continue;
    window.weight += weight;
    window.variance += weight ** 2;
  }
  return window;
}

function meanOf(feet: readonly Foot[]): number {
  return total(feet.map(({ at, weight }) => at * weight)) / total(feet.map(({ weight }) => weight));
}
