import { axisX, axisY, gridX, gridY, type Markish, type ScaleOptions } from '@observablehq/plot';
import { range, scaleLinear, scaleLog, scaleUtc } from 'd3';
import { abridge } from '../../job/wording.js';
import { formatShort, formatTime, formatValue, longest } from '../draw/format.js';
import { type Axis, type FittedAxis, isWithin } from './spec.js';

const LETTER_WIDTH = 6.8;
/** The least pixels from one tick to the next. */
const SPACING = { x: 72, y: 42 };
/** Labels grow longer as a plot zooms, and its area must not move. */
const ZOOMED_LETTERS = 7;
const SHORTEST_MONTH_MS = 27 * 86_400_000;
const PHONE_AREA = 250;
const GRID = { stroke: 'var(--grid)', strokeOpacity: 1 };

type AxisSide = keyof typeof SPACING;

/** The values to label. An axis of times leaves them to Plot. */
type TickLabels = Map<number, string> | undefined;

export function scaleOptions({ kind, log, domain }: FittedAxis): ScaleOptions {
  return { type: kind === 'time' ? 'utc' : log ? 'log' : 'linear', domain, axis: null };
}

/** From the axis's values to the shares of its length. */
export function scaleOf({ log, domain }: FittedAxis) {
  return (log ? scaleLog() : scaleLinear()).domain(domain);
}

/** The pixels that the labels of a y axis need. */
export function marginFor(axis: FittedAxis, height: number, plotWidth: number, zooms = false): number {
  const labels = labelsOf(axis, 'y', height);
  const letters = Math.max(labels ? longest([...labels.values()]) : 6, zooms ? ZOOMED_LETTERS : 0);
  return Math.ceil(Math.min(Math.min(letters, 36) * LETTER_WIDTH + 12, plotWidth * 0.38));
}

/** `length` is in pixels. `room` is the pixels that a label may take, and `titleRoom` those of the title. */
export function axisMarks(axis: FittedAxis, side: AxisSide, length: number, room: number, titleRoom: number) {
  const labels = labelsOf(axis, side, length);
  const ticks = labels ? [...labels.keys()] : scaleUtc().domain(axis.domain).ticks(countFor(side, length));
  const cut = (text: string, pixels: number) =>
    abridge(text, Math.max(4, Math.floor((pixels / LETTER_WIDTH) * (text.length / (longest([text]) || 1)))));
  const options = {
    tickSize: 0,
    tickPadding: 7,
    ...(labels
      ? { ticks, tickFormat: (value: number) => (axis.groups ? cut(labels.get(value) ?? '', room) : labels.get(value)) }
      : { ticks: countFor(side, length) }),
    label: titleRoom > 0 && axis.title ? cut(axis.title.replace(/\s+/g, ' ') + yearsOf(axis, ticks), titleRoom) : null,
    labelAnchor: side === 'x' ? 'right' : 'top',
    labelArrow: 'none',
  } as const;
  const [labelled, grid]: ((data: object) => Markish)[] = side === 'x' ? [axisX, gridX] : [axisY, gridY];
  return {
    labels: axis.unlabelled ? null : labelled(options),
    grid: axis.groups || ticks.length === 0 ? null : grid({ ticks, ...GRID }),
  };
}

/** Whether names can stand side by side under a plot, even on a phone. */
export function fitAcross(names: readonly string[]): boolean {
  return names.length * widthOf(names) <= PHONE_AREA;
}

/** A value along an axis, as hovering gives it. */
export function formatAlong({ kind }: Axis, value: number, digits = 8): string {
  if (kind === 'time') return formatTime(value);
  if (kind === 'percent') return `${formatValue(value * 100, Math.min(digits, 4))}%`;
  return formatValue(kind === 'longitude' ? eastOf(-180, value) : value, digits);
}

/** The same longitude, as the first that is not below `west`. */
export function eastOf(west: number, longitude: number): number {
  return longitude - Math.floor((longitude - west) / 360) * 360;
}

/** Plot's labels name the year only where they step by months or more. */
function yearsOf({ kind, domain }: FittedAxis, ticks: readonly (number | Date)[]): string {
  if (kind !== 'time' || Math.abs(Number(ticks[1]) - Number(ticks[0])) > SHORTEST_MONTH_MS) return '';
  return ` (${[...new Set(domain.map((time) => new Date(time).getUTCFullYear()))].join(' to ')})`;
}

function labelsOf(axis: FittedAxis, side: AxisSide, length: number): TickLabels {
  if (axis.kind === 'time') return undefined;
  const values = axis.groups?.map((_, index) => index + 0.5) ?? tickValues(axis, countFor(side, length));
  const texts = axis.groups?.map((name) => name.replace(/\s+/g, ' ')) ?? values.map(tickFormat(axis, values));
  const scale = scaleOf(axis);
  const needed = side === 'x' ? Math.min(widthOf(texts), axis.groups ? 170 : Infinity) : 0;
  const gap = Math.min(...values.slice(1).map((value, i) => Math.abs(scale(value) - scale(values[i])) * length));
  const stride = Math.ceil(needed / gap) || 1;
  return new Map(values.flatMap((value, index) => (index % stride ? [] : [[value, texts[index]] as const])));
}

function tickValues(axis: FittedAxis, count: number): number[] {
  const { kind, domain, ticks } = axis;
  if (ticks) return ticks.filter((tick) => isWithin(domain, tick));
  const [low, high] = [Math.min(...domain), Math.max(...domain)];
  const rough = (high - low) / count;
  if ((kind === 'longitude' || kind === 'latitude') && rough > 14) {
    const step = [15, 30, 60].find((degrees) => degrees >= rough) ?? 90;
    return range(Math.ceil(low / step) * step, high + 1e-9, step);
  }
  const scale = scaleOf(axis);
  // A log scale blanks the labels that it has no room for.
  const fits = axis.log && high / low > 5 ? scale.tickFormat(count + 1, '~g') : () => true;
  const values = (axis.log && high / low <= 5 ? scaleLinear().domain(domain) : scale).ticks(count);
  return values.filter((value) => fits(value) && (kind !== 'integer' || Number.isInteger(value)));
}

function tickFormat({ kind, log }: Axis, values: readonly number[]): (value: number) => string {
  if (kind === 'percent') return (value) => `${formatValue(value * 100, 10)}%`;
  if (kind === 'longitude' || kind === 'latitude') {
    return (tick) => {
      const value = kind === 'longitude' ? eastOf(-180, tick) : tick;
      const side = (kind === 'longitude' ? 'EW' : 'NS')[Number(value < 0)];
      return `${formatValue(Math.abs(value), 9)}°${value % 180 === 0 ? '' : side}`;
    };
  }
  const isLarge = values.some((value) => Math.abs(value) >= 1e4);
  const short = (value: number) => formatShort(value, 12, 1e3);
  // 412.35k is no shorter than 412,350, and harder to read.
  const isShorter = log || values.every((value) => !/\.\d\d+k|\.\d{4,}/.test(short(value)));
  return isLarge && isShorter ? short : (value) => formatValue(value, 12);
}

function countFor(side: AxisSide, length: number): number {
  return Math.max(2, Math.min(10, Math.round(length / SPACING[side])));
}

function widthOf(labels: readonly string[]): number {
  return longest(labels) * LETTER_WIDTH + 6;
}
