import { monthNamed } from './months.js';
import type { Value, ValueTrait } from './value.js';

/** A date and time as written. Hours and offsets are as in "3:30 pm +05:30". */
export interface DateParts {
  year: string;
  month: string;
  day: string;
  hour?: string;
  minute?: string;
  second?: string;
  fraction?: string;
  half?: string;
  offset?: string;
}

const DAY_MS = 86_400_000;

/** In hours. Those that stand for several zones, such as CST, IST and BST, are left out. */
const ZONES: Record<string, number> = {
  ...{ est: -5, edt: -4, mst: -7, mdt: -6, pst: -8, pdt: -7, akst: -9, akdt: -8, hst: -10 },
  ...{ wet: 0, west: 1, cet: 1, cest: 2, mez: 1, mesz: 2, eet: 2, eest: 3, sast: 2 },
  ...{ hkt: 8, sgt: 8, jst: 9, kst: 9, awst: 8, aest: 10, aedt: 11, nzst: 12, nzdt: 13 },
};

const WEEKDAY = '(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\\.?,? +)?';
const YEAR = String.raw`(?<year>\d{4}|\d\d)`;
const DAY = String.raw`(?<day>\d\d?)(?:st|nd|rd|th|er)?`;
const MONTH_NAME = String.raw`(?<month>[a-zà-ÿа-я]{3,10})\.?`;
export const OFFSET = String.raw`z|utc|gmt|(?:utc|gmt)?[-+]\d\d(?::?\d\d)?|(?:utc|gmt)[-+]\d(?::\d\d)?|${Object.keys(ZONES).join('|')}`;
/** What JavaScript, Go and Java write after an offset, which says nothing more. */
const ZONE_NAME = String.raw`(?:(?<=[-+]\d\d:?\d\d|z)(?: \([^()]+\)| [a-z]{3,5}| [-+]\d{2,4}|\[[\w/+-]+\]))?`;
const BEFORE_TIME = '(?:t|,? +(?:at |um |à |klo |kl\\.? |- )?|[:_]|-(?=\\d\\d\\.\\d\\d\\.))';
const SECONDS = String.raw`(?<second>\d\d)(?:(?:[.,]|:(?=\d{3}(?!\d)))(?<fraction>\d{1,9})0*)?`;
/** An hour alone is a time only with AM or PM. */
const CLOCK = String.raw`(?<hour>\d\d?)(?:(?<colon>[:.h])(?<minute>\d\d)(?:\k<colon>${SECONDS})?|(?= ?[ap]\.? ?m))`;
const TIME = String.raw`${CLOCK} *(?<half>[ap]\.? ?m\.?)?(?: uhr)? *(?<offset>${OFFSET})?${ZONE_NAME}`;

const form = (date: string) => new RegExp(`^${WEEKDAY}${date}(?:${BEFORE_TIME}${TIME})?$`, 'i');
const PLAIN_FORMS = [
  form(String.raw`(?<year>\d{4})(?<mark>[-/.]|\. )(?<month>\d\d?|[a-z]{3})\k<mark>(?<day>\d\d?)(?:(?<=\. ?\d+)\.)?`),
  form(String.raw`${DAY}\.?(?:[-/ ]| de | of )?${MONTH_NAME},?(?:[-/ ]| de )?(?<year>\d{4})(?: г\.)?`),
  form(String.raw`${DAY}[-/ ]${MONTH_NAME}[-/ ](?<year>\d\d)`),
  form(`${MONTH_NAME}[-/ ]${DAY}(?:, *|[-/ ])${YEAR}`),
  form(String.raw`(?<year>\d{4}) ?[年년] ?(?<month>\d\d?) ?[月월] ?(?<day>\d\d?) ?[日일]`),
  // SAS; then EXIF; then C's ctime, and date(1); then ISO 8601 without its marks.
  form(String.raw`(?<day>\d\d)(?<month>[a-z]{3})(?<year>\d\d)`),
  form(String.raw`(?<year>\d{4}):(?<month>\d\d):(?<day>\d\d)(?= )`),
  new RegExp(String.raw`^${WEEKDAY}${MONTH_NAME} ${DAY} ${TIME} (?<year>\d{4})$`, 'i'),
  new RegExp(
    String.raw`^(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)t(?<hour>\d\d)(?<minute>\d\d)(?:${SECONDS})?(?<offset>${OFFSET})?$`,
    'i',
  ),
];
const EITHER_ORDER = form(
  String.raw`(?<day>\d\d?)(?<mark>[-/.]|\. )(?<month>\d\d?)\k<mark>${YEAR}(?:(?<=\. ?\d{4})\.)?`,
);

/** A date, with or without a time of day, in any of the usual spellings. */
export function readDate(written: string): Value | undefined {
  if (written.length < 6 || written.length > 96 || !/\d\d/.test(written)) return undefined;
  const text = /[^!-Z^-~ ]| {2}/.test(written) ? plainlySpelled(written) : written;
  const numeric = EITHER_ORDER.exec(text)?.groups;
  if (numeric) return inEitherOrder(numeric as unknown as DateParts, numeric.mark[0]);
  for (const plain of PLAIN_FORMS) {
    const parts = plain.exec(text)?.groups as DateParts | undefined;
    if (parts) return dateValue(parts);
  }
  return undefined;
}

/** Without a log's brackets or rare spaces, and with East Asia's times in the order of the West's. */
function plainlySpelled(text: string): string {
  return text
    .replace(/^\[(.*)\]$/, '$1')
    .replace(/\s+/g, ' ')
    .replace(
      / ?(\d\d?) ?[時时시] ?(\d\d?) ?[分분](?: ?(\d\d?) ?[秒초])?$/,
      (_, hour, minute, second = '0') => ` ${hour}:${minute.padStart(2, '0')}:${second.padStart(2, '0')}`,
    )
    .replace(
      / ?(?:(오전|上午|午前)|오후|下午|午後) ?([\d:]+)$/,
      (_, morning, time) => ` ${time} ${morning ? 'am' : 'pm'}`,
    );
}

/** The value of a date whose order is known, if there is such a day. */
export function dateValue(parts: DateParts): Value | undefined {
  const instant = instantOf(parts);
  if (instant === undefined) return undefined;
  return { kind: 'date', traits: traitsOf(parts), instant: { dayFirst: instant, monthFirst: instant } };
}

function inEitherOrder(parts: DateParts, mark: string): Value | undefined {
  // A version number, such as 1.2.10.
  if (mark === '.' && parts.year.length === 2 && parts.day.length + parts.month.length < 4) return undefined;
  const dayFirst = instantOf(parts);
  const monthFirst = instantOf({ ...parts, day: parts.month, month: parts.day });
  const traits = traitsOf(parts);
  if (dayFirst === undefined)
    return monthFirst === undefined ? undefined : { kind: 'monthFirst', traits, instant: { monthFirst } };
  if (dayFirst === monthFirst) return { kind: 'date', traits, instant: { dayFirst, monthFirst } };
  if (monthFirst === undefined) return { kind: 'dayFirst', traits, instant: { dayFirst } };
  if (mark === '.') traits.push('dotted');
  return { kind: 'eitherFirst', traits, instant: { dayFirst, monthFirst } };
}

function traitsOf({ year, hour, fraction = '', offset }: DateParts): ValueTrait[] {
  const traits: ValueTrait[] = hour === undefined ? [] : ['time'];
  if (offset) traits.push('zoned');
  if (Number(fraction.slice(6)) > 0) traits.push('nanoseconds');
  if (year.length === 2) traits.push('shortYear');
  return traits;
}

function instantOf(parts: DateParts): bigint | undefined {
  const written = Number(parts.year);
  // The same century as POSIX gives two digits.
  const year = parts.year.length === 2 ? written + (written < 69 ? 2000 : 1900) : written;
  const month = Number(parts.month) - 1 >= 0 ? Number(parts.month) - 1 : monthNamed(parts.month);
  const date = new Date(0);
  date.setUTCFullYear(year, month, Number(parts.day));
  const time = timeOfDay(parts);
  if (date.getUTCMonth() !== month || time === undefined) return undefined;
  return BigInt(date.getTime() + time) * 1000n + BigInt((parts.fraction ?? '').padEnd(6, '0').slice(0, 6));
}

/** Milliseconds from midnight UTC. */
function timeOfDay({ hour = '0', minute = '0', second = '0', half, offset = '' }: DateParts): number | undefined {
  const hours = half ? (Number(hour) % 12) + (/^p/i.test(half) ? 12 : 0) : Number(hour);
  const time = ((hours * 60 + Number(minute)) * 60 + Number(second)) * 1000;
  if (time > DAY_MS || Number(minute) > 59 || Number(second) > 60 || (half && Number(hour) > 12)) return undefined;
  const [, sign, offsetHours = ZONES[offset.toLowerCase()] ?? 0, offsetMinutes = 0] =
    /([-+])(\d\d?):?(\d\d)?/.exec(offset) ?? [];
  return time - (sign === '-' ? -1 : 1) * (Number(offsetHours) * 60 + Number(offsetMinutes)) * 60_000;
}
