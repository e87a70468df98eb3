import { sum } from 'd3';
import { countOf } from '../../job/wording.js';
import { INK } from '../draw/colours.js';
import { tip } from '../draw/format.js';
import { drawFrame } from '../draw/frame.js';
import { lineY, rect } from '../draw/marks.js';
import type { Cell } from '../tally/tally.js';
import {
  amountOf,
  axisOf,
  cutNote,
  type Drawable,
  type Drawing,
  labelsOf,
  line,
  risingDomain,
  seriesIndex,
  seriesLine,
} from './drawing.js';
import { stacker } from './groups.js';
import { densityCurve } from './spread.js';

export function drawHistogram(drawable: Drawable): Drawing {
  const { plan, tally, series } = drawable;
  const [bins] = tally.dimensions;
  if (bins.kind !== 'bins') throw new Error('A histogram needs bins');
  const { field, edges } = bins;
  const labels = labelsOf(bins);
  const amount = amountOf(drawable);
  const overlaid = series.length > 1 && !plan.chart.stack;
  const pile = stacker();
  // Even one row among millions leaves a visible mark.
  const least = amount.axis.log || amount.axis.domain ? 0 : Math.max(...tally.cells.map(amount.of)) / 250;
  // Short bars go in front of tall ones, so that each can be seen and hovered.
  const bars = (overlaid ? tally.cells.toSorted((a, b) => amount.of(b) - amount.of(a)) : tally.cells).map((cell) => {
    const [bin, index, value] = [cell.at[0], seriesIndex(drawable, cell), amount.of(cell)];
    const { v1, v2 } = overlaid ? { v1: 0, v2: value } : pile(bin, value);
    const counted = [countOf(cell.rows, 'row'), plan.chart.percent && amount.line(value)];
    const title = tip(line(plan.folded ? '' : field.name, labels[bin]), seriesLine(drawable, index), ...counted);
    return { x1: edges[bin], x2: edges[bin + 1], y1: v1, y2: Math.max(v2, least), fill: series[index].colour, title };
  });
  const curves = plan.chart.curve ? curvesOver(drawable, edges, amount.of) : [];
  const tops = bars.map(({ y2 }) => y2);
  const channels = { x1: 'x1', x2: 'x2', y1: 'y1', y2: 'y2', fill: 'fill', title: 'title' };
  const faint = overlaid || plan.chart.curve;
  const ends = [edges[0], edges[labels.length]] as const;
  const [from, to] = plan.axes.x.domain ?? ends;
  const heights = amount.axis.log ? tops : [...tops, ...curves.map(({ y }) => y)];
  return {
    title: `Distribution of ${field.name}`,
    body: drawFrame({
      x: { ...axisOf(field, plan.axes.x), domain: from < to ? ends : [ends[1], ends[0]] },
      y: { ...amount.axis, zero: true, domain: risingDomain(amount.axis, heights, 0.02) },
      marks: [
        rect(bars, { ...channels, fillOpacity: faint ? 0.3 : 1, className: overlaid ? undefined : 'parted' }),
        overlaid && !plan.chart.curve ? outlines(drawable, edges, amount.of) : null,
        lineY(curves, { x: 'x', y: 'y', z: 'index', stroke: 'colour', strokeWidth: 2, pointerEvents: 'none' }),
      ],
    }),
    notes: [
      plan.chart.curve && 'The curves are smoothed densities, on the scale of the bars.',
      cutNote(amount.axis, tops),
    ],
  };
}

function outlines({ tally, series }: Drawable, edges: readonly number[], amountIn: (cell: Cell) => number) {
  const amounts = new Map(tally.cells.map((cell) => [String(cell.at), amountIn(cell)]));
  const steps = series.flatMap(({ colour }, index) =>
    edges.map((x, bin) => ({ x, y: amounts.get(String([bin, index])) ?? 0, index, colour })),
  );
  return lineY(steps, { x: 'x', y: 'y', z: 'index', stroke: 'colour', curve: 'step-after', pointerEvents: 'none' });
}

/** Each colour's density, with the area of its bars. */
function curvesOver(drawable: Drawable, edges: readonly number[], amountIn: (cell: Cell) => number) {
  const { plan, tallies, series } = drawable;
  const { log } = plan.axes.x;
  const along = log ? Math.log10 : Number;
  const binWidth = (along(edges[edges.length - 1]) - along(edges[0])) / (edges.length - 1);
  return series.flatMap(({ colour }, index) => {
    const [counted, spread] = tallies.map(({ cells }) => cells.filter((cell) => seriesIndex(drawable, cell) === index));
    const area = sum(counted, amountIn) * binWidth;
    const curve = spread.length > 0 ? densityCurve(spread, { log }) : [];
    return curve.map(({ value, density }) => ({
      x: value,
      y: density * area,
      index,
      colour: plan.color ? colour : INK,
    }));
  });
}
