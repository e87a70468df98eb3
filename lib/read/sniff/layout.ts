import type { InputSettings } from '../../job/schema/input.js';
import { formatSize } from '../../job/size.js';
import { UserError } from '../../job/user-error.js';
import { countOf, quoted } from '../../job/wording.js';
import { RECORD_FLAGS } from '../../kernels/text.js';
import { classifier, type TextClassifier } from '../../values/classify.js';
import { formatOf } from '../formats/index.js';
import type { Bytes } from '../source/bytes.js';
import { byteOrderMark, checkedEncoding, guessCodePage, markedEncoding, toUtf8, UTF8 } from '../source/encoding.js';
import type { FileNote } from '../source/files.js';
import { MOST_ROW_BYTES } from '../source/limits.js';
import { readLines, skipLines } from '../source/lines.js';
import { checkColumnCount, usableNames } from '../source/names.js';
import { type Dialect, Scanner, type TextRecord } from '../source/scanner.js';
import { type DetectedDialect, detectDialect, SAMPLE_RECORDS } from './dialect.js';
import { declaredHeading, directivesAt, earlyRemarks } from './directives.js';
import type { Backslashes } from './escapes.js';
import { findFooter, labelOf } from './footer.js';
import { findHeading, type Heading } from './header.js';
import { notesOn } from './heading-notes.js';
import { doubtfulLastRow } from './last-rows.js';
import {
  isBlank,
  isDeclaredComment,
  likelyInQuotes,
  paddedFields,
  pastComments,
  type ShortRow,
  shortRowAmong,
  usedWidth,
} from './records.js';

/** How one file is written, and where in it the rows are. It depends on the file's two ends, and on no split. */
export interface FileLayout {
  readonly encoding: string;
  readonly dialect: Dialect;
  readonly header: boolean;
  readonly skipRows: number;
  /** None for JSON, whose records name their own columns, and for a file with nothing in it. */
  readonly names: readonly string[];
  /** The names as they are written, by which files line up. */
  readonly keys: readonly string[];
  /** More than there are names if rows end with delimiters. */
  readonly fields: number;
  /** By field, whether spaces around its text are part of the value. */
  readonly keepsSpaces: readonly boolean[];
  readonly headerText: string;
  readonly shortRow?: ShortRow;
  /** Whether the head leaves open what a backslash means. */
  readonly awaitsEscapes?: boolean;
  /** The bytes that hold rows, and the number of lines above them. */
  readonly bounds: readonly [start: number, end: number];
  readonly linesAbove: number;
  readonly notes: readonly FileNote[];
}

/** What was found further on in a file than its head. */
export interface Hindsight {
  /** A code page. */
  readonly encoding?: string;
  readonly backslashes?: Backslashes;
  /** Whether a row fills the last field, which others lack. */
  readonly fillsLast?: boolean;
}

export interface TextFile extends Hindsight {
  readonly name: string;
  readonly bytes: Bytes;
  /** Whether `bytes` are only its start. */
  readonly partial?: boolean;
  /** Whether it is the input's only file. */
  readonly alone: boolean;
}

export const HEAD_BYTES = 2 ** 18;
const TAIL_BYTES = 2 ** 17;
const LEAST_HEAD_LINES = 20;
const NO_QUOTES: Dialect = { delimiter: ',', quote: '', escape: '' };

/** Detects what the settings leave open. `first` is the layout of the input's first file, which others tend to share. */
export async function detectLayout(file: TextFile, settings: InputSettings, first?: FileLayout): Promise<FileLayout> {
  const head = await readHead(file, settings, first);
  const empty: FileLayout = {
    encoding: head.encoding,
    dialect: NO_QUOTES,
    header: false,
    skipRows: 0,
    names: [],
    keys: [],
    fields: 0,
    keepsSpaces: [],
    headerText: '',
    bounds: [head.start, file.bytes.size],
    linesAbove: 0,
    notes: head.notes,
  };
  if (formatOf(settings).records === 'json') return empty;
  const classify = classifier(settings);
  const found = findTable(file, head, settings, classify, first);
  if (!found) return { ...empty, bounds: [0, 0] };
  const { heading, ...table } = found;
  const start = head.start + skipLines(head.raw, 0, table.linesAbove, head.encoding);
  const layout: FileLayout = {
    ...empty,
    ...table,
    keys: withOwnAccents(table, head),
    bounds: [start, file.bytes.size],
    notes: [...head.notes, ...table.notes],
  };
  return file.partial ? layout : withoutFooter(file, layout, heading, settings, classify);
}

interface Head {
  readonly encoding: string;
  /** Past the byte-order mark. */
  readonly start: number;
  readonly raw: Buffer;
  readonly text: Buffer;
  readonly whole: boolean;
  readonly notes: FileNote[];
}

async function readHead(
  { name, bytes, ...file }: TextFile,
  settings: InputSettings,
  first?: FileLayout,
): Promise<Head> {
  const opening = await bytes.read(0, 4096);
  const given = settings.encoding && !formatOf(settings).toLines ? await checkedEncoding(settings.encoding) : undefined;
  const stated = byteOrderMark(opening)?.encoding ?? given ?? markedEncoding(opening) ?? file.encoding;
  const start = byteOrderMark(opening)?.mark.length ?? 0;
  refuseBinary(name, await toUtf8(opening, stated ?? UTF8));
  let raw: Buffer;
  for (let length = HEAD_BYTES; ; length *= 4) {
    ({ raw } = await readLines(bytes, stated ?? UTF8, [start, bytes.size], start, length));
    const enough = skipLines(raw, 0, (settings.skipRows ?? 0) + LEAST_HEAD_LINES, stated ?? UTF8) < raw.length;
    if (enough || start + raw.length >= bytes.size || raw.length > MOST_ROW_BYTES) break;
  }
  if (skipLines(raw, 0, 1, stated ?? UTF8) > MOST_ROW_BYTES) {
    throw new UserError(
      `${name} has no line break in its first ${formatSize(MOST_ROW_BYTES)}, which is the limit for a row.\nCheck that it is a table with a line for each row.`,
    );
  }
  const guess = stated
    ? undefined
    : await guessCodePage(raw, first?.encoding.startsWith('utf') ? undefined : first?.encoding);
  const encoding = stated ?? guess?.encoding ?? UTF8;
  const whole = !file.partial && start + raw.length >= bytes.size;
  return { encoding, start, raw, whole, text: await toUtf8(raw, encoding), notes: guess ? [codePageNote(guess)] : [] };
}

export function codePageNote({ encoding, example }: { encoding: string; example: string }): FileNote {
  return {
    code: 'encoding-guessed',
    text: `this is not UTF-8. It was read as ${encoding}, which gives text such as ${quoted(example)}.\nIf that looks wrong, set encoding.`,
  };
}

function refuseBinary(name: string, opening: Buffer): void {
  // Tabs, line ends, Hive's delimiter and terminal colours occur in text.
  const isControl = (byte: number) => byte < 32 && byte !== 1 && byte !== 27 && (byte < 9 || byte > 13);
  const controls: number[] = [];
  for (const byte of opening) if (isControl(byte)) controls.push(byte);
  const padding = controls.every((byte) => byte === 0) && controls.length < opening.length / 2;
  if (controls.length <= Math.max(2, opening.length / 50) || padding) return;
  throw new UserError(
    `${name} is not text: it holds binary data.\nShoal reads delimited text, JSON, Parquet and xlsx. If it is text in a rare encoding, set encoding.`,
  );
}

/** The dialect, and the first records as it cuts them. */
function sampleHead(file: TextFile, head: Head, given: InputSettings, classify: TextClassifier, first?: FileLayout) {
  const scanner = new Scanner([head.text], NO_QUOTES);
  const sep = /^"?sep=(.)"?[,;\s]*?[\r\n]/i.exec(head.text.toString('utf8', 0, 256))?.[1];
  const from = scanner.start + skipLines(head.text, 0, Math.max(given.skipRows ?? 0, sep ? 1 : 0), UTF8);
  const { dialect } = formatOf(given);
  const directives = dialect ? undefined : directivesAt(scanner, from);
  const remarks = dialect || directives ? [] : earlyRemarks(scanner, from);
  const start = directives?.end ?? remarks.at(-1)?.end ?? from;
  const clues = { listed: directives?.listed, backslashes: file.backslashes, first };
  const detected: DetectedDialect = dialect
    ? { dialect }
    : detectDialect(scanner, start, { ...given, delimiter: given.delimiter ?? sep }, classify, clues);
  scanner.use(detected.dialect);
  const records = scanner
    .records(pastComments(scanner, start), SAMPLE_RECORDS)
    .filter((record) => !isDeclaredComment(record));
  return { ...detected, scanner, directives, remarks, records };
}

function findTable(file: TextFile, head: Head, given: InputSettings, classify: TextClassifier, first?: FileLayout) {
  const { scanner, dialect, directives, remarks, records, isLog, ...escapes } = sampleHead(
    file,
    head,
    given,
    classify,
    first,
  );
  const whole = head.whole && records.at(-1)?.end === scanner.end;
  if (!head.whole && records.length > 1 && records[records.length - 1].flags & RECORD_FLAGS.unclosed) records.pop();
  const settings = { ...given, delimiter: dialect.delimiter, header: given.header ?? (isLog ? false : undefined) };
  const declared =
    directives && given.header !== false && declaredHeading(directives, records, dialect, file.name, scanner);
  const heading = declared || findHeading(records, settings, classify, first);
  if (!heading) return undefined;
  const top = heading.first;
  checkColumnCount(top.count, file.name);
  if (heading.header && top.flags & RECORD_FLAGS.unclosed)
    throw new UserError(
      `${file.name}, line ${scanner.lineAt(top.start)}: a quote is never closed.\nClose it, or set quote: none if quotes are only text.`,
    );
  // Without a header, an empty last column is known to be a trailing delimiter only once every row has been seen.
  const used =
    whole && file.alone && !heading.header && !given.names
      ? Math.max(...records.filter(({ count }) => count === top.count).map(usedWidth))
      : heading.width;
  const keys = keysFor(file, { ...heading, width: used }, given, first);
  const names = usableNames(keys);
  const last = heading.subheader?.at(-1) ?? top;
  const rows = records.filter(({ start }) => start > last.start);
  const ended = /[\r\n]/.test(scanner.text(last.end - 1, last.end));
  return {
    heading: { ...heading, width: names.length },
    dialect,
    names,
    keys,
    keepsSpaces: paddedFields([top, ...rows], names.length).map(
      (padded) => !padded && dialect.delimiter !== 'whitespace',
    ),
    header: heading.header,
    fields: heading.width === names.length || used === names.length ? heading.fields : names.length,
    skipRows: scanner.lineAt(top.start) - 1,
    headerText: heading.header ? scanner.text(top.start, top.end).replace(/[\r\n]+$/, '') : '',
    linesAbove: heading.header ? scanner.lineAt(last.end) - (ended ? 1 : 0) : scanner.lineAt(top.start) - 1,
    shortRow: file.fillsLast || dialect.comment ? undefined : shortRowAmong(rows, names.length),
    awaitsEscapes: escapes.awaitsEscapes,
    notes: [
      ...notesOn(heading, names, [...remarks, ...records], scanner, given),
      ...(escapes.note ? [escapes.note] : []),
    ],
  };
}

/** Joining accents to their letters can make two names the same. The file's own bytes still tell them apart. */
function withOwnAccents({ keys, dialect, skipRows }: Pick<FileLayout, 'keys' | 'dialect' | 'skipRows'>, head: Head) {
  if (head.encoding !== UTF8 || head.text === head.raw || new Set(keys).size === keys.length) return keys;
  const scanner = new Scanner([head.raw], dialect);
  const { cells } = scanner.recordAt(scanner.start + skipLines(head.raw, 0, skipRows, UTF8));
  return keys.map((key, field) => (cells[field]?.normalize() === key.normalize() ? cells[field] : key));
}

function keysFor({ name }: TextFile, heading: Heading, settings: InputSettings, first?: FileLayout): string[] {
  if (
    settings.names &&
    settings.names.length !== heading.width &&
    !(settings.names.length < heading.fields && usedWidth(heading.first) <= settings.names.length)
  ) {
    throw new UserError(
      `names has ${countOf(settings.names.length, 'name')}, but ${name} has ${countOf(heading.width, 'column')}.\nGive one name for each column.`,
    );
  }
  const written = settings.names ?? heading.names;
  if (!written || first?.header === false)
    return first ? [...first.keys] : Array.from({ length: heading.width }, (_, index) => `c${index + 1}`);
  const names = usableNames(written);
  const known = new Set(first?.names.map((each) => each.toLowerCase()));
  if (!first || names.some((each) => known.has(each.toLowerCase()))) return [...written];
  throw new UserError(
    `${name} has none of the columns of the first file: its header starts with ${quoted(names[0])}, and not ${quoted(first.names[0])}.\nRead only the files of one table, or set header: false if they have no header.`,
  );
}

async function withoutFooter(
  { bytes }: TextFile,
  layout: FileLayout,
  heading: Heading,
  settings: InputSettings,
  classify: TextClassifier,
): Promise<FileLayout> {
  const { encoding, bounds, dialect } = layout;
  const reach = Math.max(TAIL_BYTES, (settings.skipFooter ?? 0) * 1024);
  const { raw, start } = await readLines(bytes, encoding, bounds, bytes.size - reach, bytes.size, dialect.dump);
  const scanner = new Scanner([await toUtf8(raw, encoding)], dialect);
  const endAfter = (lines: number) => [bounds[0], start + skipLines(raw, 0, lines, encoding)] as const;
  const inQuotes = start > bounds[0] && likelyInQuotes(scanner, layout.fields);
  const records = scanner.records(scanner.firstRecord(inQuotes)).filter((record) => !isDeclaredComment(record));
  const last = records.findLast((record) => !isBlank(record) || record.count > 1 || record.quoted[0]);
  const linesIn = (record: TextRecord) =>
    scanner
      .text(record.start, record.end)
      .trimEnd()
      .split(/\r*\n|\r/).length;
  const lastLine = () => (last ? scanner.lineAt(last.start) - 1 + linesIn(last) : 0);
  if (settings.skipFooter !== undefined)
    return { ...layout, bounds: endAfter(Math.max(0, lastLine() - settings.skipFooter)) };
  // Where a file marks its comments, every other line is a row.
  const footer = dialect.comment
    ? undefined
    : findFooter(records, { ...heading, least: layout.shortRow?.fields ?? heading.width }, classify);
  // Blank lines at the very end are not worth a word.
  const after = footer?.first ?? records[last ? records.indexOf(last) + 1 : 0];
  const remedy =
    footer?.code === 'second-table'
      ? 'To read that one, set skipRows.'
      : 'To read such lines as rows, set skipFooter: 0.';
  const notes: FileNote[] = footer
    ? [{ code: footer.code, line: 'end', text: `passed over ${footer.what}.\n${remedy}` }]
    : [];
  const rows = after ? records.slice(0, records.indexOf(after)) : records;
  const doubtful = !dialect.comment && doubtfulLastRow(rows, heading, classify);
  if (doubtful) {
    const lines = lastLine() - scanner.lineAt(doubtful.start) + 1;
    const text = `${labelOf(doubtful)}, at the end, was read as a row, though it is unlike the others.\nIf it is a note or a summary, set skipFooter: ${lines}.`;
    notes.push({ code: 'footer-guessed', text });
  }
  const rowBounds = after ? endAfter(scanner.lineAt(after.start) - 1) : bounds;
  return { ...layout, bounds: rowBounds, notes: [...layout.notes, ...notes] };
}
