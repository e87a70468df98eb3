import { countOf, formatCount } from '../../job/wording.js';
import { FIGURE_WIDTHS, name } from '../draw/blocks.js';
import { NEUTRAL } from '../draw/colours.js';
import { tip } from '../draw/format.js';
import { drawFrame } from '../draw/frame.js';
import { html } from '../draw/html.js';
import { mapPlane, windowAround } from '../draw/map.js';
import { cloud, type Point, paddedRange, rect } from '../draw/marks.js';
import { planeOf } from '../draw/plane.js';
import { eastOf } from '../plot/axes.js';
import { rowsIn, type Tally } from '../tally/tally.js';
import { axisOf, type Drawable, type Drawing, labelsOf, line, seriesIndex, seriesLine } from './drawing.js';

/** What the style sheet keeps beside the panels of a pairs chart, and between them, in pixels. */
const PAIRS = { labels: 56, gap: 8, widest: 1000 };

export async function drawScatter(drawable: Drawable): Promise<Drawing> {
  const { plan, image } = drawable;
  const [across, up] = plan.tallies[0].sample?.fields ?? [];
  const points = pointsOf(drawable, 0, 1);
  const [xs, ys] = [points.map(({ x }) => x), points.map(({ y }) => y)];
  const plane = plan.chart.earth
    ? await mapPlane(windowAround(ys, xs), plan.axes)
    : planeOf([axisOf(across, plan.axes.x), axisOf(up, plan.axes.y)], [xs, ys], image);
  const west = Math.min(...plane.x.domain);
  const placed = plan.chart.earth ? points.map((point) => ({ ...point, x: eastOf(west, point.x) })) : points;
  return {
    title: `${up.name} against ${across.name}`,
    body: drawFrame({ ...plane, marks: [cloud(placed)] }),
    notes: [sampleNote(points.length, rowsIn(drawable.tally.cells))],
  };
}

/** Each pair of columns once, under a diagonal of histograms. */
export function drawPairs(drawable: Drawable): Drawing {
  const fields = drawable.plan.tallies[0].sample?.fields ?? [];
  const histograms = drawable.tallies.slice(1).map(barsOf);
  const axes = fields.map((field, index) => ({
    ...axisOf(field),
    domain: paddedRange(histograms[index].flatMap(({ x1, x2 }) => [x1, x2])),
  }));
  const wide = fields.length > 3;
  const room = Math.min(PAIRS.widest, FIGURE_WIDTHS[wide ? 'full' : 'half']) - PAIRS.labels;
  const panel = { bare: true, aspect: 1.2, width: Math.round(room / (fields.length + 0.8)) - PAIRS.gap };
  const rows = axes.map((y, row) => {
    const panels = axes.slice(0, row + 1).map((axis, column) => {
      const x = { ...axis, unlabelled: row < axes.length - 1 };
      if (column < row) {
        const marks = [cloud(pointsOf(drawable, column, row), 0.65)];
        return drawFrame({ ...panel, x, y: { ...y, unlabelled: column > 0 }, marks });
      }
      const bars = rect(histograms[row], { x1: 'x1', x2: 'x2', y1: 0, y2: 'rows', fill: NEUTRAL, title: 'title' });
      return drawFrame({ ...panel, x, y: { title: 'Rows', zero: true, ticks: [], unlabelled: true }, marks: [bars] });
    });
    return html`${panels}<b style="grid-column:${row + 2}/-1">${name(y.title, 32)}</b>`;
  });
  return {
    title: `${countOf(fields.length, 'column')}, pair by pair`,
    body: html`<div class="pairs" style="--columns:${fields.length}">${rows}</div>`,
    notes: [
      sampleNote(drawable.tally.sample.length, rowsIn(drawable.tally.cells)),
      'Each name stands for its row and its column. The histograms count all rows.',
    ],
    wide,
  };
}

export function sampleNote(drawn: number, rows: number): string | false {
  return drawn < rows && `The dots are a random sample: ${formatCount(drawn)} of ${countOf(rows, 'row')}.`;
}

function pointsOf(drawable: Drawable, across: number, up: number): Point[] {
  const kinds = drawable.series.map(({ colour }, index) => ({ colour, title: tip(seriesLine(drawable, index)) }));
  return drawable.tally.sample.map((row) => ({
    x: row.values[across],
    y: row.values[up],
    ...kinds[seriesIndex(drawable, row)],
  }));
}

function barsOf({ dimensions: [bins], cells }: Tally) {
  if (bins.kind !== 'bins') throw new Error('A histogram needs bins');
  const labels = labelsOf(bins);
  return cells.map(({ at: [bin], rows }) => {
    const title = tip(line(bins.field.name, labels[bin]), countOf(rows, 'row'));
    return { x1: bins.edges[bin], x2: bins.edges[bin + 1], rows, title };
  });
}
