/** A measure that falls as k rises. */
export interface CurvePoint {
  readonly k: number;
  readonly value: number;
}

/** A bend this sharp is taken for structure. Evenly spread rows reach about 2.2, at k = 4 in a square. */
export const CLEAR_BEND = 2.5;
/** Keeps a ratio of two slopes that are both next to nothing from looking like a bend. */
const LEAST_SLOPE = 0.04;

/**
 * How many times as steeply the SSE falls up to each k as after it. Without clusters the SSE follows a power of k,
 * which is a straight line on logarithmic axes, so slopes are taken on those. `curve` is in rising order of k.
 */
export function bendsOf(curve: readonly CurvePoint[], rows: number): number[] {
  // Each centroid uses up a row, and among few rows a slope is mostly chance.
  const variance = ({ k, value }: CurvePoint) => value / Math.max(1, rows - k);
  const slope = (from: CurvePoint, to?: CurvePoint) =>
    to && from.value > 0 ? Math.max(0, Math.log(variance(from) / variance(to)) / Math.log(to.k / from.k)) : 0;
  return curve.map((point, index) => {
    const isEnd = index === 0 || (index === curve.length - 1 && point.value > 0);
    if (isEnd || 2 * point.k > rows) return 0;
    const after = Math.max(slope(point, curve[index + 1]), slope(point, curve[index + 2]));
    const bend = slope(curve[index - 1], point) / (after + LEAST_SLOPE + 1 / Math.sqrt(rows));
    return Number.isNaN(bend) ? 0 : bend;
  });
}

/** The k that lies farthest below the straight line between the curve's ends: the elbow as the eye picks it. */
export function kneeOf(curve: readonly CurvePoint[], among: readonly number[]): number {
  const [first, last] = [curve[0], curve[curve.length - 1]];
  const slope = (last.value - first.value) / (last.k - first.k);
  const candidates = curve.filter(({ k }) => among.includes(k));
  return highest(candidates, ({ k, value }) => first.value + slope * (k - first.k) - value).k;
}

/** The first item with the highest score. */
export function highest<Item>(items: readonly Item[], score: (item: Item) => number): Item {
  return items.reduce((best, item) => (score(item) > score(best) ? item : best));
}
