// What each cluster is: its most typical rows, and the columns of `describe`.
import { abridge, countOf, formatCount } from '../../job/wording.js';
import type { ClusterResult, DescribedColumn, TypicalRow, ValueSummary } from '../../result/cluster.js';
import {
  describeCluster,
  describePlace,
  formatAmount,
  formatPlace,
  inRealUnits,
  isByLocation,
} from '../../result/cluster-findings.js';
import { formatShare } from '../../result/findings.js';
import { figure, name, type TableColumn, table } from '../draw/blocks.js';
import { badge } from '../draw/colours.js';
import { capitalised } from '../draw/format.js';
import { type Content, html } from '../draw/html.js';
import type { ClusterPicture } from './cluster-plot.js';

const MOST = { clusters: 100, described: 24, values: 3, unnamedRows: 3, featuresOfRow: 6 };

export function identities({ cluster, colours }: ClusterPicture): Content {
  const { typical, places, sizes } = cluster;
  if (!typical && !places) return undefined;
  const shown = [...sizes.keys()].slice(0, MOST.clusters);
  const rowsOf = (index: number) =>
    (typical?.rows[index] ?? [])
      .slice(0, typical?.column === undefined ? MOST.unnamedRows : undefined)
      .map((row) => rowLabel(cluster, row));
  const worded = (head: string, words: (index: number) => string): TableColumn<number> => ({
    head,
    cell: words,
    className: 'text',
  });
  const columns: (TableColumn<number> | false | undefined)[] = [
    clusterColumn(cluster, colours),
    {
      head: 'Rows',
      cell: (index) => formatCount(sizes[index]),
      value: (index) => sizes[index],
      className: 'number tight',
    },
    places && worded('Centred', (index) => capitalised(describePlace(cluster, index) ?? '')),
    !isByLocation(cluster) && worded('What sets it apart', (index) => capitalised(describeCluster(cluster, index))),
    typical && {
      head: 'Most typical rows',
      cell: (index) =>
        rowsOf(index).map((label, at) =>
          typical.column === undefined ? html`<small>${label}</small>` : [at > 0 && ' · ', name(label, 32)],
        ),
      value: (index) => rowsOf(index).join('; '),
      className: 'text',
    },
  ];
  return figure({
    title: 'What each cluster is',
    notes: [
      typical &&
        `The most typical rows are those nearest to the centroid${typical.column === undefined ? '' : `, named by the column "${abridge(typical.column, 40)}"`}.`,
      places && 'Places are the nearest of 7,300 towns from Natural Earth.',
      firstOf(shown.length, cluster),
    ],
    body: table(
      shown,
      columns.filter((column) => !!column),
      { shown: 8, noun: 'cluster' },
    ),
    width: 'full',
  });
}

export function described({ cluster, colours }: ClusterPicture): Content {
  const { describe = [], sizes } = cluster;
  if (describe.length === 0) return undefined;
  const shown = [...sizes.keys()].slice(0, MOST.clusters);
  const columns = describe.slice(0, MOST.described).map((each): TableColumn<number> => {
    const summaryOf = (index: number) => each.clusters[index] ?? each.overall;
    return {
      head: each.column,
      cell: (index) => summaryCell(each, summaryOf(index)),
      value: (index) =>
        summaryOf(index).mean ??
        summaryOf(index)
          .values?.map(({ value, count }) => `${value}: ${count}`)
          .join('; '),
    };
  });
  return figure({
    title: 'The clusters by other columns',
    notes: [
      'Numbers and times have their mean and range. Other columns have their commonest values, with shares of the rows that have a value.',
      columns.length < describe.length && `Shows ${columns.length} of ${countOf(describe.length, 'column')}.`,
      firstOf(shown.length, cluster),
    ],
    body: table([-1, ...shown], [clusterColumn(cluster, colours), ...columns], { shown: 9, noun: 'row' }),
    width: 'full',
  });
}

/** The cluster -1 stands for all together. */
function clusterColumn({ names }: ClusterResult, colours: readonly string[]): TableColumn<number> {
  return {
    head: 'Cluster',
    cell: (index) =>
      index < 0
        ? 'All'
        : html`${badge(index, colours[index])} ${names?.[index] && html`<b>${name(names[index], 32)}</b>`}`,
    value: (index) => (index < 0 ? 'All' : names?.[index] ? `${index} ${names[index]}` : index),
    className: 'tight',
  };
}

function rowLabel(cluster: ClusterResult, { row, name, values }: TypicalRow): string {
  if (name) return name;
  const label = `Row ${formatCount(row)}`;
  if (!values || cluster.typical?.column !== undefined) return label;
  if (cluster.distance === 'great-circle') return `${label}: ${formatPlace(values, 2)}`;
  const told = inRealUnits(cluster).features.flatMap((feature, axis) => {
    const category = cluster.categories?.find((each) => each.feature === feature);
    const isSet = values[axis] > 0.5;
    if (!category) return `${abridge(feature, 24)} ${formatAmount(feature, values[axis])}`;
    const value = category.value === true ? isSet : isSet ? (category.value ?? 'other') : undefined;
    return value === undefined ? [] : `${abridge(category.column, 24)} ${abridge(String(value), 24)}`;
  });
  return `${label}: ${told.slice(0, MOST.featuresOfRow).join(', ')}${told.length > MOST.featuresOfRow ? ', …' : ''}`;
}

function summaryCell({ column }: DescribedColumn, { nulls, mean, min, max, values = [] }: ValueSummary): Content {
  const missing = nulls > 0 && html`<small>${formatCount(nulls)} missing</small>`;
  if (mean !== undefined && min !== undefined && max !== undefined)
    return html`${formatAmount(column, mean)}<small>${formatAmount(column, min)} to ${formatAmount(column, max)}</small>${missing}`;
  const lines = values.slice(0, MOST.values).map(({ value, count, share }, at) => {
    const line = html`${name(String(value), 24)}: ${formatCount(count)} (${formatShare(share)})`;
    return at === 0 ? line : html`<small>${line}</small>`;
  });
  return [lines, missing];
}

function firstOf(shown: number, { k }: ClusterResult): string | false {
  return shown < k && `Shows the first ${shown} of ${countOf(k, 'cluster')}.`;
}
