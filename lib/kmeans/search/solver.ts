import { KMeansKernel, type Sums } from '../../kernels/kmeans.js';
import { addTo, sumAt } from '../lloyd/sums.js';
import { centroidsOf, meansOf, straightSse, weightsOf } from '../lloyd/totals.js';
import { isGlobe, onSurface, pointAt, quarterTurnFrom, type Space, squaredDistance, widthOf } from '../points/space.js';
import { joinArrays, type PointSample, standInWeights } from '../seeding/sample.js';
import { mergeCheapest } from './merge.js';

export interface Solution {
  readonly centroids: Float64Array;
  readonly sse: number;
}

/** Going past the mean, by less than as far again, still lowers the SSE and saves about a third of the iterations. */
const LONG_STRIDE = 1.8;
const SPLIT_STEP = 0.01;
const POLISH_TOLERANCE = 3e-5;
/** More would only fit the sample's noise. */
const POLISH_ITERATIONS = 8;
const EXTRAPOLATION = { iterations: 14, tolerance: 1e-5 };
const MOST_ITERATIONS = 1000;
/** A minute or two of work, so that no k and no width takes a search near a Lambda's time limit. */
const MOST_WORK = 6e11;

/** Centroids on one sample, and the moves that a search makes with them. */
export class Solver {
  private readonly kernel: KMeansKernel;
  private readonly width: number;
  /** The SSE when it was last measured. */
  private sse = 0;

  constructor(
    sample: PointSample,
    private readonly space: Space,
    mostCentroids: number,
    private readonly random: () => number,
  ) {
    this.width = widthOf(space);
    this.kernel = new KMeansKernel({ rows: sample.draws.length, width: this.width, k: mostCentroids });
    this.kernel.load(sample.points, standInWeights(sample));
  }

  get k(): number {
    return this.kernel.k;
  }

  get work(): number {
    return this.kernel.work;
  }

  get solution(): Solution {
    return { centroids: this.kernel.centroids.slice(), sse: this.sse };
  }

  /** The weight in each cluster. */
  get weights(): Float64Array {
    return weightsOf(this.kernel.sum(), this.width);
  }

  /** Gives its memory to the next solver. */
  release(): void {
    this.kernel.release();
  }

  moveTo(centroids: Float64Array): void {
    this.kernel.assign(centroids);
    this.measure();
  }

  /** Starts again from one random row. */
  restart(): void {
    const { kernel } = this;
    kernel.errors.fill(1);
    const row = this.drawRow(kernel.accumulateErrors());
    kernel.focus(0, kernel.rows);
    this.moveTo(kernel.point(row));
  }

  /**
   * Adds centroids by greedy k-means++ (Arthur and Vassilvitskii, 2007): each is the best of a few rows, drawn in
   * proportion to their error. It stops short when every row lies on a centroid. Returns the SSE.
   */
  grow(k: number, trials: number): number {
    const { kernel } = this;
    for (;;) {
      const cumulative = kernel.accumulateErrors();
      this.sse = cumulative[cumulative.length - 1];
      if (!(kernel.k < k && this.sse > 0)) return this.sse;
      let best = this.drawRow(cumulative);
      let bestGain = trials > 1 ? kernel.gainOf(best) : 0;
      for (let trial = 1; trial < trials; trial++) {
        const row = this.drawRow(cumulative);
        const gain = kernel.gainOf(row);
        if (gain > bestGain) [best, bestGain] = [row, gain];
      }
      kernel.adopt(best);
    }
  }

  /** Splits some of the clusters with the largest errors, each in the direction of one of its rows. */
  split(count: number): void {
    const { kernel, width } = this;
    const { sse, errors } = kernel.measure();
    const { labels, weights, centroids } = kernel;
    const clusterErrors = Float64Array.from({ length: kernel.k }, (_, label) => sumAt(sse, 2 * label));
    // One row of each cluster is drawn, in proportion to its error.
    const remaining = clusterErrors.map((error) => error * this.random());
    const rows = new Int32Array(kernel.k);
    for (let row = 0; row < labels.length; row++) {
      if (remaining[labels[row]] < 0) continue;
      rows[labels[row]] = row;
      remaining[labels[row]] -= weights[row] * errors[row];
    }
    // Some chance in the ranking keeps a failed breath from being repeated.
    const ranks = clusterErrors.map((error) => error * (1 + this.random()));
    const chosen = [...ranks.keys()].filter((label) => ranks[label] > 0).sort((a, b) => ranks[b] - ranks[a]);
    const added = chosen.slice(0, count).map((label) => {
      const towards = kernel.point(rows[label]);
      return pointAt(centroids, label, width).map((value, axis) => value + SPLIT_STEP * (towards[axis] - value));
    });
    kernel.assign(joinArrays([centroids, ...added]));
  }

  /** Merges clusters until k are left, and returns what each merge added to the SSE. */
  merge(k: number): number[] {
    const { centroids, rises } = mergeCheapest(this.kernel.centroids, this.weights, this.width, k);
    this.kernel.assign(centroids);
    return rises;
  }

  /** Removes the centroids that would be missed least, but not two neighbours, since each covers for the other. */
  shrink(k: number): void {
    const { kernel, width } = this;
    const surplus = kernel.k - k;
    if (surplus <= 0) return;
    const centroids = kernel.centroids.slice();
    kernel.prune((utilities) => {
      const removed = new Set<number>();
      const spared = new Set<number>();
      for (const label of [...utilities.keys()].sort((a, b) => utilities[a] - utilities[b])) {
        if (removed.size === surplus) break;
        if (spared.has(label)) continue;
        removed.add(label);
        if (spared.size < k) spared.add(nearestOther(centroids, label, width));
      }
      return [...utilities.keys()].filter((label) => !removed.has(label));
    });
  }

  /** Lloyd's algorithm with long strides, until an iteration gains no more than this share of the SSE. */
  settle(tolerance: number, mostIterations: number): void {
    this.iterate(tolerance * this.sse, mostIterations, LONG_STRIDE);
  }

  /** Ends a search. If the sample `isWhole`, no centroid would move again. */
  polish(centroids: Float64Array, k: number, isWhole: boolean): Solution {
    this.moveTo(centroids);
    // A part of the sample may have had fewer distinct points.
    this.grow(k, 1);
    this.settle(POLISH_TOLERANCE, isWhole ? 100 : POLISH_ITERATIONS);
    if (isWhole) this.iterate(0, MOST_ITERATIONS, 1);
    if (isGlobe(this.space)) this.centreBalancedRows();
    return this.solution;
  }

  /**
   * Goes about as far as several iterations over all rows would, given their `exact` sums for these centroids. The
   * sample estimates only what changes as rows switch clusters, and so adds little noise: a control variate.
   */
  extrapolate(centroids: Float64Array, exact: Sums): Float64Array {
    const { kernel, width } = this;
    this.moveTo(centroids);
    const before = valuesOf(kernel.sum());
    const weights = weightsOf(exact, width);
    for (let iteration = 1; ; iteration++) {
      const changes = valuesOf(kernel.sum()).map((sum, at) => sum - before[at]);
      const sums = { sums: exact.sums.slice(), residues: exact.residues.slice() };
      for (let first = 0; first < changes.length; first += width + 1) {
        // One sampled row can outweigh a small cluster.
        if (Math.abs(changes[first + width]) > sumAt(exact, first + width) / 2) continue;
        for (let at = first; at <= first + width; at++) addTo(sums, at, changes[at]);
      }
      const moved = centroidsOf(sums, kernel.centroids, this.space);
      const isSmall = gainOfMove(kernel.centroids, moved, weights, width) <= EXTRAPOLATION.tolerance * this.sse;
      if (iteration === EXTRAPOLATION.iterations || (isSmall && iteration > 1)) return moved;
      kernel.assign(iteration === 1 ? moved : overshot(kernel.centroids, moved, LONG_STRIDE));
    }
  }

  /**
   * On a sphere, by chords, every place is as good as another for rows that balance around the globe. By arcs, the
   * best for two opposite rows is halfway between them. Only a lone cluster reaches so far round.
   */
  private centreBalancedRows(): void {
    const { kernel } = this;
    if (kernel.k > 1 || onSurface(meansOf(kernel.sum(), kernel.centroids, this.width))) return;
    this.moveTo(quarterTurnFrom(kernel.point(0)));
  }

  private iterate(leastGain: number, mostIterations: number, stride: number): void {
    const { kernel, width } = this;
    for (let iteration = 1, isLast = false; !isLast; iteration++) {
      const { centroids } = kernel;
      const moved = centroidsOf(kernel.sum(), centroids, this.space);
      const gain = gainOfMove(centroids, moved, this.weights, width);
      isLast = gain <= leastGain || iteration === mostIterations || kernel.work > MOST_WORK;
      kernel.assign(isLast || iteration === 1 ? moved : overshot(centroids, moved, stride));
    }
    this.measure();
  }

  private measure(): void {
    this.sse = straightSse(this.kernel.measure().sse);
  }

  private drawRow(cumulative: Float64Array): number {
    const target = this.random() * cumulative[cumulative.length - 1];
    let [low, high] = [0, cumulative.length - 1];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (cumulative[middle] > target) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}

/** How much the SSE falls when centroids move to their clusters' means, before any row changes cluster. */
export function gainOfMove(from: Float64Array, to: Float64Array, weights: Float64Array, width: number): number {
  let gain = 0;
  for (let label = 0; label < weights.length; label++)
    gain += weights[label] * squaredDistance(from, label, to, label, width);
  return gain;
}

function overshot(from: Float64Array, to: Float64Array, stride: number): Float64Array {
  return to.map((value, at) => value + (stride - 1) * (value - from[at]));
}

function valuesOf({ sums, residues }: Sums): Float64Array {
  return sums.map((sum, at) => sum + residues[at]);
}

function nearestOther(centroids: Float64Array, label: number, width: number): number {
  let [nearest, least] = [label, Number.POSITIVE_INFINITY];
  for (let other = 0; other < centroids.length / width; other++) {
    const gap = squaredDistance(centroids, label, centroids, other, width);
    if (other !== label && gap < least) [nearest, least] = [other, gap];
  }
  return nearest;
}
