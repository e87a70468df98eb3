import { blur } from 'd3';
import type { AxisSettings } from '../tally/settings.js';
import { type Cell, rowsIn } from '../tally/tally.js';

// These work on one group's cells along a quantile dimension: narrow bins in rising order, each of which knows its
// rows and its least and greatest value. A bin that holds one value, however often, is exact.

export interface BoxFigures {
  readonly rows: number;
  readonly least: number;
  readonly lower: number;
  readonly median: number;
  readonly upper: number;
  readonly greatest: number;
  /** The last values within 1.5 interquartile ranges of the box. */
  readonly whiskers: readonly [number, number];
  /** Values beyond the whiskers: not all of them, but the ends of every bin there. */
  readonly outliers: readonly number[];
}

interface DensityPoint {
  readonly value: number;
  readonly density: number;
}

const CURVE_POINTS = 100;

export function boxOf(cells: readonly Cell[]): BoxFigures {
  const [lower, median, upper] = [0.25, 0.5, 0.75].map((share) => quantile(cells, share));
  const reach = 1.5 * (upper - lower);
  const ends = cells.flatMap(({ low, high }) => (low === high ? [low] : [low, high]));
  const isWithin = (value: number) => value >= lower - reach && value <= upper + reach;
  return {
    rows: rowsIn(cells),
    least: ends[0],
    lower,
    median,
    upper,
    greatest: ends[ends.length - 1],
    whiskers: [Math.min(lower, ends.find(isWithin) ?? lower), Math.max(upper, ends.findLast(isWithin) ?? upper)],
    outliers: ends.filter((value) => !isWithin(value)),
  };
}

/**
 * A kernel density estimate from the least value to the greatest, with Silverman's bandwidth. Its area is 1, or the
 * share of the rows within the axis's domain. On a log axis it is the density of the values' exponents.
 */
export function densityCurve(cells: readonly Cell[], { log, domain }: AxisSettings = {}): DensityPoint[] {
  if (log) {
    const exponents = cells.map((cell) => {
      const [low, mean, high] = [cell.low, cell.mean, cell.high].map(Math.log10);
      return { ...cell, low, mean, high };
    });
    const curve = densityCurve(exponents, { domain: domain && [Math.log10(domain[0]), Math.log10(domain[1])] });
    return curve.map(({ value, density }) => ({ value: 10 ** value, density }));
  }
  const { rows, least, lower, upper, greatest } = boxOf(cells);
  const [start, end] = domain
    ? [Math.max(least, Math.min(...domain)), Math.min(greatest, Math.max(...domain))]
    : [least, greatest];
  const step = (end - start) / (CURVE_POINTS - 1);
  if (!(step > 0)) return [];
  const mean = cells.reduce((total, cell) => total + cell.mean * (cell.rows / rows), 0);
  // Margins, because blurring repeats whatever lies at the edge. They hold the rows just beyond the domain.
  const weights = new Float64Array(CURVE_POINTS * 3);
  let [squares, inside] = [0, 0];
  for (const cell of cells) {
    const place = CURVE_POINTS + (cell.mean - start) / step;
    const below = Math.floor(place);
    if (below > 0 && below < weights.length - 2) {
      weights[below] += cell.rows * (below + 1 - place);
      weights[below + 1] += cell.rows * (place - below);
    }
    if (cell.high >= start && cell.low <= end) inside += cell.rows;
    // In steps, because the square of a very large or very small value is no float.
    squares += cell.rows * ((cell.mean - mean) / step) ** 2;
  }
  if (inside === 0) return [];
  const deviation = step * Math.sqrt(squares / rows);
  const bandwidth = 0.9 * Math.min(deviation, (upper - lower) / 1.34 || deviation) * rows ** -0.2;
  blur(weights, Math.min(CURVE_POINTS, Math.max(1, bandwidth / step)));
  const smooth = weights.subarray(CURVE_POINTS, 2 * CURVE_POINTS);
  const area = smooth.reduce((total, weight) => total + weight) * step * (rows / inside);
  return Array.from(smooth, (weight, index) => ({ value: start + index * step, density: weight / area }));
}

/** Interpolates between the two nearest ranks, as NumPy and DuckDB's quantile_cont do. */
function quantile(cells: readonly Cell[], share: number): number {
  const rank = (rowsIn(cells) - 1) * share;
  const [below, above] = [valueAt(cells, Math.floor(rank)), valueAt(cells, Math.ceil(rank))];
  return below + (above - below) * (rank % 1);
}

function valueAt(cells: readonly Cell[], rank: number): number {
  let before = 0;
  for (const { rows, low, high } of cells) {
    if (rank < before + rows) return low + ((high - low) * (rank - before)) / Math.max(1, rows - 1);
    before += rows;
  }
  return Number.NaN;
}
