// How a column's decimals are spelled, which their values do not keep: 1.10 follows 1.9 if they are versions,
// and 2,4 may be two picks.

import { SPAN_FLAGS } from '../../kernels/text.js';
import type { ValueTrait } from '../../values/value.js';
import type { Scanner } from '../source/scanner.js';
import type { Cells } from './column-converter.js';

const [COMMA, POINT, ZERO] = [44, 46, 48];
const MOST_CHOICES = 24;
/** Before the point stands a number below 100, or one of these years. */
const [FIRST_YEAR, LAST_YEAR] = [1900, 2099];
const YEAR_SHIFT = FIRST_YEAR - 100;
const SPELLINGS = ['versionShaped', 'onePlace', 'trailingZero', 'zeroInText', 'pickPair', 'risingPicks'] as const;
const [VERSION_SHAPED, ONE_PLACE, TRAILING_ZERO, ZERO_IN_TEXT, PICK_PAIR, RISING_PICKS] = SPELLINGS.keys();

/**
 * Counts the spellings among the cells that are digits, a mark and digits, and tells `found` of each with its first
 * row. It looks at bytes, since it may have to see every cell of a column such as a rating.
 */
export function countSpellings(
  scanner: Scanner,
  cells: Cells,
  rows: number,
  found: (trait: ValueTrait, count: number, row: number) => void,
): void {
  const [{ bytes, data }, { spans, stride, quotesText }] = [scanner.memory, cells];
  const [counts, firstRows] = [SPELLINGS.map(() => 0), SPELLINGS.map(() => 0)];
  const note = (spelling: number, row: number) => {
    if (counts[spelling]++ === 0) firstRows[spelling] = row;
  };
  const neighbours = new Int32Array((LAST_YEAR + 1 - YEAR_SHIFT) * 11).fill(-1);
  let [fewestPlaces, mostPadded] = [Infinity, 0];
  for (let row = 0, span = spans; row < rows; row++, span += stride) {
    const flagged = data.getUint32(span, true);
    const start = flagged & (SPAN_FLAGS.quoted - 1);
    const end = data.getUint32(span + 4, true);
    let [at, major, minor] = [start, 0, 0];
    for (; at < end && (bytes[at] - ZERO) >>> 0 < 10; at++) major = major * 10 + bytes[at] - ZERO;
    if (at === start || at + 1 >= end || (bytes[at] !== POINT && bytes[at] !== COMMA)) continue;
    const point = at++;
    for (; at < end && (bytes[at] - ZERO) >>> 0 < 10; at++) minor = minor * 10 + bytes[at] - ZERO;
    if (at < end) continue;
    const places = end - point - 1;
    if (bytes[point] === COMMA) {
      const arePicks = bytes[start] !== ZERO && bytes[point + 1] !== ZERO && Math.max(major, minor) <= MOST_CHOICES;
      if (arePicks && major !== minor) note(PICK_PAIR, row);
      if (arePicks && major < minor) note(RISING_PICKS, row);
      continue;
    }
    if (places < fewestPlaces) fewestPlaces = places;
    if (places > mostPadded && bytes[end - 1] === ZERO) mostPadded = places;
    if (places === 1) note(ONE_PLACE, row);
    else if (minor > 0 && bytes[end - 1] === ZERO) {
      note(TRAILING_ZERO, row);
      if (quotesText && flagged & SPAN_FLAGS.quoted) note(ZERO_IN_TEXT, row);
    }
    const isYear = major >= FIRST_YEAR && major <= LAST_YEAR;
    if ((major > 99 && !isYear) || places > 2 || (places === 2 && minor < 10)) continue;
    note(VERSION_SHAPED, row);
    if (minor === 1 || minor === 9 || minor === 10)
      neighbours[(isYear ? major - YEAR_SHIFT : major) * 11 + minor] = row;
  }
  for (const [index, count] of counts.entries()) if (count > 0) found(SPELLINGS[index], count, firstRows[index]);
  for (let index = 0; index < neighbours.length; index++) {
    if (neighbours[index] < 0) continue;
    const major = Math.floor(index / 11);
    found(`version ${major > 99 ? major + YEAR_SHIFT : major}.${index % 11}`, 1, neighbours[index]);
  }
  // Numbers that are all padded alike, or not at all, have one spelling each.
  const second = fewestPlaces < mostPadded ? secondSpelling(scanner, cells, rows) : undefined;
  if (second !== undefined) found('secondSpelling', 1, second);
}

/** The first row that spells another's number with more zeros, unless the other values tend to be padded too. */
function secondSpelling(scanner: Scanner, { spans, stride }: Cells, rows: number): number | undefined {
  const firstRows = new Map<string, number>();
  for (let row = 0; row < rows; row++) {
    const text = scanner.cell(spans + row * stride);
    if (!firstRows.has(text) && /^\d+\.\d+$/.test(text)) firstRows.set(text, row);
  }
  const spellings = [...firstRows.keys()];
  const padded = spellings.filter((text) => /\.\d+0$/.test(text));
  const shortest = (text: string) => text.replace(/(\.\d+?)0+$/, '$1');
  const seconds = padded.filter((text) => firstRows.has(shortest(text)));
  if (seconds.length === 0) return undefined;
  const placesOf = (text: string) => text.length - text.indexOf('.');
  const firsts = new Set(seconds.map(shortest));
  const unpadded = spellings.filter((text) => placesOf(text) < placesOf(seconds[0]) && !firsts.has(text));
  return padded.length - seconds.length <= unpadded.length ? firstRows.get(seconds[0]) : undefined;
}
