// The terminal's summary of a clustering.
import { countOf, formatCount, formatNumber } from '../job/wording.js';
import type { ClusterResult } from '../result/cluster.js';
import {
  basisOf,
  crosstabFindings,
  describeCluster,
  formatFeature,
  formatSummary,
  inRealUnits,
  isByLocation,
} from '../result/cluster-findings.js';
import { percent, shortTable } from './text.js';

/** With more features than this, what sets a cluster apart says more than its centroid. */
const MOST_CENTROID_FEATURES = 3;
const MOST_DESCRIBED = 5;

export function clusterLines(cluster: ClusterResult): string[] {
  const { sizes, silhouette, names } = cluster;
  const { features, centroids } = inRealUnits(cluster);
  const shown = features.length <= MOST_CENTROID_FEATURES ? features : [];
  const remark = isByLocation(cluster) ? ['where'] : cluster.k > 1 ? ['what sets it apart'] : [];
  const rows = sizes.map((size, index) => [
    String(index),
    ...(names ? [names[index] ?? ''] : []),
    formatCount(size),
    percent(size / cluster.rowsUsed),
    ...shown.map((_, axis) => formatFeature(cluster, axis, centroids[index][axis])),
    ...remark.map(() => describeCluster(cluster, index)),
  ]);
  const quality = [
    `SSE ${formatNumber(cluster.sse)}${cluster.distance === 'great-circle' ? ' km²' : ''}`,
    ...(silhouette === null ? [] : [`silhouette ${silhouette.toFixed(3)}`]),
    `${cluster.converged ? 'converged' : 'stopped'} after ${countOf(cluster.iterations, 'iteration')}`,
  ];
  return [
    `${countOf(cluster.k, 'cluster')} of ${countOf(cluster.rowsUsed, 'row')} by ${basisOf(cluster)}: ${quality.join(', ')}.`,
    ...(cluster.choice ? [cluster.choice] : []),
    ...shortTable(['cluster', ...(names ? ['name'] : []), 'rows', 'share', ...shown, ...remark], rows),
    ...describedLines(cluster),
    ...crosstabFindings(cluster),
  ];
}

function describedLines({ describe = [], sizes }: ClusterResult): string[] {
  if (describe.length === 0) return [];
  const shown = describe.slice(0, MOST_DESCRIBED);
  const header = shown.map(({ column, overall }) => (overall.mean === undefined ? column : `mean ${column}`));
  const rows = sizes.map((_, index) => [
    String(index),
    ...shown.map(({ column, clusters }) => formatSummary(column, clusters[index])),
  ]);
  const all = ['all', ...shown.map(({ column, overall }) => formatSummary(column, overall))];
  const more = describe.length - shown.length;
  return [
    '',
    ...shortTable(['cluster', ...header], [...rows, all]),
    ...(more > 0 ? [`  … and ${countOf(more, 'more column')} in result.json`] : []),
  ];
}
