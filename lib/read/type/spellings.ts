// How a column's decimals are spelled, which their values do not keep: 1.10 follows 1.9 if they are versions,
// and 2,4 may be two picks.

import type { ValueTrait } from '../../values/value.js';
import type { Scanner } from '../source/scanner.js';
import type { Cells } from './column-converter.js';

/** In the kernel's order. */
const SPELLINGS = ['versionShaped', 'onePlace', 'trailingZero', 'zeroInText', 'pickPair', 'risingPicks'] as const;

/** Counts the spellings among the cells that are digits, a mark and digits, and tells `found` of each with a row. */
export function countSpellings(
  scanner: Scanner,
  cells: Cells,
  rows: number,
  found: (trait: ValueTrait, count: number, row: number) => void,
): void {
  const { kernel, memory } = scanner;
  const versions = kernel.countSpellings(cells.spans, cells.stride, rows);
  const tally = memory.view(Int32Array, kernel.spellingTally.value, 2 * SPELLINGS.length + 3 * versions);
  for (const [index, spelling] of SPELLINGS.entries())
    if (tally[2 * index] > 0 && (spelling !== 'zeroInText' || cells.quotesText))
      found(spelling, tally[2 * index], tally[2 * index + 1]);
  for (let at = 2 * SPELLINGS.length; at < tally.length; at += 3)
    found(`version ${tally[at]}.${tally[at + 1]}`, 1, tally[at + 2]);
  // Numbers that are all padded alike, or not at all, have one spelling each.
  const second = kernel.isPaddedUnevenly.value ? secondSpelling(scanner, cells, rows) : undefined;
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
