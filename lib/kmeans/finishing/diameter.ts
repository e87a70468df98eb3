// A cluster's diameter is the distance between its two farthest rows. Comparing all pairs is out of reach, so the pair is
// sought among the sample's rows and the cluster's rim: the rows, of all, that lie farthest from its mean.

import { withGeometry } from '../../kernels/geometry.js';
import { total } from '../lloyd/sums.js';
import type { Points } from '../points/points.js';
import { distanceOf, pickPoints, type Space, widthOf } from '../points/space.js';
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

export function rimsOf(ranking: RowRanking, points: Points): Rims {
  const { labels, scores, rows } = ranking.ranked;
  return { labels, scores, points: points.pick(rows) };
}

export function mergeRims(first: Rims, second: Rims, k: number, width: number): Rims {
  const ranking = rimRanking(k, width);
  ranking.offer(first.labels, first.scores, 0);
  ranking.offer(second.labels, second.scores, first.labels.length);
  const { labels, scores, rows } = ranking.ranked;
  return { labels, scores, points: pickPoints(joinArrays([first.points, second.points]), rows, width) };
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
  const count = points.length / centre.length;
  return withGeometry(centre.length, (arena) => {
    const { kernel } = arena;
    const [first, middle] = [arena.copyOf(points), arena.copyOf(centre)];
    const [radiiAt, squares, listed] = [8, 8, 4].map((bytes) => arena.reserve(bytes * count));
    const radii = arena.view(Float64Array, radiiAt, count);
    let end = kernel.measureFrom(middle, first, count, radiiAt);
    const radius = Math.sqrt(radii[end]);
    // The farthest from the farthest is nearly always an end of the longest pair, or close to one.
    for (let hop = 0; hop < 2; hop++) end = kernel.measureFrom(first + end * centre.byteLength, first, count, squares);
    const longest = arena.view(Float64Array, squares, count)[end];
    // Two rows are no farther apart than the sum of their radii.
    const least = Math.max(0, Math.sqrt(longest) - radius) ** 2;
    const outer: number[] = [];
    for (let row = 0; row < count; row++) if (radii[row] > least) outer.push(row);
    arena.view(Int32Array, listed, count).set(outer.sort((a, b) => radii[b] - radii[a]));
    return kernel.longestPair(first, radiiAt, listed, outer.length, longest, pairs);
  });
}
