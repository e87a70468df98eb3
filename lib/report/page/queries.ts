import { type Column, isNumeric } from '../../columns/columns.js';
import { abridge, countOf } from '../../job/wording.js';
import type { QueryResult } from '../../result/result.js';
import { abridged, cellValue, figure, figures, type TableColumn, table } from '../draw/blocks.js';
import { formatValue } from '../draw/format.js';
import { type Html, html } from '../draw/html.js';
import type { Material } from '../material.js';

type PreviewRow = QueryResult['preview'][number];

const MOST_COLUMNS = 30;

export function queriesSection({ result, queryColumns }: Material): Html {
  return figures(
    Object.entries(result.queries).map(([query, { rows, preview }]) => {
      const columns = queryColumns.find((each) => each.name === query)?.columns ?? [];
      const shown = columns.slice(0, MOST_COLUMNS).map((column) => tableColumn(column, preview));
      const isCut = preview.length < rows || shown.length < columns.length;
      return figure({
        title: abridge(query, 120),
        notes: [
          `${countOf(rows, 'row')}.`,
          preview.length < rows && `Shows the first ${preview.length}.`,
          shown.length < columns.length && `Shows ${shown.length} of ${countOf(columns.length, 'column')}.`,
          isCut && 'The whole result is in the queries folder.',
        ],
        body: html`${table(preview, shown, { shown: 8, className: 'query', part: isCut ? 'this part as' : undefined })}<pre class="sql">${result.job.queries[query]}</pre>`,
        width: columns.length > 4 ? 'full' : 'half',
      });
    }),
  );
}

function tableColumn(column: Column, rows: readonly PreviewRow[]): TableColumn<PreviewRow> {
  const format = numberFormat(rows.map((row) => row[column.name]).filter((value) => typeof value === 'number'));
  return {
    head: column.name,
    className: isNumeric(column) ? 'number' : undefined,
    value: ({ [column.name]: value }) => cellValue(value, isNumeric(column)),
    cell({ [column.name]: value }) {
      if (value === null || value === undefined) return html`<i class="quiet">null</i>`;
      if (typeof value === 'number') return format(value);
      return abridged(typeof value === 'object' ? JSON.stringify(value) : String(value), 60);
    },
  };
}

/** One number of decimals for a whole column, so that its points line up. */
function numberFormat(values: readonly number[]): (value: number) => string {
  const decimalsOf = (value: number) => formatValue(value).split('.')[1]?.length ?? 0;
  const decimals = Math.min(4, Math.max(0, ...values.map(decimalsOf)));
  const isGrouped = values.some((value) => formatValue(value).includes(','));
  return (value) => {
    const size = Math.abs(value);
    if (!(size < 1e15) || (size > 0 && size < 0.01)) return formatValue(value, 4);
    const text = value.toFixed(decimals);
    return isGrouped ? text.replace(/(?<!\.\d*)\B(?=(\d{3})+(\.|$))/g, ',') : text;
  };
}
