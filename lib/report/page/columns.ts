import { range, sum } from 'd3';
import { isNumeric } from '../../columns/columns.js';
import { abridge, countOf, formatCount } from '../../job/wording.js';
import type { Distribution } from '../../result/drawing.js';
import { formatShare } from '../../result/findings.js';
import type { ColumnProfile } from '../../result/profile.js';
import { labelsOf } from '../charts/drawing.js';
import { cellValue, figure, name, table } from '../draw/blocks.js';
import { formatShort, formatValue, percent, tip } from '../draw/format.js';
import { type Content, type Html, html } from '../draw/html.js';
import type { Material } from '../material.js';

const MOST_COLUMNS = 300;
const MOST_BARS = { column: 32, page: 3200 };
const TOP_VALUES = 3;

export function columnsFigure({ result, profile: { distributions } }: Material): Html {
  const rows = result.rows.prepared;
  const columns = result.columns
    .slice(0, MOST_COLUMNS)
    .map((column, index) => ({ ...column, ...distributions[index] }));
  const bars = Math.min(MOST_BARS.column, Math.floor(MOST_BARS.page / columns.length));
  type Described = (typeof columns)[number];
  const statistic = (
    head: string,
    key: 'nulls' | 'distinct' | 'mean' | 'median' | 'stddev',
    text: (column: Described) => string | undefined,
  ) => ({
    head,
    cell: (column: Described) => text(column) && html`<span data-label="${head}">${text(column)}</span>`,
    value: (column: Described) => column[key],
    className: 'number',
  });
  const measured = (key: 'mean' | 'stddev' | 'median') => (column: Described) => {
    const value = column[key];
    return typeof value === 'number' ? `${about(column, key)}${formatShort(value, 4, 1e7)}` : undefined;
  };
  return figure({
    title: 'Columns',
    notes: [
      'Over all prepared rows.',
      columns.some(({ approximate }) => approximate.length > 0) && '≈ marks an estimate.',
      columns.length < result.columns.length && `Shows the first ${MOST_COLUMNS}; result.json has them all.`,
    ],
    body: table(
      columns,
      [
        {
          head: 'Column',
          cell: (column) => html`<b>${name(column.name, 60)}</b><small>${column.type}</small>`,
          value: (column) => column.name,
          className: 'text',
        },
        { head: 'Type', value: ({ type }) => type },
        {
          head: 'Values',
          cell: (column) => [
            histogram(column, bars) ?? topValues(column, rows),
            !['text', 'boolean'].includes(column.type) && ends(column),
          ],
          value: ({ top }) =>
            top
              ?.slice(0, TOP_VALUES)
              .map(({ value }) => value)
              .join(', '),
          className: 'values',
        },
        { head: 'Least', value: (column) => cellValue(column.min, isNumeric(column)) },
        { head: 'Greatest', value: (column) => cellValue(column.max, isNumeric(column)) },
        statistic('Missing', 'nulls', ({ nulls }) => (nulls > 0 ? formatShare(nulls / rows) : 'none')),
        statistic('Distinct', 'distinct', (column) => `${about(column, 'distinct')}${formatCount(column.distinct)}`),
        statistic('Mean', 'mean', measured('mean')),
        statistic('Median', 'median', measured('median')),
        statistic('Std dev', 'stddev', measured('stddev')),
      ],
      { shown: 14, noun: 'column', className: 'columns' },
    ),
    width: 'full',
  });
}

function about({ approximate }: ColumnProfile, figure: string): string {
  return approximate.includes(figure) ? '≈' : '';
}

function histogram(column: ColumnProfile & Distribution, mostBars: number): Content {
  if (!column.histogram?.counts.length) return undefined;
  const { start, width, counts } = column.histogram;
  const merged = Math.ceil(counts.length / mostBars);
  const bars = range(0, counts.length, merged).map((first) => sum(counts.slice(first, first + merged)));
  const edges = range(bars.length + 1).map((bar) => start + bar * merged * width);
  const field = {
    name: column.name,
    kind: column.type === 'integer' ? 'integer' : 'number',
    isCluster: false,
  } as const;
  const labels = labelsOf({ field, kind: 'bins', edges, closed: Number(column.max) >= edges[bars.length] });
  const tallest = Math.max(...bars);
  // The bins' counts come from the same sketch as the median, and are exact when it is.
  const rects = bars.map((rows, bar) => {
    const height = Math.max(1, Math.round((rows / tallest) * 30));
    return (
      rows > 0 &&
      html`<path d="M${bar} 30v-${height}h.9V30"><title>${tip(labels[bar], about(column, 'median') + countOf(rows, 'row'))}</title></path>`
    );
  });
  return html`<svg class="spark" viewBox="0 0 ${bars.length} 30" preserveAspectRatio="none" role="img" aria-label="Histogram">${rects}</svg>`;
}

function topValues({ top }: Distribution, rows: number): Content {
  if (!top?.length) return undefined;
  return top
    .slice(0, TOP_VALUES)
    .map(
      ({ value, count }) =>
        html`<span class="top" style="--share:${percent(count / rows)}" title="${tip(abridge(value, 100), countOf(count, 'row'))}"><span>${abridge(value, 40)}</span>${formatShare(count / rows)}</span>`,
    );
}

function ends({ min, max }: ColumnProfile): Content {
  const text = (value: unknown) => (typeof value === 'number' ? formatValue(value) : abridge(String(value), 24));
  return (
    min !== null &&
    min !== undefined &&
    html`<small class="ends"><span>${text(min)}</span><span>${text(max)}</span></small>`
  );
}
