// Spark's squared-Euclidean silhouette. A row's mean squared distance to a cluster is its squared distance to the
// cluster's mean plus the cluster's variance, so one pass does it, with no pairs of rows.
import { fanOut, type Next, type Round } from '../engine/phase.js';
import type { KMeansKernel, Sums } from '../kernels/kmeans.js';
import { assignBlocks } from './blocks.js';
import { finishClustering } from './finish.js';
import type { FinalFit } from './fit.js';
import { partitionAt, pointsOf } from './partitions.js';
import type { Setup } from './setup.js';
import { squaredDistance, widthOf } from './space.js';
import { addTo, emptySums, mergeSums, sumAt, total } from './sums.js';
import { meansOf, weightsOf } from './totals.js';

interface ScoringPlan {
  readonly setup: Setup;
  readonly fits: readonly FinalFit[];
}

interface Moments {
  readonly weights: Float64Array;
  readonly means: Float64Array;
  /** Infinity for a cluster with no weight, which is no row's neighbour. */
  readonly variances: Float64Array;
  /** A silhouette needs two clusters. */
  readonly isDefined: boolean;
}

export function startScoring(setup: Setup, fits: readonly FinalFit[]): Next {
  return fanOut(scoring, { setup, fits }, setup.partitions, 'Measuring the clusters');
}

export const scoring: Round<ScoringPlan, Sums> = {
  name: 'silhouette',

  async task(context, { setup, fits }, index) {
    const points = await pointsOf(context, setup.source, setup.space, await partitionAt(context, index));
    const moments = fits.map((fit) => momentsOf(fit, points.width));
    const sums = emptySums(fits.length);
    const centroidSets = fits.map(({ centroids }) => centroids);
    assignBlocks(points, centroidSets, (kernel, _, set) => {
      if (moments[set].isDefined) addSilhouettes(kernel, moments[set], sums, set);
    });
    return sums;
  },

  async reduce(context, { setup, fits }, parts) {
    const sums = emptySums(fits.length);
    for await (const part of parts) mergeSums(sums, part);
    const scored = fits.map((fit, index) => {
      const { isDefined, weights } = momentsOf(fit, widthOf(setup.space));
      return { ...fit, silhouette: isDefined ? sumAt(sums, index) / total(weights) : null };
    });
    return finishClustering(context, setup, scored);
  },
};

function momentsOf({ centroids, totals }: FinalFit, width: number): Moments {
  const weights = weightsOf(totals.coordinates, width);
  const means = meansOf(totals.coordinates, centroids, width);
  const variances = weights.map((weight, label) => {
    if (weight === 0) return Number.POSITIVE_INFINITY;
    return Math.max(0, sumAt(totals.sse, 2 * label) / weight - squaredDistance(centroids, label, means, label, width));
  });
  return { weights, means, variances, isDefined: weights.filter((weight) => weight > 0).length > 1 };
}

function addSilhouettes(kernel: KMeansKernel, { weights, means, variances }: Moments, sums: Sums, index: number): void {
  const { own, rivals } = kernel.compare(means, variances);
  const { labels, weights: rowWeights } = kernel;
  for (let row = 0; row < labels.length; row++) {
    const label = labels[row];
    const others = weights[label] - rowWeights[row];
    // A row alone in its cluster scores 0.
    if (others <= 0) continue;
    // The mean squared distances within and outside the cluster, both times `others` to save a division.
    const within = (own[row] + variances[label]) * weights[label];
    const outside = rivals[row] * others;
    if (within !== outside) addTo(sums, index, (rowWeights[row] * (outside - within)) / Math.max(within, outside));
  }
}
