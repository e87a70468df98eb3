// How a column has moved, in words that follow its name.
import type { NumberSummary } from '../../analysis/summary.js';
import { formatNumber, listOf, quoted } from '../../job/wording.js';
import { rankOf } from '../../math/rank.js';
import { formatShare } from '../../result/findings.js';
import type { ColumnChange } from '../../result/predict.js';
import type { Region } from './regions.js';

/** Miles to kilometres is the smallest common change of unit. */
const LEAST_FACTOR = 1.4;
/** Of the width of the middle 90%, which is 3.3 standard deviations if the values are normal. */
const LEAST_SHIFT = 0.05;
/** A spread that grows e times moves about as many rows as a shift by this share of that width. */
const SHIFT_PER_SPREAD = 0.3;

interface Numbers {
  readonly summary: NumberSummary;
  /** The new values, and their 5th, 50th and 95th percentiles. */
  readonly sorted: Float64Array;
  readonly middle: readonly number[];
  readonly isBoolean?: boolean;
}

export function describeRegion(region: Region, format = formatNumber): ColumnChange {
  const against = sharesOf(region);
  if (region.kind === 'missing') return { kind: 'missing', text: `is missing in ${against}` };
  if (region.kind === 'category') return { kind: 'shares', text: `is ${quoted(region.category)} in ${against}` };
  if (region.kind === 'range') {
    const [low, high] = [region.low, region.high].map((edge) => Number.isFinite(edge) && format(edge));
    const place = low && high ? `between ${low} and ${high}` : low ? `above ${low}` : `below ${high}`;
    return { kind: 'shares', text: `is ${place} in ${against}` };
  }
  const examples = listOf(region.categories.map(quoted), 3);
  return region.kind === 'new'
    ? { kind: 'categories', text: `has new categories in ${shareOf(region.now)} of the rows (${examples})` }
    : { kind: 'categories', text: `has rare or new categories (${examples}) in ${against}` };
}

/** `moved` are the ranges whose shares have changed, the most changed first. */
export function describeValues(numbers: Numbers, moved: readonly Region[]): ColumnChange {
  const { summary, middle, sorted } = numbers;
  const format = formatterOf(numbers);
  const [[low, median, high], [newLow, newMedian, newHigh]] = [summary.middle, middle];
  const medians = `its median is ${format(newMedian)}, against ${format(median)} in training`;
  const ranges = `its middle 90% is ${format(newLow)} to ${format(newHigh)}, against ${format(low)} to ${format(high)} in training`;
  const [width, newWidth] = [high - low, newHigh - newLow];
  const [factor, widening] = [median === 0 ? newHigh / high : newMedian / median, newWidth / width];
  const isUnit =
    summary.type === 'number' &&
    low * high >= 0 &&
    Math.abs(Math.log(factor)) >= Math.log(LEAST_FACTOR) &&
    Math.abs(Math.log(widening / factor)) < Math.abs(Math.log(factor)) / 3;
  if (isUnit) {
    const size = factor > 1 ? `${roughly(factor)} times as large` : `${roughly(1 / factor)} times smaller`;
    return { kind: 'unit', text: `is about ${size}, as if its unit had changed (${median === 0 ? ranges : medians})` };
  }
  for (const region of moved) {
    const value = soleValueIn(region, sorted);
    if (value !== undefined) return { kind: 'shares', text: `is ${format(value)} in ${sharesOf(region)}` };
  }
  const shift = Math.abs(newMedian - median) / Math.max(width, newWidth);
  const spread = SHIFT_PER_SPREAD * Math.abs(Math.log(widening));
  if (!(Math.max(shift, spread) >= LEAST_SHIFT)) return describeRegion(moved[0], format);
  if (spread > shift) return { kind: 'spread', text: `is ${widening > 1 ? 'more' : 'less'} spread out (${ranges})` };
  const [down, up] = summary.type === 'time' ? ['earlier', 'later'] : ['lower', 'higher'];
  return { kind: 'shift', text: `is ${newMedian > median ? up : down} (${medians})` };
}

/** The value that has filled a range, if most of its rows have one. */
function soleValueIn(region: Region, sorted: Float64Array): number | undefined {
  const { now, trained } = region;
  if (region.kind !== 'range' || now.hits / now.rows <= trained.hits / trained.rows) return undefined;
  const value = sorted[rankOf(sorted, region.low, true) + (now.hits >> 1)];
  return rankOf(sorted, value, true) - rankOf(sorted, value) >= 0.95 * now.hits ? value : undefined;
}

function formatterOf({ summary, isBoolean }: Numbers): (value: number) => string {
  if (isBoolean) return (value) => String(value > 0.5);
  if (summary.type === 'number') return formatNumber;
  return (seconds) => new Date(seconds * 1000).toJSON()?.replace(/T.*/, '') ?? formatNumber(seconds);
}

function sharesOf({ now, trained, onlyRises }: Region): string {
  return `${shareOf(now)} of the rows, against ${onlyRises && trained.hits > 0 ? 'at most ' : ''}${shareOf(trained)} in training`;
}

function shareOf({ hits, rows }: Region['now']): string {
  return formatShare(hits / rows);
}

function roughly(factor: number): string {
  return formatNumber(Number(factor.toPrecision(2)));
}
