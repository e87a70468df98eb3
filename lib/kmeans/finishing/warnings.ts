import { countOf, formatCount, formatNumber, listOf, quoted } from '../../job/wording.js';
import type { ClusterResult } from '../../result/cluster.js';
import { identifier } from '../../sql/quote.js';
import type { ClusterReduce } from '../context.js';
import { total } from '../lloyd/sums.js';
import { findCoordinates, type PointSource } from '../points/features.js';
import type { FeatureSummary } from './traits.js';

/** One feature swamps the rest when it holds this share of the variance. */
const SWAMPING_SHARE = 0.9;
/** Between just two features, a long and narrow shape is common and no fault. */
const SWAMPING_SHARE_OF_TWO = 0.98;

export function warnOfSkippedRows(
  context: ClusterReduce,
  source: PointSource,
  used: number,
  zeroVectors: number,
): void {
  const prepared = context.inputs.rows.rows;
  if (zeroVectors > 0) {
    context.warn(
      'zero-vectors',
      `${formatCount(zeroVectors)} of ${countOf(prepared, 'row')} had ${zeroIn(source)} and got no cluster, since cosine distance needs a direction. To cluster such rows too, use euclidean distance.`,
    );
  }
  const rowsUsed = used + zeroVectors;
  if (rowsUsed === prepared) return;
  context.warn(
    'rows-not-clustered',
    `${formatCount(prepared - rowsUsed)} of ${countOf(prepared, 'row')} had a missing or infinite value and got no cluster${gapsIn(context, source, prepared - rowsUsed)}. ${gapsRemedy(source, 'leave those features out')}`,
  );
}

/** The message for an input in which no row counts. */
export function noUsableRows(
  context: ClusterReduce,
  source: PointSource,
  rowsUsed: number,
  zeroVectors: number,
): string {
  if (rowsUsed === 0 && zeroVectors > 0)
    return `cluster: every complete row has ${zeroIn(source)}, and cosine distance needs a direction.\nName other features (--features), or use euclidean distance.`;
  if (rowsUsed > 0) return 'cluster.weight: every weight is 0.\nWeigh by another column, or leave weight out.';
  return `cluster: every row has a missing or infinite value${gapsIn(context, source, context.inputs.rows.rows)}.\n${gapsRemedy(source, 'name other features (--features)')}`;
}

export function warnOfFeatures(
  context: ClusterReduce,
  { distance, scale }: PointSource,
  features: readonly FeatureSummary[],
): void {
  const coordinates = findCoordinates(features.filter(({ category }) => category === undefined));
  if (distance === 'great-circle') {
    if (coordinates?.[0] !== features[1]) return;
    context.warn(
      'coordinates-swapped',
      `${quoted(features[0].name)} was taken as the latitude and ${quoted(features[1].name)} as the longitude, but by their names they are swapped. Give the features as latitude, then longitude.`,
    );
    return;
  }
  if (coordinates) {
    const alone = features.length > 2 ? 'cluster on those two alone, and ' : '';
    context.warn(
      'great-circle-suggested',
      `${listOf(coordinates.map(({ name }) => quoted(name)))} look like latitude and longitude, but were clustered as if the Earth were flat. For distances in km, ${alone}set distance to great-circle (--distance great-circle).`,
    );
  }
  if (scale === 'none' && !(coordinates && features.length === 2)) warnOfSwamping(context, features);
}

/** `fittedSizes` are the clusters' rows in the order of fitting, which is that of `init`, with the empty ones. */
export function warnOfOutcome(
  context: ClusterReduce,
  result: ClusterResult,
  leastK: number,
  fittedSizes: Float64Array,
): void {
  const { maxIterations, k, init } = context.settings;
  const empty = [...fittedSizes.keys()].filter((label) => fittedSizes[label] === 0);
  const given = `the ${empty.length > 1 ? 'centroids in rows' : 'centroid in row'} ${listOf(empty.map((label) => formatCount(label + 1)))} of init`;
  const emptied = `No row is nearest to ${init === undefined ? countOf(empty.length, 'centroid') : given}`;
  if (result.k < leastK && result.sse === 0 && (k !== 'auto' || init !== undefined)) {
    const remedy = init === undefined ? 'Lower k' : `${emptied}. Give fewer centroids`;
    context.warn(
      'few-distinct-points',
      `The rows hold only ${countOf(result.k, 'distinct point')}, so there cannot be ${formatCount(leastK)} clusters. ${remedy}, or add features that tell the rows apart.`,
    );
  } else if (result.k < fittedSizes.length) {
    const remedy = init === undefined ? 'lower k' : 'give centroids that lie among the rows';
    context.warn(
      'empty-clusters',
      `${emptied}, which leaves ${formatCount(result.k)} of ${countOf(fittedSizes.length, 'cluster')}. Raise maxIterations, or ${remedy}.`,
    );
  }
  if (!result.converged && maxIterations > 0) {
    context.warn(
      'not-converged',
      `The centroids were still moving after ${countOf(result.iterations, 'iteration')}. Raise maxIterations or convergeDist.`,
    );
  }
}

function warnOfSwamping(context: ClusterReduce, features: readonly FeatureSummary[]): void {
  const varying = features.filter(({ deviation }) => deviation > 0).sort((a, b) => b.deviation - a.deviation);
  if (varying.length < 2) return;
  const [widest, next] = varying;
  const share = widest.deviation ** 2 / total(varying.map(({ deviation }) => deviation ** 2));
  if (share < (varying.length === 2 ? SWAMPING_SHARE_OF_TWO : SWAMPING_SHARE)) return;
  context.warn(
    'feature-swamps-others',
    `${quoted(widest.name)} all but decides the clusters: its standard deviation is ${formatNumber(widest.deviation)}, and the next largest, of ${quoted(next.name)}, is ${formatNumber(next.deviation)}. To let each feature count equally, set scale to standard (--scale standard).`,
  );
}

function zeroIn({ scale }: PointSource): string {
  return `0 in every feature${scale === 'none' ? '' : ' after scaling'}`;
}

/** Such as ` ("age" lacks 12)`, worst first. The profile counts neither infinities nor the gaps within a list. */
function gapsIn({ inputs }: ClusterReduce, source: PointSource, skipped: number): string {
  const { features, weight } = source;
  const used = inputs.profile.columns.filter(({ name }) => features.includes(name) || name === weight);
  if (used.length === 1) return ` (${quoted(used[0].name)} lacks ${formatCount(skipped)})`;
  const isShort = total(used.map(({ nulls }) => nulls)) < skipped;
  const gaps = used
    .filter(({ nulls }) => nulls > 0)
    .sort((a, b) => b.nulls - a.nulls)
    .map(
      ({ name, nulls }) =>
        `${quoted(name)} lacks ${isShort || listsIn(source).includes(name) ? 'at least ' : ''}${formatCount(nulls)}`,
    );
  return gaps.length > 0 ? ` (${listOf(gaps, 4)})` : '';
}

function listsIn({ features, lengths }: PointSource): string[] {
  return features.filter((_, index) => lengths?.[index]);
}

/** `otherwise` is the way out for single values that are not worth filling. */
function gapsRemedy(source: PointSource, otherwise: string): string {
  const lists = listsIn(source);
  if (lists.length === 0) return `Fill the gaps with a fillNulls step, or ${otherwise}.`;
  const filled = `[if(isfinite(x), x, 0) for x in ${identifier(lists[0])}::double[]]`;
  const others = lists.length < source.features.length ? ' For single values, use a fillNulls step.' : '';
  return `Drop rows that have no list with a dropNulls step, and fill the gaps within a list in a derive step, as with ${filled}.${others}`;
}
