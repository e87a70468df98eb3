import { abridge, countOf } from '../../job/wording.js';
import type { Axis } from '../draw/axis.js';
import type { Series } from '../draw/colours.js';
import { formatTime, formatValue } from '../draw/format.js';
import type { Content } from '../draw/html.js';
import type { TalliedChart } from '../material.js';
import { type Cell, type ChartField, type Dimension, slotsOf, type Tally } from '../tally/tally.js';

/** One of the job's charts, ready to draw. */
export interface Drawable extends TalliedChart {
  /** The first of its tallies. */
  readonly tally: Tally;
  /** One for each slot of `color`, or a single one with no label. */
  readonly series: readonly Series[];
  /** The id of its background in the page. */
  readonly image?: string;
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

/** A tooltip's line for a series. */
export function seriesLine({ plan, series }: Drawable, index: number): string | undefined {
  return plan.color && line(plan.color.name, series[index].label);
}

export function line(name: string, value: string): string {
  return `${abridge(name, 60)}: ${abridge(value, 100)}`;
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

export function formatField({ kind }: ChartField, value: number, digits?: number): string {
  return kind === 'time' ? formatTime(value) : formatValue(value, digits);
}

export function axisOf({ name, kind }: ChartField): Axis {
  return { title: name, kind: kind === 'text' ? undefined : kind };
}

/** What the cells of a chart amount to, and what to call that. */
export function amountOf({ plan, tally }: Drawable) {
  const { measure } = plan.tallies[0];
  const combines = tally.cells.some(({ rows }) => rows > 1);
  const title = measure ? `${combines ? (plan.mean ? 'Mean ' : 'Total ') : ''}${measure.name}` : 'Rows';
  const axis: Axis = { title, kind: measure && (plan.mean || measure.kind !== 'integer') ? 'number' : 'integer' };
  return { title, axis, of: (cell: Cell) => (plan.mean ? cell.mean : cell.sum) };
}
