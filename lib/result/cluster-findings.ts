// What the figures of a clustering come to, in the units that people know.
import { countOf, formatCount, formatNumber, listOf } from '../job/wording.js';
import type { CentroidTable, ClusterResult, ValueSummary } from './cluster.js';
import { brief, fewOf, formatShare } from './findings.js';

/** A centroid nearer than this many standard deviations to the mean is not worth a remark. */
const NOTABLE_DEVIATIONS = 0.35;
/** The silhouette is of squared distances, by which even the two halves of an evenly filled line get 0.79. */
const WELL_SEPARATED = 0.85;
/** With fewer rows to a cluster, a gap may be there and not show. */
const ROWS_TO_SHOW_A_GAP = 50;
const NEAR_KM = 30;
/** A value stands out in a cluster if its count is this many standard errors, and this many times, above chance. */
const STANDS_OUT = { errors: 4, times: 1.5 };

/** The centroids with what steps did to the features undone. */
export function inRealUnits(cluster: ClusterResult): CentroidTable {
  return cluster.original ?? cluster;
}

/** "Cluster 2", or "Cluster 2 (Loyal)". */
export function clusterTitle({ names }: ClusterResult, index: number): string {
  return `Cluster ${index}${names?.[index] ? ` (${brief(names[index])})` : ''}`;
}

/** What sets a cluster apart: "high spend (2,040) and low age (31)", or "near Paris, France". */
export function describeCluster(cluster: ClusterResult, index: number): string {
  if (cluster.sizes[index] === 0) return 'no rows';
  if (isByLocation(cluster)) return describePlace(cluster, index) ?? `at ${formatPlace(cluster.centroids[index])}`;
  const { features, centroids } = inRealUnits(cluster);
  const traits = notableTraits(cluster, index).map(({ feature, deviations }) => {
    const axis = cluster.features.indexOf(feature);
    const [isHigh, value] = [deviations > 0, centroids[index][axis]];
    const category = cluster.categories?.find((each) => each.feature === feature);
    const name = brief(
      category?.value === true || !category ? features[axis] : `${category.column} ${category.value ?? 'other'}`,
    );
    // A unit vector's coordinates are neither amounts nor shares.
    const figure = cluster.distance === 'cosine' ? '' : ` (${formatFeature(cluster, axis, value)})`;
    if (category && figure === ' (100%)') return { name, side: 'all', figure: '' };
    const often = isHigh ? (figure && value > 0.5 ? 'mostly' : 'more often') : 'less often';
    return { name, side: category ? often : isHigh ? 'high' : 'low', figure };
  });
  const told = fewOf(traits, ({ name }) => name);
  if (told.length === 0) return 'no feature stands out';
  const sides = [...new Set(told.map(({ side }) => side))].map(
    (side) => `${side} ${listOf(told.filter((trait) => trait.side === side).map(({ name, figure }) => name + figure))}`,
  );
  return sides.length === 2 && told.length > 2 ? sides.join(', and ') : listOf(sides);
}

export function describePlace({ places }: ClusterResult, index: number): string | undefined {
  if (!places) return undefined;
  const { name, country, km } = places[index];
  return `${km <= NEAR_KM ? 'near' : `${formatCount(km)} km from`} ${name === country ? name : `${name}, ${country}`}`;
}

export function isByLocation({ distance, places, features }: ClusterResult): boolean {
  return distance === 'great-circle' || (places !== undefined && features.length === 2);
}

/** A centroid's value as an amount, or for a category as a share. */
export function formatFeature(cluster: ClusterResult, axis: number, value: number): string {
  if (isShare(cluster, axis)) return formatShare(Math.min(1, Math.max(0, Number(value.toFixed(12)))));
  const { features, centroids } = inRealUnits(cluster);
  // Undoing a scale leaves a rounding error in the place of 0.
  const isDust = centroids.some((centroid) => Math.abs(value) < 1e-13 * Math.abs(centroid[axis]));
  return formatAmount(features[axis], isDust ? 0 : value);
}

export function isShare({ distance, categories, features }: ClusterResult, axis: number): boolean {
  return distance !== 'cosine' && categories?.some(({ feature }) => feature === features[axis]) === true;
}

/** A year has no comma. */
export function formatAmount(column: string, value: number | string): string {
  if (typeof value === 'string') return value;
  const isYear = /year|yr|season/i.test(column) && value >= 1000 && value < 2200;
  return isYear ? String(Math.round(value)) : formatNumber(value);
}

/** A mean, or the commonest value with its count and share. Of a boolean it is always `true`. */
export function formatSummary(column: string, { count, mean, values = [] }: ValueSummary): string {
  if (count === 0) return 'no values';
  if (mean !== undefined) return formatAmount(column, mean);
  const [commonest] = values;
  const shown =
    typeof commonest.value === 'boolean'
      ? (values.find(({ value }) => value) ?? { value: true, count: 0, share: 0 })
      : commonest;
  return `${brief(String(shown.value))}: ${formatCount(shown.count)} (${formatShare(shown.share)})`;
}

export function formatPlace([latitude, longitude]: readonly number[], decimals = 1): string {
  const degrees = (value: number, sides: string) => `${Math.abs(value).toFixed(decimals)}°${sides[Number(value < 0)]}`;
  return `${degrees(latitude, 'NS')} ${degrees(longitude, 'EW')}`;
}

/** The columns that the rows were clustered by, or their number if they are many. */
export function basisOf(cluster: ClusterResult): string {
  const columns = new Set(
    inRealUnits(cluster).features.map(
      (name) => cluster.categories?.find(({ feature }) => feature === name)?.column ?? name,
    ),
  );
  return columns.size > 3 ? countOf(columns.size, 'feature') : listOf([...columns].map(brief));
}

export function clusterFindings(cluster: ClusterResult): string[] {
  const { rowsUsed, sizes, distance } = cluster;
  const basis =
    distance === 'great-circle' ? 'location' : `${distance === 'cosine' ? 'the direction of ' : ''}${basisOf(cluster)}`;
  const rows = countOf(rowsUsed, 'row');
  const k = sizes.filter((size) => size > 0).length;
  if (k === 1) return [`By ${basis}, ${rows} ${rowsUsed === 1 ? 'forms' : 'form'} one cluster.`];
  const largest = sizes.indexOf(Math.max(...sizes));
  const name = cluster.names?.[largest];
  const subject = `${sizes.lastIndexOf(sizes[largest]) > largest ? 'One of the largest' : 'The largest'}${name ? `, ${brief(name)},` : ''}`;
  const link = isByLocation(cluster) ? ', and is centred' : ':';
  return [
    `By ${basis}, ${rows} fall into ${formatCount(k)} ${separated(cluster, k)}.`,
    `${subject} holds ${formatShare(sizes[largest] / rowsUsed)} of them${link} ${describeCluster(cluster, largest)}.`,
    ...crosstabFindings(cluster),
  ];
}

export function crosstabFindings(cluster: ClusterResult): string[] {
  const { crosstab, sizes } = cluster;
  if (!crosstab || crosstab.values.length < 2) return [];
  const totals = crosstab.values.map((_, value) => sum(crosstab.counts.map((counts) => counts[value])));
  const rows = sum(totals);
  const withClusters = sum(crosstab.counts.map((counts) => Math.max(...counts))) / rows;
  const without = Math.max(...totals) / rows;
  const column = brief(crosstab.column);
  if (withClusters - without >= 0.02) {
    return [
      `Knowing a row's cluster gives its ${column} ${formatShare(withClusters)} of the time, against ${formatShare(without)} without it.`,
    ];
  }
  // One value may be the commonest everywhere, and a rare one still gather in one cluster.
  let most = { errors: STANDS_OUT.errors, sentence: `The clusters say little about ${column}.` };
  for (const [index, counts] of crosstab.counts.entries()) {
    for (const [at, count] of counts.entries()) {
      const expected = (sizes[index] * totals[at]) / rows;
      const errors = (count - expected) / Math.sqrt(expected + 1);
      if (errors <= most.errors || count < STANDS_OUT.times * expected) continue;
      const value = brief(String(crosstab.values[at] ?? 'missing'));
      const sentence = `In ${clusterTitle(cluster, index).replace('C', 'c')}, ${column} is ${value} for ${formatShare(count / sizes[index])} of the rows, against ${formatShare(totals[at] / rows)} of all.`;
      most = { errors, sentence };
    }
  }
  return [most.sentence];
}

/** Evenly spread rows get a high silhouette too, and true groups among noise a low one. So gaps decide. */
function separated({ apart, silhouette, rowsUsed }: ClusterResult, k: number): string {
  const count = apart?.filter(Boolean).length;
  if (count === k) return `${(silhouette ?? 0) >= WELL_SEPARATED ? 'well-separated' : 'distinct'} clusters`;
  if (count === undefined || rowsUsed < ROWS_TO_SHOW_A_GAP * k) return 'clusters';
  if (count === 0) return 'clusters, none of which clearly stands apart';
  return `clusters, of which ${formatCount(count)} clearly ${count === 1 ? 'stands' : 'stand'} apart`;
}

function notableTraits(cluster: ClusterResult, index: number) {
  return (cluster.traits[index] ?? []).filter(({ deviations }) => Math.abs(deviations) >= NOTABLE_DEVIATIONS);
}

const sum = (values: readonly number[]) => values.reduce((total, value) => total + value, 0);
