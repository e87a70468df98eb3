import { sum } from 'd3';
import { abridge, countOf, formatCount } from '../../job/wording.js';
import { formatShare } from '../../result/findings.js';
import type { Correlations } from '../../result/profile.js';
import type { Result } from '../../result/result.js';
import { figure, figures, meter, name, numbers, table } from '../draw/blocks.js';
import { tip } from '../draw/format.js';
import { drawHeat } from '../draw/heat.js';
import type { Content, Html } from '../draw/html.js';
import { principalComponents } from '../draw/principal.js';
import type { Material } from '../material.js';
import { columnsFigure } from './columns.js';

const MOST_CORRELATED = 48;
/** With more columns than this, related ones are drawn side by side. */
const MOST_IN_ORDER = 10;

export function dataSection(material: Material): Html {
  const { result } = material;
  return figures([columnsFigure(material), steps(result), missing(result), correlations(result.correlations)]);
}

function steps({ rows, steps }: Result): Html {
  const stages = [
    { label: 'Read', rows: rows.read },
    ...(rows.rejected > 0 ? [{ label: 'Parsed', rows: rows.read - rows.rejected }] : []),
    ...steps.map(({ step, rows }, index) => ({ label: `${index + 1}. ${step}`, rows })),
    ...(steps.length > 0 ? [] : [{ label: 'Prepared', rows: rows.prepared }]),
  ];
  return figure({
    title: 'Rows after each step',
    notes: [
      rows.rejected > 0
        ? `rejected.parquet holds the ${countOf(rows.rejected, 'row')} set aside.`
        : 'As a share of the rows read.',
    ],
    body: rowCounts(stages, 'Step', rows.read),
  });
}

function missing({ columns, rows }: Result): Html {
  const gappy = columns.filter(({ nulls }) => nulls > 0).sort((a, b) => b.nulls - a.nulls);
  const counts = gappy.map(({ name, nulls }) => ({ label: name, rows: nulls }));
  return figure({
    title: 'Missing values',
    notes: [
      gappy.length > 0
        ? `In ${formatCount(gappy.length)} of ${countOf(columns.length, 'column')}.`
        : 'No value is missing.',
    ],
    body: gappy.length > 0 && rowCounts(counts, 'Column', rows.prepared),
  });
}

export function rowCounts(counts: readonly { label: string; rows: number }[], head: string, whole: number): Html {
  const most = counts.reduce((largest, { rows }) => Math.max(largest, rows), whole);
  return table(
    counts,
    [
      { head, cell: ({ label }) => name(label), className: 'text' },
      {
        head: 'Share',
        cell: ({ rows }) => meter(rows / most, formatShare(rows / whole || 0)),
        value: ({ rows }) => rows / whole || 0,
        className: 'bars',
      },
      numbers('Rows', ({ rows }) => rows, formatCount),
    ],
    { shown: 8, noun: head.toLowerCase() },
  );
}

function correlations({ columns, matrix }: Correlations): Content {
  if (columns.length < 2) return undefined;
  const strength = matrix.map((row) => sum(row, (r) => (r ?? 0) ** 2));
  const strongest = [...columns.keys()].sort((a, b) => strength[b] - strength[a]).slice(0, MOST_CORRELATED);
  const isReordered = columns.length > MOST_IN_ORDER;
  const shown = isReordered ? byLikeness(strongest, matrix) : [...columns.keys()];
  const names = shown.map((index) => columns[index]);
  // Every cell names both, which in a large matrix is much of the page.
  const short = names.map((name) => abridge(name, names.length > 24 ? 22 : 40));
  return figure({
    title: 'Correlations',
    notes: [
      'Blue: the two columns rise together. Orange: one falls as the other rises.',
      isReordered && 'Related columns stand side by side.',
      shown.length < columns.length &&
        `Shows the ${shown.length} most correlated of ${countOf(columns.length, 'numeric column')}.`,
    ],
    body: drawHeat({
      rows: names,
      columns: names,
      cell(row, column) {
        const r = matrix[shown[row]][shown[column]];
        if (r === null) return undefined;
        const title = tip(`${short[row]} and ${short[column]}`, `r = ${r.toFixed(3)}`);
        return { shade: r, value: r, text: r.toFixed(2).replace(/^-(?=0\.00)/, ''), title };
      },
      key: { title: 'Pearson correlation', low: '−1', high: '+1', negative: true },
    }),
    width: shown.length > 7 ? 'full' : 'half',
  });
}

/** Orders columns by their angle on the matrix's first two components (Friendly, "Corrgrams", 2002). */
function byLikeness(indexes: readonly number[], matrix: Correlations['matrix']): number[] {
  const { directions } = principalComponents(indexes.map((a) => indexes.map((b) => matrix[a][b] ?? 0)));
  const angles = indexes.map((_, at) => Math.atan2(directions[1][at], directions[0][at]));
  return [...indexes.keys()].sort((a, b) => angles[a] - angles[b]).map((at) => indexes[at]);
}
