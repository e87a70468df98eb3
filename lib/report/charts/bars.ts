import { tip } from '../draw/format.js';
import { drawFrame, type PlotNote } from '../draw/frame.js';
import { rect } from '../draw/marks.js';
import {
  amountOf,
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
import { lane, orientation, stacker } from './groups.js';

/** Up to this many upright bars have room for their values above them, and half as many on a phone. */
const MOST_UPRIGHT_VALUES = 10;

export function drawBars(drawable: Drawable): Drawing {
  const { plan, tally, series, groupColours } = drawable;
  const [groups] = tally.dimensions;
  const { labels, note } = namedSlots(groups);
  const amount = amountOf(drawable);
  const cells = amount.cells.filter(({ at }) => at[0] < labels.length);
  const { sideways, channels, axes, point } = orientation(plan.sideways, groups, labels);
  const oneEach = new Set(cells.map(({ at }) => at[0])).size === cells.length;
  const lanes = plan.chart.stack || oneEach ? 1 : series.length;
  const pile = stacker();
  const bars = cells.map((cell) => {
    const [group, index, value] = [cell.at[0], seriesIndex(drawable, cell), amount.of(cell)];
    return {
      ...(lanes > 1
        ? { ...lane(group, index, lanes), v1: 0, v2: value }
        : { ...lane(group, 0, 1), ...pile(group, value) }),
      fill: groupColours?.[group] ?? series[index].colour,
      title: tip(...new Set([line(groups.field.name, labels[group]), seriesLine(drawable, index)]), amount.line(value)),
    };
  });
  const showsValues = oneEach && (sideways || bars.length <= MOST_UPRIGHT_VALUES);
  const tops = bars.map(({ v2 }) => v2);
  const isFull = plan.chart.percent && plan.chart.stack && !showsValues;
  const domain = risingDomain(amount.axis, tops, showsValues ? 0.14 : isFull ? 0 : 0.03);
  const onAxis = (value: number) => Math.min(Math.max(value, 0, Math.min(...domain)), Math.max(...domain));
  const wide = !sideways && labels.length * lanes > 60;
  const notes = (showsValues ? bars : []).map(
    ({ u1, u2, v2 }): PlotNote => ({
      ...point((u1 + u2) / 2, onAxis(v2)),
      content: amount.short(v2, 4, 1e5),
      side: sideways ? 'right' : 'above',
      roomy: !sideways && bars.length > MOST_UPRIGHT_VALUES / 2,
    }),
  );
  const frame = {
    ...axes({ title: groups.field.name, groups: labels }, { ...amount.axis, domain }),
    marks: [rect(bars, { ...channels, fill: 'fill', title: 'title' })],
    notes,
    width: wide ? 'full' : 'half',
    className: sideways && showsValues && amount.axis.domain ? 'labelled' : undefined,
  } as const;
  return {
    title: titleBy(amount.title, groups.field),
    body: drawFrame(frame, Math.min(Math.max(26, lanes * 9), 90)),
    notes: [note, cutNote(amount.axis, tops)],
    wide,
  };
}
