import { groups as groupBy } from 'd3';
import { tip } from '../draw/format.js';
import { drawFrame } from '../draw/frame.js';
import { areaY, dots, lineY, shortened } from '../draw/marks.js';
import { MOST_TITLED } from '../plot/dots.js';
import type { Axis } from '../plot/spec.js';
import type { Dimension } from '../tally/tally.js';
import {
  amountOf,
  axisOf,
  cutNote,
  type Drawable,
  type Drawing,
  line,
  namedSlots,
  risingDomain,
  seriesIndex,
  seriesLine,
  titleBy,
} from './drawing.js';
import { stacker } from './groups.js';

/** With more points to a line, they show only on hovering. */
const MOST_MARKED = 40;

/** A line or an area. */
export function drawLines(drawable: Drawable): Drawing {
  const { plan, tally, series } = drawable;
  const [steps] = tally.dimensions;
  const { labels, note } = namedSlots(steps);
  const amount = amountOf(drawable);
  const stacked = plan.chart.stack === true;
  const amounts = new Map(
    amount.cells.map((cell) => [`${cell.at[0]} ${seriesIndex(drawable, cell)}`, amount.of(cell)]),
  );
  const isZeroFilled = stacked || (!plan.tallies[0].measure && !amount.axis.log);
  const pile = stacker();
  const points = series.flatMap(({ colour }, index) =>
    labels.flatMap((label, step) => {
      const value = amounts.get(`${step} ${index}`) ?? (isZeroFilled ? 0 : undefined);
      if (value === undefined) return [];
      const { v1, v2 } = stacked ? pile(step, value) : { v1: 0, v2: value };
      const name = seriesLine(drawable, index);
      const title = tip(line(steps.field.name, label), name, amount.line(value));
      return [{ x: placeOf(steps, step), base: v1, y: v2, value, colour, index, name, title }];
    }),
  );
  const isArea = plan.chart.type === 'area';
  const isTitled = points.length <= MOST_TITLED;
  // Plot leaves out the points of a line whose title is missing, and a lone series has no name.
  const shared = { x: 'x', z: 'index', title: plan.color && 'name' };
  const alone = groupBy(points, ({ index }) => index).flatMap(([, own]) => (own.length === 1 ? own : []));
  const isMarked = !isArea && labels.length <= MOST_MARKED;
  const x: Axis =
    steps.kind === 'names' ? { title: steps.field.name, groups: labels } : axisOf(steps.field, plan.axes.x);
  const places = labels.map((_, step) => placeOf(steps, step));
  const tops = points.map(({ y }) => y);
  const untitled = points.map(({ x, y, colour, name = '' }) => ({ x, y, colour, title: name }));
  const values = stacked ? shortened(points.map(({ value }) => value)) : undefined;
  return {
    title: titleBy(amount.title, steps.field),
    body: drawFrame({
      x:
        steps.kind === 'names' || places.length < 2
          ? x
          : { ...x, domain: x.domain ?? [places[0], places[places.length - 1]] },
      y: {
        ...amount.axis,
        zero: isArea || !plan.tallies[0].measure,
        ...(isArea && amount.axis.log && { domain: risingDomain(amount.axis, tops, 0.02) }),
      },
      marks: [
        isArea
          ? areaY(points, { ...shared, y1: 'base', y2: 'y', fill: 'colour', fillOpacity: stacked ? 0.85 : 0.25 })
          : null,
        lineY(points, { ...shared, y: 'y', stroke: 'colour', strokeWidth: stacked ? 1 : 2 }),
        dots(alone, 6),
        isTitled
          ? dots(points, isMarked ? 6 : 12, isMarked ? 1 : 0)
          : { ...dots(untitled, 12, 0), located: true, value: values },
      ],
    }),
    notes: [
      note,
      cutNote(amount.axis, tops),
      steps.kind === 'bins' && `${steps.field.name} is cut into ${labels.length} ranges.`,
    ],
  };
}

function placeOf(steps: Dimension, step: number): number {
  if (steps.kind === 'bins') return (steps.edges[step] + steps.edges[step + 1]) / 2;
  return steps.kind === 'values' ? steps.values[step] : step + 0.5;
}
