import { rollup, sum } from 'd3';
import { abridge, countOf } from '../../job/wording.js';
import type { Series } from '../draw/colours.js';
import { formatShort, formatTime, formatValue } from '../draw/format.js';
import type { Ground } from '../draw/frame.js';
import type { Content } from '../draw/html.js';
import { rangeOf } from '../draw/marks.js';
import type { TalliedChart } from '../material.js';
import { formatAlong } from '../plot/axes.js';
import { type Axis, type Domain, isWithin } from '../plot/spec.js';
import { valueAxisOf } from '../tally/plan.js';
import type { AxisSettings } from '../tally/settings.js';
import { type Cell, type ChartField, type Dimension, slotsOf, type Tally } from '../tally/tally.js';

/** One of the job's charts, ready to draw. */
export interface Drawable extends TalliedChart {
  /** The first of its tallies. */
  readonly tally: Tally;
  /** One for each slot of `color`, or a single one with no label. */
  readonly series: readonly Series[];
  /** With no `color`, the colours of groups that are clusters or classes. */
  readonly groupColours?: readonly string[];
  readonly image?: Ground;
}

export interface Drawing {
  /** For a chart that the job gave no title. */
  readonly title: string;
  readonly body: Content;
  readonly notes?: readonly (string | false | undefined)[];
  /** Whether it needs the whole width of the page. */
  readonly wide?: boolean;
  /** Whether the body explains its own colours. */
  readonly keyed?: boolean;
}

/** Which series a cell or a sampled row belongs to. */
export function seriesIndex({ plan }: Drawable, { at }: { readonly at: readonly number[] }): number {
  return plan.color ? at[at.length - 1] : 0;
}

/** Such as "Rows by shop". The columns of a folded `y` have no name to go by. */
export function titleBy(subject: string, { name }: ChartField): string {
  return name && !subject.endsWith(` in each ${name}`) ? `${subject} by ${name}` : subject;
}

/** A tooltip's line for a series. */
export function seriesLine({ plan, series }: Drawable, index: number): string | undefined {
  return plan.color && line(plan.color.name, series[index].label);
}

export function line(name: string, value: string): string {
  return `${name && `${abridge(name, 60)}: `}${abridge(value, 100)}`;
}

export function labelsOf(dimension: Dimension): string[] {
  const { field } = dimension;
  if (dimension.kind === 'values') return dimension.values.map(distinctFormat(field, dimension.values));
  if (dimension.kind === 'names') {
    return [...dimension.names, ...(dimension.others > 0 ? [countOf(dimension.others, 'other')] : [])];
  }
  const format = distinctFormat(field, dimension.edges);
  return dimension.edges.slice(1).map((end, slot, { length }) => {
    const start = dimension.edges[slot];
    if (field.kind !== 'integer') return `${format(start)} to ${format(end)}`;
    const isClosed = slot === length - 1 && dimension.closed;
    const [first, last] = [Math.ceil(start), isClosed ? Math.floor(end) : Math.ceil(end) - 1];
    return first >= last ? format(first) : `${format(first)} to ${format(last)}`;
  });
}

/** A format with enough digits to tell these values apart. */
function distinctFormat(field: ChartField, values: readonly number[]): (value: number) => string {
  const withDigits = (digits: number) => (value: number) => formatField(field, value, digits);
  let digits = 6;
  while (digits < 17 && new Set(values.map(withDigits(digits))).size < new Set(values).size) digits++;
  // The fewest digits that differ can still mislead, as 0.3, 0.5 and 0.8 do for quarters.
  return withDigits(digits > 6 ? Math.max(digits, Math.min(15, digits + 2)) : digits);
}

/** The named slots of a dimension and their cells, without the slot that holds the rest. */
export function namedSlots(dimension: Dimension) {
  const count = dimension.kind === 'names' ? dimension.names.length : slotsOf(dimension);
  const note =
    dimension.kind === 'names' &&
    dimension.others > 0 &&
    `Shows ${count} of the ${countOf(count + dimension.others, 'value')} of ${abridge(dimension.field.name, 48)}.`;
  return { labels: labelsOf(dimension).slice(0, count), note };
}

function formatField({ kind }: ChartField, value: number, digits?: number): string {
  return kind === 'time' ? formatTime(value) : formatValue(value, digits);
}

export function axisOf({ name, kind }: ChartField, settings: AxisSettings = {}): Axis {
  return { title: name, kind: kind === 'text' ? undefined : kind, ...settings };
}

/** What the cells of a chart amount to, and what to call that. */
export function amountOf(drawable: Drawable) {
  const { plan, tally } = drawable;
  const { measure } = plan.tallies[0];
  const settings = plan.chart.type === 'heatmap' ? {} : valueAxisOf(plan);
  const combines = tally.cells.some(({ rows }) => rows > 1);
  const shares = plan.chart.percent ? sharesOf(drawable) : undefined;
  const named = (name: string) =>
    shares ? `Share of ${name}${shares.within}` : `${combines ? (plan.mean ? 'Mean ' : 'Total ') : ''}${name}`;
  const title = measure ? named(measure.name) : shares ? named('rows') : 'Rows';
  const isWhole = !measure || (!plan.mean && measure.kind === 'integer');
  const axis: Axis = { title, kind: shares ? 'percent' : isWhole ? 'integer' : 'number', ...settings };
  const isPercent = axis.kind === 'percent';
  const of = shares?.of ?? ((cell: Cell) => (plan.mean ? cell.mean : cell.sum));
  const format = (value: number) => formatAlong(axis, value, 6);
  return {
    title,
    axis,
    of,
    format,
    /** Those that the axis has a place for. */
    cells: axis.log ? tally.cells.filter((cell) => of(cell) > 0) : tally.cells,
    short: (value: number, digits = 3, from?: number) =>
      isPercent ? formatAlong(axis, value, 3) : formatShort(value, digits, from),
    /** A tooltip's line. Of several columns, the series has said which. */
    line: (value: number) => line(plan.folded ? named('value') : title, format(value)),
  };
}

/** Each pile of a stack is a whole, or else each colour. */
function sharesOf(drawable: Drawable) {
  const { plan, tally } = drawable;
  const [groups] = tally.dimensions;
  const color = plan.color?.name === groups.field.name ? undefined : plan.color;
  const wholeOf = (cell: Cell) => (!color ? 0 : plan.chart.stack ? cell.at[0] : seriesIndex(drawable, cell));
  const totals = rollup(tally.cells, (cells) => sum(cells, (cell) => cell.sum), wholeOf);
  const whole = color && (plan.chart.stack ? groups.field.name : color.name);
  return { within: whole ? ` in each ${whole}` : '', of: (cell: Cell) => cell.sum / (totals.get(wholeOf(cell)) || 1) };
}

/** The domain of an axis that bars or areas rise along, with `room` for their labels as a share of its length. */
export function risingDomain({ domain, log }: Axis, tops: readonly number[], room: number): Domain {
  if (domain) return domain;
  const [low, high] = rangeOf(log ? tops.filter((top) => top > 0) : [0, ...tops]);
  if (!log) return [low, high + (high - low || 1) * room];
  // Even the shortest bar must have a length.
  const floor = 10 ** Math.floor(Math.log10(low / 1.5));
  return [floor, high * (high / floor) ** room];
}

export function cutNote(axis: Axis, values: readonly number[]): string | false {
  const { domain } = axis;
  const cut = domain ? values.filter((value) => !isWithin(domain, value)).length : 0;
  return cut > 0 && `${countOf(cut, 'value lies', 'values lie')} beyond the ends of the axis.`;
}
