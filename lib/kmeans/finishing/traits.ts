// What the centroids say about the features, in the units that people know.

import { findColumn } from '../../columns/columns.js';
import { meanAndVariance } from '../../math/variance.js';
import type { CategoryFeature, ClusterResult, ClusterTrait } from '../../result/cluster.js';
import type { ClusterReduce } from '../context.js';
import type { FinalFit } from '../lloyd/fit.js';
import { total } from '../lloyd/sums.js';
import { meansOf, weightsOf } from '../lloyd/totals.js';
import { featuresIn, type PointFeature } from '../points/features.js';
import { originsOf } from '../points/origins.js';
import { isGlobe, pointAt, type Space, toFeatureColumns, toFeatures, widthOf } from '../points/space.js';
import { type PointSample, standInWeights } from '../seeding/sample.js';
import type { ClusterSetup } from '../setup.js';
import type { Numbering } from './numbering.js';

/**
 * Of one feature over all rows, in the input's units or under `scale: log` in their logarithms. It is an estimate unless
 * the sample holds every row.
 */
export interface FeatureSummary extends PointFeature {
  readonly mean: number;
  readonly deviation: number;
  /** Each cluster's mean, by number. */
  readonly middles: readonly number[];
}

const MOST_TRAITS = 3;
/** In standard deviations. */
const WEAKEST_TRAIT = 0.25;

export function summariseFeatures(
  { source, space }: ClusterSetup,
  sample: PointSample,
  { centroids, totals }: FinalFit,
  { labels }: Numbering,
): FeatureSummary[] {
  const [features, width] = [featuresIn(source), widthOf(space)];
  const linear: Space = isGlobe(space) ? space : { ...space, logs: undefined };
  // Under cosine distance a centroid is longer than the mean of its unit vectors, and so stands out more than they do.
  const points = space.distance === 'cosine' ? meansOf(totals.coordinates, centroids, width) : centroids;
  const middles = toFeatureColumns(linear, points);
  const weights = standInWeights(sample);
  return toFeatureColumns(linear, sample.points).map((values, axis) => {
    const { mean, variance } = meanAndVariance(values, weights);
    const deviation = Math.sqrt(variance);
    return { ...features[axis], mean, deviation, middles: labels.map((label) => middles[axis][label]) };
  });
}

/** The features in which a cluster lies farthest from the mean of all rows. */
export function traitsOf(
  features: readonly FeatureSummary[],
  centroid: readonly number[],
  cluster: number,
): ClusterTrait[] {
  // A column of text gives one: the category whose share has grown the most. That others have shrunk follows.
  const leading = new Map<string, FeatureSummary>();
  const rise = ({ middles, mean }: FeatureSummary) => middles[cluster] - mean;
  for (const feature of features.filter(({ category }) => category !== undefined))
    if (rise(feature) >= rise(leading.get(feature.column) ?? feature)) leading.set(feature.column, feature);
  return features
    .map((feature, axis) => ({
      feature: feature.name,
      value: centroid[axis],
      deviations:
        feature.deviation > 0 && (leading.get(feature.column) ?? feature) === feature
          ? rise(feature) / feature.deviation
          : 0,
    }))
    .filter(({ deviations }) => Math.abs(deviations) >= WEAKEST_TRAIT)
    .sort((a, b) => Math.abs(b.deviations) - Math.abs(a.deviations))
    .slice(0, MOST_TRAITS);
}

/** What it takes to read the centroids as amounts and shares. */
export function unitsOf(
  { inputs }: ClusterReduce,
  { source, space }: ClusterSetup,
  fit: FinalFit,
  { centroids }: Numbering,
): Pick<ClusterResult, 'overall' | 'categories' | 'original' | 'compressed'> {
  const features = featuresIn(source);
  const overall = toFeatures(space, overallMean(fit, widthOf(space)));
  const categories = features.flatMap(({ name, column, category }): CategoryFeature[] => {
    if (category !== undefined) return [{ feature: name, column, value: category }];
    const isBoolean =
      name === column && findColumn(inputs.profile.columns, column, 'cluster.features').type === 'boolean';
    return isBoolean ? [{ feature: name, column, value: true }] : [];
  });
  const shares = categories.length > 0 && { categories };
  const origins = originsOf(source, inputs.preparation);
  const names = features.map(({ name }, axis) => origins[axis]?.name ?? name);
  const undone = (values: readonly number[]) => values.map((value, axis) => origins[axis]?.undo(value) ?? value);
  const compressed = names.filter((_, axis) => origins[axis]?.isCurved || (!isGlobe(space) && space.logs?.[axis]));
  return {
    overall,
    ...shares,
    ...(origins.some(Boolean) && {
      original: { features: names, centroids: centroids.map(undone), overall: undone(overall) },
    }),
    ...(compressed.length > 0 && { compressed }),
  };
}

function overallMean({ centroids, totals }: FinalFit, width: number): Float64Array {
  const [weights, means] = [weightsOf(totals.coordinates, width), meansOf(totals.coordinates, centroids, width)];
  const weight = total(weights);
  return pointAt(means, 0, width).map(
    (first, axis) => first + total(weights.map((own, label) => own * (means[label * width + axis] - first))) / weight,
  );
}
