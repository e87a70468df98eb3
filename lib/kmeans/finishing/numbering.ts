// Which number and which name each cluster gets.

import { formatCount, listOf, quoted } from '../../job/wording.js';
import { highest } from '../choosing-k/elbow.js';
import type { ClusterReduce } from '../context.js';
import type { FinalFit } from '../lloyd/fit.js';
import type { KMeansModel } from '../model/model.js';
import { pickPoints, pointAt, squaredDistance, toFeatures, widthOf } from '../points/space.js';
import type { ClusterSetup } from '../setup.js';

export interface Numbering {
  readonly model: KMeansModel;
  /** By number: the centroid's position in the fit, its rows, and its values in the input's units. */
  readonly labels: number[];
  readonly sizes: number[];
  readonly centroids: number[][];
}

/** From the largest, and equal ones by their centroids, unless they keep the numbers of an earlier model. */
export function numberClusters(
  { settings }: ClusterReduce,
  { source, space, earlier }: ClusterSetup,
  { centroids, totals }: FinalFit,
): Numbering {
  const width = widthOf(space);
  const kept = [...totals.sizes.keys()]
    .map((label) => ({ label, size: totals.sizes[label], values: toFeatures(space, pointAt(centroids, label, width)) }))
    .filter(({ size }) => size > 0 || settings.maxIterations === 0 || earlier?.keepNumbers);
  const ranked = kept.toSorted((a, b) =>
    earlier?.keepNumbers
      ? earlier.clusters[a.label] - earlier.clusters[b.label]
      : b.size - a.size || (a.values.map((value, axis) => value - b.values[axis]).find(Boolean) ?? 0),
  );
  const names = ranked.map((_, cluster) => settings.names?.[cluster] ?? earlier?.names?.[cluster] ?? null);
  const hasNames = Object.keys({ ...settings.names, ...earlier?.names }).length > 0;
  const fitted = kept.map(({ label }) => label);
  return {
    model: {
      source,
      space,
      centroids: pickPoints(centroids, fitted, width),
      clusters: Int32Array.from(kept, (cluster) => ranked.indexOf(cluster)),
      names: hasNames ? names : undefined,
    },
    labels: ranked.map(({ label }) => label),
    sizes: ranked.map(({ size }) => size),
    centroids: ranked.map(({ values }) => values),
  };
}

export function warnOfNumbers(context: ClusterReduce, { earlier, space }: ClusterSetup, numbering: Numbering): void {
  const { model, labels, sizes } = numbering;
  const titlesOf = (clusters: number[]) =>
    listOf(
      clusters.map((cluster) => `${cluster}${model.names?.[cluster] ? ` (${quoted(model.names[cluster])})` : ''}`),
    );
  const unused = Object.entries(context.settings.names ?? {}).filter(([cluster]) => Number(cluster) >= labels.length);
  if (unused.length > 0) {
    context.warn(
      'names-unused',
      `The clusters are numbered 0 to ${labels.length - 1}, so none is called ${listOf(unused.map(([, name]) => quoted(name)))}. Set k, and check that the other names still fit.`,
    );
  }
  if (!earlier) return;
  if (!earlier.keepNumbers) {
    const changed = labels.filter((label, cluster) => label !== cluster).length;
    if (changed === 0) return;
    context.warn(
      'clusters-renumbered',
      `Clusters are numbered by size, so ${formatCount(changed)} of them no longer have the numbers that they had in init. To keep the numbers, give that run's models/kmeans.json as init.`,
    );
    return;
  }
  const empty = [...sizes.keys()].filter((cluster) => sizes[cluster] === 0);
  if (empty.length > 0) {
    context.warn(
      'empty-clusters',
      `No row is nearest to cluster ${titlesOf(empty)} of init, which stays in the model with a size of 0. To drop it, cluster afresh without init.`,
    );
  }
  const width = widthOf(space);
  const moved = [...labels.keys()].filter((cluster) => {
    const nearness = (label: number) =>
      -squaredDistance(model.centroids, labels[cluster], earlier.points, label, width);
    return nearness(highest(labels, nearness)) > nearness(labels[cluster]);
  });
  if (moved.length > 0) {
    context.warn(
      'clusters-moved',
      `The centroid of cluster ${titlesOf(moved)} ended nearer to where another was in init than to where it began, so its number and name may no longer fit. Check the centroids, or label the rows with the old ones by shoal predict.`,
    );
  }
}
