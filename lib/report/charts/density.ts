import { areaY, geo, lineY } from '@observablehq/plot';
import { blur2, contours, groups as groupBy } from 'd3';
import { formatShare } from '../../result/findings.js';
import { legend, rampColour } from '../draw/colours.js';
import { tip } from '../draw/format.js';
import { drawFrame } from '../draw/frame.js';
import { html } from '../draw/html.js';
import { paddedRange } from '../draw/marks.js';
import { planeOf } from '../draw/plane.js';
import { type Cell, rowsIn } from '../tally/tally.js';
import { boxLines } from './boxes.js';
import { axisOf, type Drawable, type Drawing, seriesIndex, seriesLine } from './drawing.js';
import { boxOf, densityCurve } from './spread.js';

/** Each band is the smallest area that holds this share of the rows. */
const BANDS = [0.97, 0.9, 0.8, 0.65, 0.5, 0.3, 0.15, 0.05];
const BANDS_OF_A_COLOUR = [0.8, 0.5, 0.2];

export function drawDensity(drawable: Drawable): Drawing {
  return drawable.plan.tallies[0].measure ? drawCurves(drawable) : drawBands(drawable);
}

function drawCurves(drawable: Drawable): Drawing {
  const { field } = drawable.tally.dimensions[0];
  const points = bySeries(drawable).flatMap(([index, cells]) => {
    const title = tip(seriesLine(drawable, index), ...boxLines(field, boxOf(cells)));
    const curve = densityCurve(cells);
    // A single value has no curve, so it stands as a spike.
    const shape = curve.length > 0 ? curve : [0, 1].map((density) => ({ value: cells[0].low, density }));
    return shape.map((point) => ({ ...point, index, title, colour: drawable.series[index].colour }));
  });
  const shared = { x: 'value', z: 'index', title: 'title' };
  return {
    title: `Distribution of ${field.name}`,
    body: drawFrame({
      x: axisOf(field),
      y: { title: `Share of rows per ${field.kind === 'time' ? 'millisecond' : 'unit'}`, zero: true },
      marks: [
        areaY(points, { ...shared, y1: 0, y2: 'density', fill: 'colour', fillOpacity: 0.2 }),
        lineY(points, { ...shared, y: 'density', stroke: 'colour', strokeWidth: 2 }),
      ],
    }),
  };
}

function drawBands(drawable: Drawable): Drawing {
  const { plan, tally, series, image } = drawable;
  const [across, up] = tally.dimensions;
  if (across.kind !== 'bins' || up.kind !== 'bins') throw new Error('A density needs bins');
  const shares = plan.color ? BANDS_OF_A_COLOUR : BANDS;
  const bands = bySeries(drawable).flatMap(([index, cells]) =>
    bandsOf(cells, across.edges, up.edges, shares).map((outline, band) => ({
      outline,
      colour: plan.color ? series[index].colour : rampColour(band, shares.length),
      title: tip(seriesLine(drawable, index), `In the densest area that holds ${formatShare(shares[band])} of rows`),
    })),
  );
  const ends = (edges: readonly number[]) => paddedRange(edges, 0.05);
  const plane = planeOf(
    { ...axisOf(across.field), domain: ends(across.edges) },
    { ...axisOf(up.field), domain: ends(up.edges) },
    plan.chart.background,
  );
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
  const body = html`${!plan.color && legend(key.reverse(), 'Densest')}${drawFrame({ ...plane, marks, image, readout: true })}`;
  return {
    title: `Density of ${up.field.name} against ${across.field.name}`,
    body: image ? html`<div class="over-image">${body}</div>` : body,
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
function bandsOf(cells: readonly Cell[], xs: readonly number[], ys: readonly number[], shares: readonly number[]) {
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
  const along = (edges: readonly number[], slot: number) => edges[0] + (edges[1] - edges[0]) * (slot - margin);
  return shares.map((share) => {
    let enclosed = 0;
    const level = descending.find((value) => {
      enclosed += value;
      return enclosed >= share * total;
    });
    const { type, coordinates } = tracer.contour(data, level ?? 0);
    const placed = coordinates.map((rings) => rings.map((ring) => ring.map(([x, y]) => [along(xs, x), along(ys, y)])));
    return { type, coordinates: placed };
  });
}
