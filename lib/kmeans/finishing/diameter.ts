// A cluster's diameter is the distance between its two farthest rows. Comparing all pairs is out of reach, so the pair is
// sought among the sample's rows and the cluster's rim: the rows, of all, that lie farthest from its mean.

import type { KMeansKernel } from '../../kernels/kmeans.js';
import { total } from '../lloyd/sums.js';
import { distanceOf, pickPoints, type Space, squaredDistance, widthOf } from '../points/space.js';
import { joinArrays } from '../seeding/sample.js';
import { RowRanking } from './ranking.js';

/** The rims of one fit's clusters. Those of successive rows merge. */
export interface Rims {
  readonly labels: Int32Array;
  readonly scores: Float64Array;
  readonly points: Float64Array;
}

const RIM = { leastRows: 2, mostRows: 48, values: 2 ** 14 };
/** In multiplications, for one fit and for all those of a sweep. */
const EFFORT = { fit: 1e7, sweep: 4e7 };

export function rimRanking(k: number, width: number): RowRanking {
  return new RowRanking(k, Math.max(RIM.leastRows, Math.min(RIM.mostRows, Math.floor(RIM.values / (k * width)))));
}

/** Offers a block whose `errors` have been measured. */
export function offerToRims(ranking: RowRanking, { labels, errors }: KMeansKernel, start: number): void {
  const { bars } = ranking;
  for (let row = 0; row < labels.length; row++)
    if (errors[row] > bars[labels[row]]) ranking.offer(labels[row], errors[row], start + row);
}

export function rimsOf(ranking: RowRanking, points: Float64Array, width: number): Rims {
  const { labels, scores, rows } = ranking.ranked;
  return { labels, scores, points: pickPoints(points, rows, width) };
}

export function mergeRims(first: Rims, second: Rims, k: number, width: number): Rims {
  const ranking = rimRanking(k, width);
  let row = 0;
  for (const { labels, scores } of [first, second])
    for (let at = 0; at < labels.length; at++) ranking.offer(labels[at], scores[at], row++);
  return rimsOf(ranking, joinArrays([first.points, second.points]), width);
}

/** The mean over the clusters that have rows. `members` are each one's rows among the points of the `sample`. */
export function meanDiameter(
  space: Space,
  centroids: Float64Array,
  rims: Rims,
  sample: Float64Array,
  members: readonly (readonly number[])[],
  fits: number,
): number {
  const width = widthOf(space);
  const pairs = Math.min(EFFORT.fit, EFFORT.sweep / fits) / members.length / width;
  const diameters = members.flatMap((rows, label) => {
    const [start, end] = [rims.labels.indexOf(label), rims.labels.lastIndexOf(label) + 1];
    if (start < 0) return [];
    const points = joinArrays([rims.points.subarray(start * width, end * width), pickPoints(sample, rows, width)]);
    return distanceOf(space, longestSquared(points, centroids.subarray(label * width, (label + 1) * width), pairs));
  });
  return total(diameters) / diameters.length;
}

/** The greatest squared distance between two points. It is exact unless that takes more than so many pairs. */
function longestSquared(points: Float64Array, centre: Float64Array, pairs: number): number {
  const width = centre.length;
  const radii = new Float64Array(points.length / width);
  let from = 0;
  for (let row = 0; row < radii.length; row++) {
    radii[row] = Math.sqrt(squaredDistance(points, row, centre, 0, width));
    if (radii[row] > radii[from]) from = row;
  }
  const radius = radii[from];
  // The farthest from the farthest is nearly always an end of the longest pair, or close to one.
  let longest = 0;
  for (let hop = 0; hop < 2; hop++) {
    const end = from;
    for (let row = 0; row < radii.length; row++) {
      const squared = squaredDistance(points, row, points, end, width);
      if (squared <= longest) continue;
      longest = squared;
      from = row;
    }
  }
  // Two rows are no farther apart than the sum of their radii.
  let length = Math.sqrt(longest);
  const outer: number[] = [];
  for (let row = 0; row < radii.length; row++) if (radii[row] + radius > length) outer.push(row);
  outer.sort((a, b) => radii[b] - radii[a]);
  for (let i = 1, left = pairs; i < outer.length && left > 0; i++) {
    for (let j = 0; j < i && radii[outer[i]] + radii[outer[j]] > length; j++, left--) {
      const squared = squaredDistance(points, outer[i], points, outer[j], width);
      if (squared <= longest) continue;
      longest = squared;
      length = Math.sqrt(squared);
    }
  }
  return longest;
}
