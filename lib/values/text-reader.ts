// The one grammar by which text becomes a value: in files, in casts and in a model's new rows.
import type { ColumnType } from '../result/profile.js';
import { classifier, MISSING_TEXT } from './classify.js';
import { orderOf } from './date-format.js';
import { type TimeZone, timeZoneNamed } from './time-zone.js';
import { type DateOrder, type DecimalMark, isMissing, type Value } from './value.js';

/** How a column's values are written. Saved formulas hold it, so it is a stored format. */
export interface ParseOptions {
  readonly type: Exclude<ColumnType, 'other'>;
  readonly mark?: DecimalMark;
  /** Whether a number that `mark` cannot read may have a decimal point. */
  readonly orPoint?: boolean;
  /**
   * For a model's new rows. A value that only the other mark or order can read is read so, a date with points has its
   * day first unless `order` says otherwise, and nanoseconds are dropped.
   */
  readonly lenient?: boolean;
  /** Without it, a date that can be read both ways does not fit. */
  readonly order?: DateOrder;
  readonly dateFormat?: string;
  /** What means missing, in place of the usual spellings. */
  readonly nulls?: readonly string[];
  /** Whether timestamps are instants, as opposed to what a clock shows. */
  readonly zoned?: boolean;
  /** Where those clocks are. Default: UTC. */
  readonly timeZone?: string;
  /** Whether spaces around text are dropped. */
  readonly trim?: boolean;
  /** Whether spaces keep text from meaning missing, as they do within quotes. */
  readonly quoted?: boolean;
}

/** A value as DuckDB holds it: a date is days since 1970, and a timestamp microseconds. */
export type Typed = string | number | bigint | boolean;

const DAY = 86_400_000_000n;
export const BOOLEANS = new Map([
  ...['true', 't', 'yes', 'y', '1'].map((word) => [word, true] as const),
  ...['false', 'f', 'no', 'n', '0'].map((word) => [word, false] as const),
]);

/** Gives null for a missing value, and undefined for text that does not fit or that would lose digits. */
export function textReader(parseOptions: ParseOptions): (text: string) => Typed | null | undefined {
  const { type, dateFormat, nulls, trim, quoted } = parseOptions;
  if (type === 'text') {
    const missing = new Set(['', ...(nulls ?? MISSING_TEXT)]);
    return (text) => (missing.has(quoted ? text : trimmed(text)) ? null : composed(trim ? trimmed(text) : text));
  }
  const classify = classifier({ nulls: nulls && [...nulls], dateFormat });
  const ordered = { ...parseOptions, order: orderOf(dateFormat ?? '') ?? parseOptions.order };
  const zone = timeZoneNamed(parseOptions.timeZone);
  return (text) => {
    const value = classify(text);
    if (isMissing(value)) return null;
    const digits = type === 'number' ? value.number?.[parseOptions.mark ?? '.']?.replace(/\.0*$/, '') : undefined;
    const losesDigits =
      (value.traits?.includes('nanoseconds') && !parseOptions.lenient) || !keepsItsDigits(digits ?? '');
    return losesDigits ? undefined : convert(value, text, ordered, zone);
  };
}

/** A classified value as a type other than text, or undefined if it does not fit. */
export function convert(
  value: Value,
  text: string,
  parseOptions: ParseOptions,
  zone: TimeZone,
): Exclude<Typed, string> | undefined {
  const { type, mark = '.', orPoint, lenient } = parseOptions;
  if (type === 'boolean') return BOOLEANS.get(text.trim().toLowerCase());
  if (type === 'date' || type === 'timestamp') return timeOf(value, parseOptions, zone);
  const { '.': point, ',': comma } = value.number ?? {};
  const digits = value.number?.[mark] ?? (orPoint || lenient ? point : undefined) ?? (lenient ? comma : undefined);
  if (digits === undefined) return undefined;
  if (type === 'number') return keepsItsDigits(digits) ? Number(digits) : undefined;
  const whole = wholeNumber(digits);
  return whole !== undefined && BigInt.asIntN(64, whole) === whole ? whole : undefined;
}

/** Text without the spaces and tabs around it. */
export function trimmed(text: string): string {
  return text.replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, '');
}

/** Text whose accents are joined to their letters. */
export function composed(text: string): string {
  return text.replace(/\p{L}[\u0300-\u033f\u3099\u309a]+/gu, (letter) => letter.normalize());
}

function timeOf(
  { kind, instant, traits }: Value,
  { type, order, lenient, zoned = false }: ParseOptions,
  zone: TimeZone,
) {
  if (!order && kind === 'eitherFirst' && !(lenient && traits?.includes('dotted'))) return undefined;
  const either = instant?.dayFirst ?? instant?.monthFirst;
  const written = order ? (instant?.[order] ?? (lenient ? either : undefined)) : either;
  if (written === undefined) return undefined;
  const hasZone = traits?.includes('zoned');
  if (type === 'timestamp' && zoned) return hasZone ? written : zone.instantAt(written);
  const clock = hasZone ? zone.clockAt(written) : written;
  if (type === 'timestamp') return clock;
  return clock % DAY === 0n ? Number(clock / DAY) : undefined;
}

/** A double rounds integers past 2^53. Past 64 bits, one may also be a double that was written out in full. */
function keepsItsDigits(digits: string): boolean {
  if (digits.length < 16 || !/^-?\d+$/.test(digits)) return true;
  const [whole, number] = [BigInt(digits), Number(digits)];
  return BigInt(number) === whole || (Math.abs(number) > 2 ** 64 && wholeNumber(String(number)) === whole);
}

/** Exactly, since a double would take 1.00000000000000001 for 1. */
function wholeNumber(digits: string): bigint | undefined {
  const [, sign, whole, fraction = '', exponent = 0] = /^(-?)(\d*)(?:\.(\d*))?(?:e(.+))?$/i.exec(digits) ?? [];
  if (whole === undefined) return undefined;
  const significant = (whole + fraction).replace(/0+$/, '');
  if (significant === '') return 0n;
  const zeros = whole.length + Number(exponent) - significant.length;
  return zeros < 0 ? undefined : BigInt(sign + significant) * 10n ** BigInt(zeros);
}
