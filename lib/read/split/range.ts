import { isAscii, isUtf8 } from 'node:buffer';
import type { FileLayout } from '../sniff/layout.js';
import { likelyInQuotes } from '../sniff/records.js';
import type { Bytes } from '../source/bytes.js';
import { toUtf8, UTF8 } from '../source/encoding.js';
import type { FileNote } from '../source/files.js';
import { MOST_ROW_BYTES } from '../source/limits.js';
import { nextLineStart, readLines, skipLines } from '../source/lines.js';
import { Scanner } from '../source/scanner.js';
import type { FileRange } from './splits.js';

/** A range of a file as UTF-8. It holds the records that start in its own lines. */
export interface LoadedRange {
  readonly layout: FileLayout;
  /** Its own lines, then any more that its last record runs into. */
  readonly parts: readonly Buffer[];
  readonly validUtf8: boolean;
  readonly linesAbove: number;
  readonly report: Omit<RangeReport, 'lines'>;
}

const GUESS_BYTES = 2 ** 16;

/**
 * A range starts at the start of a line, which is either outside or within a quoted field. It guesses which unless
 * told, and reports how it would end in both cases. From the first range on, that tells the truth of every guess.
 */
export async function loadRange(
  range: FileRange,
  bytes: Bytes,
  layout: FileLayout,
  knownInQuotes?: boolean,
): Promise<LoadedRange> {
  const { encoding, bounds, dialect } = layout;
  const lines = await readLines(bytes, encoding, bounds, range.start, range.end, dialect.dump);
  const own = await toUtf8(lines.raw, encoding);
  const isFirst = range.start === 0;
  let startedInQuotes = knownInQuotes ?? false;
  let endsInQuotes: readonly [boolean, boolean] = [false, true];
  if (dialect.quote && !(isFirst && lines.end >= bounds[1]) && own.includes(dialect.quote)) {
    if (lines.start > bounds[0] && knownInQuotes === undefined)
      startedInQuotes = likelyInQuotes(new Scanner([own.subarray(0, GUESS_BYTES)], dialect), layout.fields);
    const scanner = new Scanner([own], dialect);
    endsInQuotes = [scanner.endsInQuotes(false), !isFirst && scanner.endsInQuotes(true)];
  }
  const ownsRecord = () => !startedInQuotes || (own.length > 0 && startsRecord(new Scanner([own], dialect)));
  const runsOn = endsInQuotes[Number(startedInQuotes)] && ownsRecord();
  const parts = runsOn ? [own, await restOfRecord(bytes, layout, lines.end)] : [own];
  const isPlain = isAscii(own);
  const validUtf8 = parts.slice(isPlain ? 1 : 0).every((part) => isUtf8(part));
  const valid = encoding === UTF8 && !validUtf8 ? validPrefix(lines.raw) : lines.raw;
  const { header, skipRows, notes } = layout;
  return {
    layout,
    parts,
    validUtf8,
    linesAbove: isFirst ? layout.linesAbove : 0,
    report: {
      file: range.file,
      startedInQuotes,
      endsInQuotes,
      hasUtf8: encoding === UTF8 && !(valid === own ? isPlain : isAscii(valid)),
      notUtf8At: valid.length < lines.raw.length ? lines.start + valid.length : undefined,
      escapeAt: layout.awaitsEscapes ? firstEscapeIn(own, lines, layout) : undefined,
      ...(isFirst && { notes }),
      ...(isFirst && layout.bounds[1] > 0 && { layout: { encoding, dialect, header, skipRows } }),
    },
  };
}

function firstEscapeIn(own: Buffer, lines: { raw: Buffer; start: number }, { dialect, encoding, fields }: FileLayout) {
  if (!own.includes('\\')) return undefined;
  const scanner = new Scanner([own], dialect);
  const found = scanner.firstEscape();
  if (found === undefined) return undefined;
  const start = lines.start + skipLines(lines.raw, 0, scanner.lineAt(found) - 1, encoding);
  return { start, encoding, dialect, fields };
}

function startsRecord(scanner: Scanner): boolean {
  return scanner.firstRecord(true) < scanner.end;
}

/** The lines from `start` to the end of the record that is open there, or enough to show that it is too long. */
async function restOfRecord(bytes: Bytes, { encoding, bounds, dialect }: FileLayout, start: number): Promise<Buffer> {
  for (let length = GUESS_BYTES; ; length *= 4) {
    const { raw, end } = await readLines(bytes, encoding, [start, bounds[1]], start, start + length, dialect.dump);
    const text = await toUtf8(raw, encoding);
    const scanner = new Scanner([text], dialect);
    const used = scanner.firstRecord(true) - scanner.start;
    if (used < text.length || end >= bounds[1] || text.length > MOST_ROW_BYTES) return text.subarray(0, used);
  }
}

/** The lines before the first that is not UTF-8. */
function validPrefix(raw: Buffer): Buffer {
  let end = 0;
  for (const step of [2 ** 16, 0]) {
    for (;;) {
      const next = nextLineStart(raw, end + step, UTF8);
      if (!isUtf8(raw.subarray(end, next < 0 ? raw.length : next))) break;
      if (next < 0) return raw;
      end = next;
    }
  }
  return raw.subarray(0, end);
}

export interface RangeReport {
  readonly file: number;
  /** The line ends in it, with those above the table if it is its file's first range. */
  readonly lines: number;
  readonly startedInQuotes: boolean;
  /** Whether it ends within a quoted field if it starts outside of one, and if it starts within one. */
  readonly endsInQuotes: readonly [boolean, boolean];
  /** Whether it has UTF-8 beyond ASCII, before any bytes that are not UTF-8. */
  readonly hasUtf8: boolean;
  /** Where in the file the first line that is not UTF-8 starts. */
  readonly notUtf8At?: number;
  /** The first line with a backslash, and how it was read, in a file whose head has none. */
  readonly escapeAt?: { readonly start: number } & Pick<FileLayout, 'encoding' | 'dialect' | 'fields'>;
  /** Whether a row lacks the last field, and whether one fills it, in a file whose head leaves it empty. */
  readonly lastField?: { readonly lacked: boolean; readonly filled: boolean };
  /** By column, what its numbers show of their decimal mark, where the input has other files. */
  readonly markSigns?: readonly number[];
  /** From a file's first range only. */
  readonly layout?: Pick<FileLayout, 'encoding' | 'dialect' | 'header' | 'skipRows'>;
  readonly notes?: readonly FileNote[];
}
