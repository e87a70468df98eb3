import { arc, pie } from 'd3';
import { countOf } from '../../job/wording.js';
import { formatShare } from '../../result/findings.js';
import { name, table } from '../draw/blocks.js';
import { swatch } from '../draw/colours.js';
import { formatValue, tip } from '../draw/format.js';
import { html } from '../draw/html.js';
import { amountOf, type Drawable, type Drawing, seriesLine, titleBy } from './drawing.js';

export function drawPie(drawable: Drawable): Drawing {
  const { tally, series } = drawable;
  const { field } = tally.dimensions[0];
  const amount = amountOf(drawable);
  const all = tally.cells.map((cell) => ({ ...series[cell.at[0]], slot: cell.at[0], value: amount.of(cell) }));
  const slices = all.filter(({ value }) => value > 0);
  const total = slices.reduce((sum, { value }) => sum + value, 0);
  const outline = arc();
  const paths = pie()
    .sortValues(null)(slices.map(({ value }) => value / total))
    .map((angles, index) => {
      const { colour, slot, value } = slices[index];
      const title = tip(seriesLine(drawable, slot), `${formatValue(value)} (${formatShare(value / total)})`);
      return html`<path d="${outline({ ...angles, innerRadius: 56, outerRadius: 99 })}" fill="${colour}"><title>${title}</title></path>`;
    });
  const key = table(slices, [
    {
      head: field.name,
      cell: ({ colour, label }) => html`${swatch(colour)}${name(label, 36)}`,
      value: ({ label }) => label,
      className: 'text',
    },
    { head: amount.title, cell: ({ value }) => formatValue(value), value: ({ value }) => value, className: 'number' },
    {
      head: 'Share',
      cell: ({ value }) => formatShare(value / total),
      value: ({ value }) => value / total,
      className: 'number',
    },
  ]);
  const title = titleBy(amount.title, field);
  const dropped = all.length - slices.length;
  return {
    title,
    body: html`<div class="pie"><svg class="parted" viewBox="-100 -100 200 200" role="img" aria-label="${title}">${paths}</svg>${key}</div>`,
    notes: [dropped > 0 && `Leaves out ${countOf(dropped, 'slice')} of zero or less.`],
    keyed: true,
  };
}
