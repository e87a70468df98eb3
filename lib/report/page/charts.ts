import type { Chart } from '../../job/schema/charts.js';
import { countOf, formatCount } from '../../job/wording.js';
import { drawBars, drawHistogram } from '../charts/bars.js';
import { drawBoxes } from '../charts/boxes.js';
import { drawDensity } from '../charts/density.js';
import { type Drawable, type Drawing, seriesOf } from '../charts/drawing.js';
import { drawHeatmap } from '../charts/heatmap.js';
import { drawLines } from '../charts/lines.js';
import { drawPie } from '../charts/pie.js';
import { drawPairs, drawScatter } from '../charts/points.js';
import { figure, figures } from '../draw/blocks.js';
import { legend } from '../draw/colours.js';
import { shorten } from '../draw/format.js';
import { type Html, html } from '../draw/html.js';
import type { Material, TalliedChart } from '../material.js';
import { rowsIn } from '../tally/tally.js';
import { imageId } from './images.js';

const DRAWERS: Readonly<Record<Chart['type'], (drawable: Drawable) => Drawing>> = {
  line: drawLines,
  area: drawLines,
  bar: drawBars,
  pie: drawPie,
  histogram: drawHistogram,
  scatter: drawScatter,
  density: drawDensity,
  box: drawBoxes,
  violin: drawBoxes,
  heatmap: drawHeatmap,
  pairs: drawPairs,
};

/** A longer legend would be larger than its chart. Hovering still names each colour. */
const MOST_KEYS = 30;

export function chartsSection(material: Material, clusterColours: readonly string[]): Html {
  return figures(material.charts.map((chart) => chartFigure(material, chart, clusterColours)));
}

function chartFigure(material: Material, tallied: TalliedChart, clusterColours: readonly string[]): Html {
  const { plan, tallies, sourceRows } = tallied;
  const { chart, color, setting } = plan;
  const [tally] = tallies;
  const rows = rowsIn(tally.cells);
  if (rows === 0) {
    const body = html`<p class="empty">Not drawn: ${tallied.obstacle ?? 'no row has the values that it needs'}.</p>`;
    return figure({ title: chart.title ?? `${setting}, ${chart.type}`, body });
  }
  const series = seriesOf(color && tally.dimensions.at(-1), clusterColours);
  const image = imageId(material, chart.background);
  const { title, body, notes = [], wide, keyed } = DRAWERS[chart.type]({ ...tallied, tally, series, image });
  const reason = chart.type === 'density' && image ? 'lack a value or lie beyond the image' : 'lack a value';
  return figure({
    title: chart.title ?? shorten(title, 120),
    notes: [
      ...notes,
      rows < sourceRows &&
        `Leaves out rows that ${reason}: ${formatCount(sourceRows - rows)} of ${formatCount(sourceRows)}.`,
      rows === sourceRows && !notes.some(Boolean) && `${countOf(rows, 'row')} of ${shorten(chart.from, 48)}.`,
    ],
    body: html`${color && !keyed && series.length <= MOST_KEYS && legend(series, color.name)}${body}`,
    width: wide ? 'full' : 'half',
  });
}
