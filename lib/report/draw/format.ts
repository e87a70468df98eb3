const UNITS = [
  [1e12, 'T'],
  [1e9, 'B'],
  [1e6, 'M'],
  [1e3, 'k'],
] as const;

/** Whole numbers in full, and others to six digits. Four digits take no comma, because they may be a year. */
export function formatValue(value: number, digits = 6): string {
  const size = Math.abs(value);
  if (size >= 1e15 || (size < 1e-4 && size > 0)) return Number(value.toPrecision(digits)).toExponential();
  const rounded = size >= 10 ** (digits - 1) ? Math.round(value) : Number(value.toPrecision(digits));
  const [whole, fraction] = String(rounded).split('.');
  return (Math.abs(rounded) < 1e4 ? whole : whole.replace(/\B(?=(\d{3})+$)/g, ',')) + (fraction ? `.${fraction}` : '');
}

/** 1,250,000 as "1.25M". */
export function formatShort(value: number, digits = 3, from = 1e4): string {
  const size = Math.abs(value);
  const unit = size >= from && size < 1e15 && UNITS.find(([scale]) => Number(size.toPrecision(digits)) >= scale);
  return unit ? `${formatValue(value / unit[0], digits)}${unit[1]}` : formatValue(value, digits);
}

/** Milliseconds since 1970 as a date, with the time of day unless it is midnight. */
export function formatTime(time: number): string {
  const date = new Date(time);
  if (Number.isNaN(date.getTime())) return String(time);
  return date
    .toISOString()
    .replace(/(T00:00:00)?\.000Z$|Z$/, '')
    .replace('T', ' ');
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** A share as a CSS length. */
export function percent(share: number): string {
  return `${Number((share * 100).toFixed(2))}%`;
}

/** The width of the widest text, in ordinary letters. Capitals take more room, and East Asian scripts more still. */
export function longest(texts: readonly string[]): number {
  const count = (text: string, pattern: RegExp) => text.match(pattern)?.length ?? 0;
  const widthOf = (text: string) =>
    text.length + 0.35 * count(text, /[A-Zmw%]/g) + 0.8 * count(text, /[\u2e80-\ud7ff]/g);
  return Math.ceil(texts.reduce((most, text) => Math.max(most, widthOf(text)), 0));
}

/** The lines of a tooltip. */
export function tip(...lines: (string | false | undefined)[]): string {
  return lines.filter(Boolean).join('\n');
}
