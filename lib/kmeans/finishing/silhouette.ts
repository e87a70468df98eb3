// Spark's squared-Euclidean silhouette. A row's mean squared distance to a cluster is its squared distance to the
// cluster's mean plus the cluster's variance, so one pass does it, with no pairs of rows. The same pass finds the rims,
// and the rows nearest to each centroid.
import { fanOut, fold, merging } from '../../engine/phase.js';
import type { ClusterMoments, Sums } from '../../kernels/kmeans.js';
import type { ClusterNext, ClusterRound } from '../context.js';
import type { FinalFit } from '../lloyd/fit.js';
import { emptySums, mergeSums, sumAt, total } from '../lloyd/sums.js';
import { meansOf, weightsOf } from '../lloyd/totals.js';
import { withPoints } from '../points/partitions.js';
import { squaredDistance, widthOf } from '../points/space.js';
import type { ClusterSetup } from '../setup.js';
import { mergeRims, type Rims, rimRanking, rimsOf } from './diameter.js';
import { finishClustering } from './finish.js';
import { hasTypicalRows } from './summaries.js';
import { mergeNearest, type Nearest, nearestOf, nearestRanking } from './typical.js';

interface ScoringPlan {
  readonly setup: ClusterSetup;
  readonly fits: readonly FinalFit[];
}

/** Of one fit. */
interface FitScores {
  readonly sum: Sums;
  rims: Rims;
  nearest: Nearest;
}

export function startScoring(setup: ClusterSetup, fits: readonly FinalFit[]): ClusterNext {
  return fanOut(scoring, { setup, fits }, setup.partitions, 'Measuring the clusters');
}

export const scoring: ClusterRound<ScoringPlan, FitScores[]> = merging({
  name: 'silhouette',
  byPartition: true,

  task: (context, { setup, fits }, index) =>
    withPoints(context, setup, index, (points) => {
      const moments = fits.map((fit) => momentsOf(fit, points.width));
      const sums = fits.map(() => emptySums(1));
      const rankings = fits.map(({ totals }) => rimRanking(totals.sizes.length, points.width));
      const nearest = fits.map(({ totals }) => nearestRanking(totals.sizes.length));
      const seeksNearest = hasTypicalRows(context, setup);
      const centroidSets = fits.map(({ centroids }) => centroids);
      points.assign(centroidSets, (kernel, start, set) => {
        // This comes first, since a silhouette measures from the means instead.
        if (seeksNearest) nearest[set].offer(kernel.labels, kernel.measureErrors(), start, -1);
        if (moments[set].isDefined) mergeSums(sums[set], kernel.sumSilhouettes(moments[set]));
        else kernel.measureErrors();
        rankings[set].offer(kernel.labels, kernel.errors, start);
      });
      const { firstRow } = context.inputs.rows.partitions[index];
      return sums.map((sum, set) => ({
        sum,
        rims: rimsOf(rankings[set], points),
        nearest: nearestOf(nearest[set], points, setup.space, firstRow),
      }));
    }),

  merge: (_context, { setup, fits }, parts) =>
    fold(parts, (all, part) => {
      for (const [set, scores] of all.entries()) {
        mergeSums(scores.sum, part[set].sum);
        const k = fits[set].totals.sizes.length;
        scores.rims = mergeRims(scores.rims, part[set].rims, k, widthOf(setup.space));
        scores.nearest = mergeNearest(scores.nearest, part[set].nearest, k, setup.space);
      }
    }),

  async reduce(context, { setup, fits }, scores) {
    const scored = fits.map((fit, index) => {
      const { isDefined, weights } = momentsOf(fit, widthOf(setup.space));
      const { sum, rims, nearest } = scores[index];
      return { ...fit, rims, nearest, silhouette: isDefined ? sumAt(sum, 0) / total(weights) : null };
    });
    return finishClustering(context, setup, scored);
  },
});

/** A silhouette is defined if two clusters have weight. */
function momentsOf({ centroids, totals }: FinalFit, width: number): ClusterMoments & { isDefined: boolean } {
  const weights = weightsOf(totals.coordinates, width);
  const means = meansOf(totals.coordinates, centroids, width);
  const variances = weights.map((weight, label) => {
    if (weight === 0) return Number.POSITIVE_INFINITY;
    return Math.max(0, sumAt(totals.sse, 2 * label) / weight - squaredDistance(centroids, label, means, label, width));
  });
  return { weights, means, variances, isDefined: weights.filter((weight) => weight > 0).length > 1 };
}
