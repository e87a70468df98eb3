import { blur2, contours, groups as groupBy, scaleLinear, scaleLog } from 'd3';
import { formatShare } from '../../result/findings.js';
import { legend, rampColour } from '../draw/colours.js';
import { tip } from '../draw/format.js';
import { drawFrame } from '../draw/frame.js';
import { html } from '../draw/html.js';
import { mapPlane, windowOver } from '../draw/map.js';
import { areaY, geo, lineY, rangeOf } from '../draw/marks.js';
import { planeOf } from '../draw/plane.js';
import { type Cell, type Dimension, rowsIn } from '../tally/tally.js';
import { boxLines } from './boxes.js';
import { axisOf, type Drawable, type Drawing, seriesIndex, seriesLine } from './drawing.js';
import { boxOf, densityCurve } from './spread.js';

type Bins = Extract<Dimension, { kind: 'bins' }>;

/** Each band is the smallest area that holds this share of the rows. */
const BANDS = [0.97, 0.9, 0.8, 0.65, 0.5, 0.3, 0.15, 0.05];
const BANDS_OF_A_COLOUR = [0.8, 0.5, 0.2];

export function drawDensity(drawable: Drawable): Drawing | Promise<Drawing> {
  return drawable.plan.tallies[0].measure ? drawCurves(drawable) : drawBands(drawable);
}

function drawCurves(drawable: Drawable): Drawing {
  const { field } = drawable.tally.dimensions[0];
  const { axes } = drawable.plan;
  const x = axisOf(field, axes.x);
  const unit = x.log ? 'power of ten' : field.kind === 'time' ? 'millisecond' : 'unit';
  const points = bySeries(drawable).flatMap(([index, cells]) => {
    const title = tip(seriesLine(drawable, index), ...boxLines(x, boxOf(cells)));
    const curve = densityCurve(cells, x);
    // A single value has no curve, so it stands as a spike.
    const shape = curve.length > 0 ? curve : [0, 1].map((density) => ({ value: cells[0].low, density }));
    return shape.map((point) => ({ ...point, index, title, colour: drawable.series[index].colour }));
  });
  const shared = { x: 'value', z: 'index', title: 'title' };
  return {
    title: `Distribution of ${field.name}`,
    body: drawFrame({
      x,
      y: { title: `Share of rows per ${unit}`, zero: true, ...axes.y },
      marks: [
        areaY(points, { ...shared, y1: 0, y2: 'density', fill: 'colour', fillOpacity: 0.2 }),
        lineY(points, { ...shared, y: 'density', stroke: 'colour', strokeWidth: 2 }),
      ],
    }),
  };
}

async function drawBands(drawable: Drawable): Promise<Drawing> {
  const { plan, tally, series, image } = drawable;
  const [across, up] = tally.dimensions;
  if (across.kind !== 'bins' || up.kind !== 'bins') throw new Error('A density needs bins');
  const shares = plan.color ? BANDS_OF_A_COLOUR : BANDS;
  const bands = bySeries(drawable).flatMap(([index, cells]) =>
    bandsOf(cells, across, up, shares).map((outline, band) => ({
      outline,
      colour: plan.color ? series[index].colour : rampColour(band, shares.length),
      title: tip(seriesLine(drawable, index), `In the densest area that holds ${formatShare(shares[band])} of rows`),
    })),
  );
  const plane = plan.chart.earth
    ? await mapPlane(windowOver(up.edges, across.edges), plan.axes)
    : planeOf([axisOf(across.field, plan.axes.x), axisOf(up.field, plan.axes.y)], [across.edges, up.edges], image);
  const marks = [
    geo(bands, {
      geometry: 'outline',
      fill: 'colour',
      fillOpacity: plan.color ? 0.28 : 1,
      title: 'title',
      className: 'bands',
    }),
  ];
  const key = shares.map((share, band) => ({ label: formatShare(share), colour: rampColour(band, shares.length) }));
  return {
    title: `Density of ${up.field.name} against ${across.field.name}`,
    body: html`<div class="${image && 'glowing'}">${!plan.color && legend(key.reverse(), 'Densest')}${drawFrame({ ...plane, marks })}</div>`,
    notes: [
      plan.color
        ? 'The shades of a colour enclose the densest 80%, 50% and 20% of its rows.'
        : 'Each shade encloses the smallest area that holds that share of the rows.',
    ],
  };
}

function bySeries(drawable: Drawable) {
  return groupBy(drawable.tally.cells, (cell) => seriesIndex(drawable, cell));
}

/** Outlines, in the data's units, of the densest areas of the smoothed grid. */
function bandsOf(cells: readonly Cell[], across: Bins, up: Bins, shares: readonly number[]) {
  const [xs, ys] = [across.edges, up.edges];
  // Scott's rule: the smoothing shrinks with the sixth root of the rows.
  const radius = Math.max(0.6, (xs.length / 16) * rowsIn(cells) ** (-1 / 6));
  // An empty margin, because blurring repeats whatever lies at the edge.
  const margin = Math.ceil(3 * radius);
  const [width, height] = [xs, ys].map(({ length }) => length - 1 + 2 * margin);
  const data = new Array<number>(width * height).fill(0);
  for (const { at, rows } of cells) data[(at[1] + margin) * width + at[0] + margin] = rows;
  blur2({ data, width, height }, radius);
  const descending = Float64Array.from(data).sort().reverse();
  const total = descending.reduce((sum, value) => sum + value);
  const tracer = contours().size([width, height]);
  const [alongX, alongY] = [across, up].map(({ field, edges }) => {
    const scale = (field.log ? scaleLog() : scaleLinear()).domain(rangeOf(edges)).range([0, edges.length - 1]);
    // A hundredth of a cell is finer than the smoothing.
    const digits = Math.min(
      17,
      5 + Math.max(0, Math.ceil(Math.log10(Math.abs(edges[0] / (edges[edges.length - 1] - edges[0]))))),
    );
    return (slot: number) => Number(scale.invert(slot - margin).toPrecision(digits));
  });
  return shares.map((share) => {
    let enclosed = 0;
    const level = descending.find((value) => {
      enclosed += value;
      return enclosed >= share * total;
    });
    const { type, coordinates } = tracer.contour(data, level ?? 0);
    const placed = coordinates.map((rings) => rings.map((ring) => ring.map(([x, y]) => [alongX(x), alongY(y)])));
    return { type, coordinates: placed };
  });
}
