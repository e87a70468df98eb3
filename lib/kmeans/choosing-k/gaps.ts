// K-means cuts any rows into pieces, and evenly spread ones get a fair silhouette too. What marks a real group is that
// the rows thin out between it and its neighbours. That is judged on the line from one centroid to the other.

import { squaredDistance } from '../points/space.js';
import { joinArrays } from '../seeding/sample.js';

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

/** Some of a cluster's rows on the line that runs from 0 at one centroid to 1 at another. */
interface Feet {
  readonly places: Float64Array;
  readonly weights: Float64Array;
  /** Each one's squared distance from the line. */
  readonly asides: Float64Array;
  /** The weighted mean of the places. */
  readonly middle: number;
  /** The greatest distance from the cluster's own centroid, if that is an end of the line. */
  readonly radius: number;
}

/** A cluster is held against its nearest few. The rows of some more may lie in between. */
const NEIGHBOURS = { judged: 3, around: 16 };
const ROWS = { inAll: 6000, least: 150, most: 600, around: 60 };
/** Density is counted in windows of six bins. They are given by their first bins; the two means lie at bins 9 and 29. */
const BINS = { count: 38, before: 9, between: 20, window: 6 };
const WINDOWS = { first: [0, 3, 6, 9], between: [14, 16, 18], second: [23, 26, 29, 32] };
/** Between the six-sided pieces of an even plane, the rows thin to about 0.6 of the lower peak. */
const THIN = 0.45;
/** No meeting of many clusters leaves so few rows between two. */
const BARE = 0.1;
/** In standard errors. */
const SURE = 3;

/** For each cluster, whether the rows thin out towards each of its nearest neighbours. */
export function standApart(sample: LabelledSample): boolean[] {
  const { centroids, members, width } = sample;
  const filled = [...members.keys()].filter((label) => members[label].length > 0);
  const gaps = new Map<number, boolean>();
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
      if (isBeyondAnother) return true;
      const pair = Math.min(label, other) * members.length + Math.max(label, other);
      if (!gaps.has(pair))
        gaps.set(
          pair,
          hasGap(
            sample,
            label,
            other,
            around.map((third) => third.other),
          ),
        );
      return gaps.get(pair);
    });
  });
}

function hasGap(sample: LabelledSample, first: number, second: number, around: readonly number[]): boolean {
  const [own, others] = [first, second].map((label) => feetOf(sample, label, first, second));
  // A few rows show no density, but they may leave a gap that is as wide as both clusters.
  const length = Math.sqrt(squaredDistance(sample.centroids, first, sample.centroids, second, sample.width));
  if (length > 2 * (own.radius + others.radius)) return true;

  const [weights, variances] = [new Float64Array(BINS.count), new Float64Array(BINS.count)];
  const add = (feet: Feet, reach: number) => {
    for (let row = 0; row < feet.places.length; row++) {
      const bin = Math.floor(
        BINS.before + (BINS.between * (feet.places[row] - own.middle)) / (others.middle - own.middle),
      );
      if (!(bin >= 0 && bin < BINS.count && feet.asides[row] <= reach)) continue;
      weights[bin] += feet.weights[row];
      variances[bin] += feet.weights[row] ** 2;
    }
  };
  for (const feet of [own, others]) add(feet, Number.POSITIVE_INFINITY);
  const depth = valleyIn(weights, variances);
  if (depth < BARE || depth >= THIN) return depth < THIN;
  // Where many clusters meet, the others take rows from between these two.
  const asides = joinArrays([own.asides, others.asides]).sort();
  for (const third of around) add(feetOf(sample, third, first, second), asides[Math.floor(0.8 * asides.length)]);
  return valleyIn(weights, variances) < THIN;
}

/** The density between the means as a share of the lower peak, or 1 if the difference may be chance. */
function valleyIn(weights: Float64Array, variances: Float64Array): number {
  const windowsAt = (firsts: readonly number[]) =>
    firsts
      .map((first) => {
        const window = { weight: 0, variance: 0 };
        for (let bin = first; bin < first + BINS.window; bin++) {
          window.weight += weights[bin];
          window.variance += variances[bin];
        }
        return window;
      })
      .sort((a, b) => b.weight - a.weight);
  const valley = windowsAt(WINDOWS.between)[WINDOWS.between.length - 1];
  const peaks = [WINDOWS.first, WINDOWS.second].map((firsts) => windowsAt(firsts)[0]);
  const isSure = peaks.every(
    ({ weight, variance }) => weight - valley.weight > SURE * Math.sqrt(variance + valley.variance),
  );
  return isSure ? valley.weight / Math.min(...peaks.map(({ weight }) => weight)) : 1;
}

function feetOf(sample: LabelledSample, label: number, from: number, to: number): Feet {
  const { points, width, centroids, members, sizes } = sample;
  const rows = members[label];
  const length = squaredDistance(centroids, from, centroids, to, width);
  const side = label === from ? 1 : label === to ? -1 : 0;
  const judged = Math.max(ROWS.least, Math.min(ROWS.most, Math.floor(ROWS.inAll / members.length)));
  const count = Math.min(side === 0 ? ROWS.around : judged, rows.length);
  const [places, weights, asides] = [0, 1, 2].map(() => new Float64Array(count));
  let moment = 0;
  let weight = 0;
  let farthest = 0;
  for (let index = 0; index < count; index++) {
    const row = rows[Math.floor((index * rows.length) / count)];
    const start = squaredDistance(points, row, centroids, from, width);
    const end = squaredDistance(points, row, centroids, to, width);
    const place = 0.5 + (start - end) / (2 * length);
    const near = side > 0 ? start : end;
    // A row pulls its own centroid towards it, which among many features would open a gap by itself.
    places[index] = place + (side * near) / Math.max(1, sizes[label] - 1) / length;
    weights[index] = (sample.weights[row] * rows.length) / count;
    asides[index] = start - place * place * length;
    moment += places[index] * weights[index];
    weight += weights[index];
    farthest = Math.max(farthest, near);
  }
  return { places, weights, asides, middle: moment / weight, radius: Math.sqrt(farthest) };
}
