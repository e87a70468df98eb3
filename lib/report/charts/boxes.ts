import { groups as groupBy } from 'd3';
import { countOf } from '../../job/wording.js';
import { INK } from '../draw/colours.js';
import { tip } from '../draw/format.js';
import { drawFrame } from '../draw/frame.js';
import { area, domainAround, dots, link, rect } from '../draw/marks.js';
import { formatAlong, scaleOf } from '../plot/axes.js';
import { type Axis, type FittedAxis, isWithin } from '../plot/spec.js';
import { valueAxisOf } from '../tally/plan.js';
import type { Cell } from '../tally/tally.js';
import { axisOf, type Drawable, type Drawing, line, namedSlots, seriesIndex, seriesLine, titleBy } from './drawing.js';
import { lane, orientation } from './groups.js';
import { type BoxFigures, boxOf, densityCurve } from './spread.js';

/** Outliers nearer to each other than the axis over this are drawn as one. */
const OUTLIER_STEPS = 150;

type BoxShape = ReturnType<typeof shapesOf>['shapes'][number];
type Orientation = ReturnType<typeof orientation>;

/** Boxes or violins. */
export function drawBoxes(drawable: Drawable): Drawing {
  const { plan, tally } = drawable;
  const { field } = tally.dimensions[0];
  const asked = axisOf(field, valueAxisOf(plan));
  const { groups, labels, note, lanes, shapes } = shapesOf(drawable, asked);
  const turned = orientation(plan.sideways, groups, labels);
  const ends = shapes.flatMap(({ box }) => [box.least, box.greatest]);
  const axis = { ...asked, domain: domainAround(asked, ends) };
  const wide = !turned.sideways && shapes.length > 24;
  const isViolin = plan.chart.type === 'violin';
  const frame = {
    ...turned.axes({ title: groups?.field.name ?? '', groups: labels }, axis),
    marks: isViolin ? violinMarks(shapes, turned, axis) : boxMarks(shapes, turned, axis),
    width: wide ? 'full' : 'half',
  } as const;
  const rowHeight = Math.max((isViolin ? 34 : 26) * Math.sqrt(lanes), Math.min(110, 240 / labels.length));
  return {
    title: groups ? titleBy(field.name, groups.field) : `Distribution of ${field.name}`,
    body: drawFrame(frame, Math.round(rowHeight)),
    notes: [
      isViolin
        ? 'Wider means more rows. The bar spans the middle half, and the dot is the median.'
        : 'A box spans the middle half and marks the median. Whiskers reach up to 1.5 box lengths.',
      note,
      ends.some((end) => !isWithin(axis.domain, end)) &&
        'Some values lie beyond the ends of the axis, and still count.',
    ],
    wide,
  };
}

function shapesOf(drawable: Drawable, axis: Axis) {
  const { tally, series, groupColours } = drawable;
  // With no groups of its own, a chart's colours are its groups.
  const groups = tally.dimensions.at(1);
  const { labels, note } = groups ? namedSlots(groups) : { labels: [' '], note: undefined };
  const cells = tally.cells.filter(({ at }) => (at[1] ?? 0) < labels.length);
  const placeOf = (cell: Cell) => (cell.at[1] ?? 0) * series.length + seriesIndex(drawable, cell);
  const sets = groupBy(cells, placeOf)
    .sort(([a], [b]) => a - b)
    .map(([, own]) => own);
  const lanes = new Set(sets.map(([{ at }]) => at[1])).size === sets.length ? 1 : series.length;
  const shapes = sets.map((own) => {
    const [group, index, box] = [own[0].at[1] ?? 0, seriesIndex(drawable, own[0]), boxOf(own)];
    const { u1, u2 } = lane(group, lanes > 1 ? index : 0, lanes, 0.84);
    const names = new Set([groups && line(groups.field.name, labels[group]), seriesLine(drawable, index)]);
    const title = tip(...names, ...boxLines(axis, box));
    const colour = groupColours?.[group] ?? series[index].colour;
    return { cells: own, box, middle: (u1 + u2) / 2, room: (u2 - u1) / 2, colour, title };
  });
  return { groups, labels, note, lanes, shapes };
}

export function boxLines(axis: Axis, box: BoxFigures): string[] {
  const [least, lower, median, upper, greatest] = [box.least, box.lower, box.median, box.upper, box.greatest].map(
    (value) => formatAlong(axis, value, 6),
  );
  return [
    `Median: ${median}`,
    `Middle half: ${lower} to ${upper}`,
    `Range: ${least} to ${greatest}`,
    countOf(box.rows, 'row'),
  ];
}

function boxMarks(shapes: readonly BoxShape[], { channels, point }: Orientation, axis: FittedAxis) {
  const scale = scaleOf(axis);
  const outliers = shapes.flatMap(({ box, middle, colour, title }) => {
    const apart = new Map(box.outliers.map((value) => [Math.round(scale(value) * OUTLIER_STEPS), value]));
    return Array.from(apart.values(), (value) => ({ ...point(middle, value), colour, title }));
  });
  const whiskers = [
    ...spans(shapes, 0, (box) => [box.whiskers[0], box.lower]),
    ...spans(shapes, 0, (box) => [box.upper, box.whiskers[1]]),
  ];
  const outlined = { ...channels, stroke: 'colour', title: 'title' };
  return [
    link(whiskers, outlined),
    rect(
      spans(shapes, 0.75, (box) => [box.lower, box.upper]),
      { ...outlined, fill: 'colour', fillOpacity: 0.35 },
    ),
    link(
      spans(shapes, 0.75, (box) => [box.median, box.median]),
      { ...outlined, stroke: INK, strokeWidth: 2, strokeLinecap: 'butt' },
    ),
    dots(outliers, 4, 0.6),
  ];
}

function violinMarks(shapes: readonly BoxShape[], { channels, point }: Orientation, axis: FittedAxis) {
  const outlines = shapes.flatMap(({ cells, middle, room, colour, title }, shape) => {
    const curve = densityCurve(cells, axis);
    const peak = Math.max(...curve.map(({ density }) => density));
    return curve.map(({ value, density }) => {
      const half = (0.96 * room * density) / peak;
      return { u1: middle - half, u2: middle + half, v1: value, v2: value, shape, colour, title };
    });
  });
  const medians = shapes.map(({ box, middle, title }) => ({ ...point(middle, box.median), colour: INK, title }));
  return [
    area(outlines, { ...channels, z: 'shape', fill: 'colour', fillOpacity: 0.5, stroke: 'colour', title: 'title' }),
    link(
      spans(shapes, 0, (box) => [box.lower, box.upper]),
      { ...channels, stroke: INK, strokeWidth: 2, title: 'title' },
    ),
    dots(medians, 7),
  ];
}

function spans(shapes: readonly BoxShape[], width: number, ends: (box: BoxFigures) => [number, number]) {
  return shapes.map(({ box, middle, room, colour, title }) => {
    const [v1, v2] = ends(box);
    return { u1: middle - room * width, u2: middle + room * width, v1, v2, colour, title };
  });
}
