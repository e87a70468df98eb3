// Marks as plain data. Those named for Plot's take its arguments.
import type { Domain, Dots, Shapes, Texts } from '../plot/spec.js';

export interface Point {
  readonly x: number;
  readonly y: number;
  readonly colour: string;
  /** What hovering shows. */
  readonly title: string;
}

/** Each is the name of a field of the data, a function of the datum, or a constant. */
type Channels<Datum> = Readonly<
  Record<string, string | number | undefined | ((datum: Datum, index: number) => unknown)>
>;

/** Coordinates keep this many digits, both of their own and of the range that they span. */
const DIGITS = { dots: 8, shapes: 6 };

export const area = shapes('area');
export const areaY = shapes('areaY');
export const geo = shapes('geo');
export const line = shapes('line');
export const lineY = shapes('lineY');
export const link = shapes('link');
export const rect = shapes('rect');
export const ruleX = shapes('ruleX', 'x');
export const ruleY = shapes('ruleY', 'y');

/** `identity` is the channel that defaults to the data themselves. */
function shapes(type: Shapes['type'], identity?: string) {
  return <Datum>(data: readonly Datum[], channels: Channels<Datum>): Shapes => {
    const given = { ...(identity && { [identity]: (datum: Datum) => datum }), ...channels };
    const options = Object.entries(given).map(([name, channel]) => {
      const isField = typeof channel === 'string' && channel in Object(data[0]);
      if (typeof channel !== 'function' && !isField) return [name, channel];
      const values = data.map(typeof channel === 'function' ? channel : (datum) => Object(datum)[String(channel)]);
      if (typeof values[0] === 'string') return [name, encoded(values as string[])];
      return [name, typeof values[0] === 'number' ? shortened(values as number[], DIGITS.shapes) : values];
    });
    return { type, length: data.length, options: Object.fromEntries(options) };
  };
}

function encoded(values: readonly string[]): Texts {
  const texts = [...new Set(values)];
  const codes = new Map(texts.map((text, code) => [text, code]));
  return { texts, codes: values.map((text) => codes.get(text) ?? 0) };
}

export function dots(points: readonly Point[], diameter: number, opacity = 1): Dots {
  const kinds = new Map<string, { colour: string; title: string; index: number }>();
  const kind = points.map(({ colour, title }) => {
    const key = colour + title;
    const known = kinds.get(key) ?? { colour, title, index: kinds.size };
    kinds.set(key, known);
    return known.index;
  });
  return {
    type: 'dots',
    x: shortened(points.map(({ x }) => x)),
    y: shortened(points.map(({ y }) => y)),
    kind,
    kinds: Array.from(kinds.values(), ({ colour, title }) => ({ colour, title })),
    diameter,
    opacity,
  };
}

/** Rows as dots, which are smaller and fainter the more there are, and give their coordinates on hovering. */
export function cloud(points: readonly Point[], scale = 1): Dots {
  const [diameter, opacity] = points.length > 2500 ? [4, 0.65] : points.length > 500 ? [5, 0.65] : [7, 0.8];
  return { ...dots(points, diameter * scale, opacity), located: true };
}

/** Drops the digits that no zoom can show, which would double the size of the page. */
export function shortened(values: readonly number[], least = DIGITS.dots): number[] {
  const [low, high] = rangeOf(values);
  const more = Math.ceil(Math.log10(Math.max(-low, high) / (high - low))) - 1;
  const digits = Math.min(17, least + Math.max(0, more || 0));
  return values.map((value) => (Number.isSafeInteger(value) ? value : Number(value.toPrecision(digits))));
}

/** The range of some values with a margin, so that no dot sits on the edge. */
export function paddedRange(values: Iterable<number>, margin = 0.04): [number, number] {
  const [low, high] = rangeOf(values);
  const pad = (high - low) * margin || Math.abs(low) * margin || 1;
  return [low - pad, high + pad];
}

/** The domain that an axis was given, or else one around the values that it can show. */
export function domainAround(
  { domain, log }: { readonly domain?: Domain; readonly log?: boolean },
  values: readonly number[],
  margin = 0.04,
): Domain {
  if (domain || !log) return domain ?? paddedRange(values, margin);
  const exponents = values.filter((value) => value > 0).map(Math.log10);
  const [low, high] = paddedRange(exponents.length > 0 ? exponents : [0], margin);
  return [10 ** low, 10 ** high];
}

export function rangeOf(values: Iterable<number>): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}
