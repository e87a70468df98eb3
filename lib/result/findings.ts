import type { ModelName } from '../job/schema/models.js';
import { abridge, countOf, formatCount, listOf } from '../job/wording.js';
import type { ClassifierName } from './classify.js';
import type { ClusterResult, ClusterTrait } from './cluster.js';
import { NO_STRUCTURE } from './cluster.js';
import type { Result } from './result.js';

export const CLASSIFIER_TITLES: Readonly<Record<ClassifierName, string>> = {
  logistic: 'logistic regression',
  tree: 'decision tree',
  forest: 'random forest',
  boosted: 'boosted model',
};

export const MODEL_TITLES: Readonly<Record<ModelName, string>> = { ...CLASSIFIER_TITLES, linear: 'linear regression' };

/** A centroid nearer than this many standard deviations to the mean is not worth a remark. */
const NOTABLE_DEVIATIONS = 0.35;
const NOTABLE_CORRELATION = 0.3;
const LONGEST_NAME = 40;
const LONGEST_LIST = 60;

/** What sets a cluster apart, in a few words: "high Marking and low Finishing", or "around 48.9°N 2.3°E". */
export function describeCluster(cluster: ClusterResult, index: number): string {
  if (cluster.distance === 'great-circle') return `around ${formatPlace(cluster.centroids[index])}`;
  const notable = fewOf(notableTraits(cluster, index), ({ feature }) => feature);
  if (notable.length === 0) return 'close to the average';
  const sides = [...new Set(notable.map(({ deviations }) => deviations > 0))].map((isHigh) => {
    const features = notable.filter(({ deviations }) => deviations > 0 === isHigh).map(({ feature }) => brief(feature));
    return `${isHigh ? 'high' : 'low'} ${listOf(features)}`;
  });
  return sides.join(notable.length > 2 ? ', and ' : ' and ');
}

function notableTraits(cluster: ClusterResult, index: number): ClusterTrait[] {
  return (cluster.traits[index] ?? []).filter(({ deviations }) => Math.abs(deviations) >= NOTABLE_DEVIATIONS);
}

/** 0.8123 as "81.2%". Only none is "0%", and only all is "100%". */
const FAIRLY_DISTINCT = 0.55;

export function formatShare(share: number): string {
  if (share > 0 && share < 0.001) return '<0.1%';
  if (share < 1 && share > 0.999) return '>99.9%';
  return `${Number((share * 100).toFixed(1))}%`;
}

export function formatPlace([latitude, longitude]: readonly number[], decimals = 1): string {
  const degrees = (value: number, sides: string) => `${Math.abs(value).toFixed(decimals)}°${sides[Number(value < 0)]}`;
  return `${degrees(latitude, 'NS')} ${degrees(longitude, 'EW')}`;
}

export function clusterFindings(cluster: ClusterResult): string[] {
  const { k, rowsUsed, sizes, silhouette, features } = cluster;
  const counted = features.length > 3 ? `their ${countOf(features.length, 'feature')}` : listOf(features.map(brief));
  const basis =
    cluster.distance === 'great-circle'
      ? 'location'
      : `${cluster.distance === 'cosine' ? 'the direction of ' : ''}${counted}`;
  const rows = countOf(rowsUsed, 'row');
  if (k === 1 || silhouette === null) {
    return [`By ${basis}, ${rows} ${rowsUsed === 1 ? 'forms' : 'form'} one cluster.`];
  }
  // A middling silhouette is also what any even spread of rows gets.
  const isMereCut = cluster.choice?.startsWith(NO_STRUCTURE) && silhouette >= FAIRLY_DISTINCT;
  return [
    `By ${basis}, ${rows} fall into ${formatCount(k)} ${isMereCut ? '' : `${separation(silhouette)} `}clusters.`,
    `The largest holds ${formatShare(sizes[0] / rowsUsed)} of them, ${cluster.distance !== 'great-circle' && notableTraits(cluster, 0).length > 0 ? 'with' : 'and lies'} ${describeCluster(cluster, 0)}.`,
    ...crosstabFindings(cluster),
  ];
}

/** Squared distances give higher silhouettes than plain ones, so these bars are higher than the customary ones. */
function separation(silhouette: number): string {
  if (silhouette >= 0.75) return 'well-separated';
  return silhouette >= FAIRLY_DISTINCT ? 'fairly distinct' : 'overlapping';
}

export function crosstabFindings({ crosstab }: ClusterResult): string[] {
  if (!crosstab || crosstab.values.length < 2) return [];
  const totals = crosstab.values.map((_, value) => sum(crosstab.counts.map((counts) => counts[value])));
  const rows = sum(totals);
  const withClusters = sum(crosstab.counts.map(largest)) / rows;
  const without = largest(totals) / rows;
  const column = brief(crosstab.column);
  if (withClusters - without < 0.02) return [`The clusters say little about ${column}.`];
  return [
    `Knowing a row's cluster gives its ${column} ${formatShare(withClusters)} of the time, against ${formatShare(without)} without it.`,
  ];
}

export function rowsFinding({ rows, columns }: Result): string {
  const shape = `The data has ${countOf(rows.prepared, 'row')} and ${countOf(columns.length, 'column')}`;
  if (rows.read === rows.prepared) return `${shape}.`;
  const rejected = rows.rejected > 0 ? `, of which ${formatCount(rows.rejected)} could not be parsed` : '';
  return `${shape}, prepared from ${countOf(rows.read, 'row')} read${rejected}.`;
}

export function columnFindings({ rows, columns, correlations }: Result): string[] {
  if (rows.prepared === 0) return [];
  const gappy = columns.filter(({ nulls }) => nulls > 0).sort((a, b) => b.nulls - a.nulls);
  const findings = [];
  if (gappy.length === 0) findings.push('No value is missing.');
  else {
    const where = gappy.length > 1 ? `${countOf(gappy.length, 'column')}, most often in` : 'one column,';
    const share = formatShare(gappy[0].nulls / rows.prepared);
    findings.push(`Values are missing in ${where} ${brief(gappy[0].name)} (${share} of rows).`);
  }
  let strongest = { pair: '', r: 0 };
  for (const [row, values] of correlations.matrix.entries()) {
    for (const [column, r] of values.slice(0, row).entries()) {
      if (r === null || Math.abs(r) <= Math.abs(strongest.r)) continue;
      strongest = { pair: `${brief(correlations.columns[column])} and ${brief(correlations.columns[row])}`, r };
    }
  }
  if (Math.abs(strongest.r) >= NOTABLE_CORRELATION) {
    const way = strongest.r > 0 ? 'rise together' : 'move in opposite directions';
    const r = strongest.r.toFixed(2);
    findings.push(`The most closely related columns are ${strongest.pair}, which ${way} (correlation ${r}).`);
  }
  return findings;
}

/** A user's name or value, on one line and short enough for a sentence. */
export function brief(text: string): string {
  return abridge(text.replace(/[\s\p{Cc}]+/gu, ' '), LONGEST_NAME);
}

/** The first three of some items, or fewer if their names are long. */
export function fewOf<Item>(items: readonly Item[], nameOf: (item: Item) => string): Item[] {
  let letters = 0;
  return items.slice(0, 3).filter((item) => {
    letters += brief(nameOf(item)).length;
    return letters <= LONGEST_LIST;
  });
}

const sum = (values: readonly number[]) => values.reduce((total, value) => total + value, 0);
const largest = (values: readonly number[]) => values.reduce((most, value) => Math.max(most, value), 0);
