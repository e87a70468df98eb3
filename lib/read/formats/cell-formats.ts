// A workbook holds a date or a postcode as a number, and only its cell's format says what it is.

import type { Workbook } from './workbook.js';

const DAY_MS = 86_400_000;

type Clock = 'date' | 'timestamp' | 'time';

/** `digits` is a pattern such as 00000-0000, in which each 0 stands for a digit. */
export type CellFormat = { readonly clock?: Clock; readonly digits?: readonly string[] };

/** By the number of a cell's style. */
export async function cellFormats(workbook: Workbook): Promise<CellFormat[]> {
  const codes = new Map<number, string>();
  const ids: number[] = [];
  let within = '';
  await workbook.visit(workbook.partOfType('styles'), {
    open(element, { numFmtId, formatCode }) {
      if (element === 'numFmts' || element === 'cellXfs') within = element;
      else if (element === 'numFmt' && within === 'numFmts') codes.set(Number(numFmtId), formatCode);
      else if (element === 'xf' && within === 'cellXfs') ids.push(Number(numFmtId));
    },
    close(element) {
      if (element === within) within = '';
    },
  });
  return ids.map((id) => {
    const code = codes.get(id) ?? builtInCode(id);
    return { clock: clockOf(code), digits: digitsOf(code) };
  });
}

/** A number as text: as a date, with the zeros that its format shows, or else in full. */
export function numberText(value: string, { clock, digits }: CellFormat, from1904: boolean): string {
  const number = Number(value);
  if (Number.isNaN(number) || /^0[xob]/i.test(value)) return value;
  if (clock) return dateText(number, clock, from1904) ?? value;
  // Some writers give a long id all of its digits.
  const plain = /^-?[1-9]\d*$/.test(value) ? value : String(number);
  return digits && /^\d+$/.test(plain) ? padded(plain, digits) : plain;
}

/** The same for a date that is held in ISO 8601. A workbook has no zones, though some writers add a Z. */
export function isoText(value: string, { clock }: CellFormat): string {
  const text = value.replace(/(\.0+)?Z?$/, '').replace(/^T/, '');
  if (clock === 'time') return text.replace(/^(1899-12-3[01]|1904-01-01)T/, '');
  return clock === 'timestamp' ? text : text.replace(/T00:00(:00)?$/, '');
}

/** As much of the built-in formats of ECMA-376 (part 1, 18.8.30) as tells dates and times from numbers. */
function builtInCode(id: number): string {
  const within = (...ranges: [number, number][]) => ranges.some(([first, last]) => id >= first && id <= last);
  if (id === 22 || id === 77) return 'd h';
  if (within([18, 21], [32, 35], [45, 45], [47, 47], [75, 76], [78, 78], [80, 80])) return 'h';
  return within([14, 17], [27, 36], [50, 58], [71, 74], [81, 81]) ? 'd' : '';
}

function clockOf(code: string): Clock | undefined {
  // Elapsed time, as in [h]:mm, stays a number of days.
  if (/\[[hms]+\]/i.test(code)) return undefined;
  const letters = code.replace(/"[^"]*"|\[[^\]]*\]|[\\_*].|general|standard/gi, '').replace(/s[.,]0+/gi, 's');
  // In 0.00 USD the letters are a unit that its writer did not quote.
  if (/#|0\.0|^0|,0/.test(letters)) return undefined;
  const time = /[hs]/i.test(letters);
  if (/[dy]|mmm/i.test(letters)) return time ? 'timestamp' : 'date';
  return time ? 'time' : undefined;
}

/** The pieces of text between the zeros of a format that pads whole numbers. What follows the last is a unit. */
function digitsOf(code: string): string[] | undefined {
  // Of [<=99999]00000;00000-0000, the shorter: a longer number has no zeros to lose but in front.
  const [section] = code.replace(/\[[^\]]*\]|[_*]./g, '').split(/;(?=(?:[^"]*"[^"]*")*[^"]*$)/);
  const pieces = [''];
  for (const [token, quoted, escaped] of section.matchAll(/"([^"]*)"|\\(.)|./gs)) {
    if (/^[#?.,%/@eE]$/.test(token)) return undefined;
    if (token === '0') pieces.push('');
    else pieces[pieces.length - 1] += quoted ?? escaped ?? token;
  }
  return pieces.length > 2 && !/\p{Sc}/u.test(pieces[0]) ? pieces.slice(0, -1) : undefined;
}

/** Each piece comes before one digit, and the first before all those that are left over. */
function padded(whole: string, pieces: readonly string[]): string {
  const digits = whole.padStart(pieces.length, '0');
  const extra = digits.length - pieces.length;
  return pieces.map((piece, at) => piece + digits.slice(at === 0 ? 0 : at + extra, at + extra + 1)).join('');
}

function dateText(serial: number, clock: Clock, from1904: boolean): string | undefined {
  // The 1900 system counts a 29 February 1900, which never was.
  const dayZero = from1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, serial < 60 ? 31 : 30);
  const iso = new Date(dayZero + Math.round(serial * DAY_MS)).toJSON()?.replace(/(\.000)?Z$/, '');
  if (!iso || serial < 0) return undefined;
  if (clock === 'time' && serial < 1) return iso.slice(11);
  return clock === 'date' ? iso.replace('T00:00:00', '') : iso;
}
