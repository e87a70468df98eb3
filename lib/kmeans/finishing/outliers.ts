// K-means squares distances, so a few huge values get clusters of their own, and leave the rest of the rows in a lump.

import { findColumn } from '../../columns/columns.js';
import { countOf, formatCount, formatNumber, quoted } from '../../job/wording.js';
import type { ClusterResult } from '../../result/cluster.js';
import { formatShare } from '../../result/findings.js';
import { highest } from '../choosing-k/elbow.js';
import type { ClusterReduce } from '../context.js';
import { total } from '../lloyd/sums.js';
import type { PointSource } from '../points/features.js';
import type { FeatureSummary } from './traits.js';

/** Rows are few up to this share. In a small table, so is a handful. */
const FEW = { share: 0.03, handful: 5, shareOfHandful: 0.1 };
/** They decide the clusters if they hold this much of a feature's variance, and take this many of the clusters. */
const DECIDING = { variance: 0.5, clusters: 0.1 };
/** In standard deviations. A cluster nearer the mean than this holds no huge values. */
const FAR = 2;

export function warnOfOutliers(
  context: ClusterReduce,
  { distance, scale }: PointSource,
  result: ClusterResult,
  features: readonly FeatureSummary[],
): void {
  // A flag that is seldom set has no huge values.
  const amounts = features.filter(
    ({ column, category }) =>
      category === undefined && findColumn(context.inputs.profile.columns, column, 'cluster.features').distinct > 2,
  );
  if (distance !== 'euclidean' || amounts.length === 0) return;
  const tails = amounts.map((feature) => tailOf(feature, result));
  const { feature, clusters, rows, variance } = highest(tails, ({ clusters, variance }) =>
    clusters.length >= DECIDING.clusters * result.k ? variance : -1,
  );
  if (variance < DECIDING.variance || clusters.length < DECIDING.clusters * result.k) return;
  const axis = features.indexOf(feature);
  const told = result.original ?? result;
  const largest = result.sizes.indexOf(Math.max(...result.sizes));
  const [far, usual] = [clusters[0], largest].map((cluster) => formatNumber(told.centroids[cluster][axis]));
  const remedy =
    scale === 'log'
      ? 'If they are mistakes, drop them with a dropOutliers step.'
      : 'To compare amounts by their ratios, set scale to log (--scale log), or drop such rows with a dropOutliers step.';
  context.warn(
    'outliers-decide-clusters',
    `A few extreme values of ${quoted(told.features[axis])} decide the clusters: ${countOf(rows, 'row')} (${formatShare(rows / result.rowsUsed)}) ${rows === 1 ? 'takes' : 'take'} ${formatCount(clusters.length)} of the ${formatCount(result.k)}, with a centroid as far out as ${far} where the largest cluster has ${usual}. ${remedy}`,
  );
}

/** The clusters that lie farthest out in a feature, as many as hold few rows, and their share of its variance. */
function tailOf(feature: FeatureSummary, { sizes, rowsUsed }: ClusterResult) {
  const mean = total(feature.middles.map((middle, cluster) => middle * sizes[cluster])) / rowsUsed;
  const squares = feature.middles.map((middle) => (middle - mean) ** 2);
  const partOf = (clusters: number[]) => total(clusters.map((cluster) => squares[cluster] * sizes[cluster])) / rowsUsed;
  const filled = [...sizes.keys()].filter((cluster) => sizes[cluster] > 0);
  // The sample may have missed the far rows, which the clusters have not.
  const whole = Math.max(feature.deviation ** 2, partOf(filled));
  const few = Math.max(FEW.share * rowsUsed, Math.min(FEW.handful, FEW.shareOfHandful * rowsUsed));
  const clusters: number[] = [];
  let rows = 0;
  for (const cluster of filled.sort((a, b) => squares[b] - squares[a])) {
    if (rows + sizes[cluster] > few || squares[cluster] <= FAR ** 2 * whole) break;
    clusters.push(cluster);
    rows += sizes[cluster];
  }
  return { feature, clusters, rows, variance: partOf(clusters) / whole || 0 };
}
