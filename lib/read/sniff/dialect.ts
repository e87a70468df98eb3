import type { InputSettings } from '../../job/schema/input.js';
import { UserError } from '../../job/user-error.js';
import { quoted } from '../../job/wording.js';
import { RECORD_FLAGS } from '../../kernels/text.js';
import type { TextClassifier } from '../../values/classify.js';
import type { FileNote } from '../source/files.js';
import type { Dialect, Scanner, TextRecord } from '../source/scanner.js';
import { namesIn } from './directives.js';
import { type Backslashes, hasNullMarks, judgeBackslashes, mayBeDump } from './escapes.js';
import { commaTimesIn, noteOnCommaTimes } from './log-times.js';
import { commonest, familiesOf, familyOf, isBlank, isDeclaredComment, startsAsComment } from './records.js';
import { tableStart } from './table-start.js';

/** In order of preference. Hive writes \x01, and MovieLens "::". */
const DELIMITERS = [',', '\t', ';', '|', '\x01', '::'];
const SPELLINGS = new Map([
  ['\\t', '\t'],
  ['tab', '\t'],
  ['comma', ','],
  ['semicolon', ';'],
  ['pipe', '|'],
  ['space', ' '],
]);
/** No log holds Hive's delimiter. */
const WHOLE_LINES: Dialect = { delimiter: '\x01', quote: '', escape: '' };
export const SAMPLE_RECORDS = 400;

export interface DetectedDialect {
  readonly dialect: Dialect;
  /** Whether the text leaves open what a backslash means. */
  readonly awaitsEscapes?: boolean;
  /** Whether the lines are a log's, which has no header. */
  readonly isLog?: boolean;
  readonly note?: FileNote;
}

/** What is known besides the text. */
interface Clues {
  /** What a #Fields line lists. */
  readonly listed?: string;
  readonly backslashes?: Backslashes;
  /** The input's first file. */
  readonly first?: OtherFile;
}

interface OtherFile {
  readonly dialect: Dialect;
  readonly fields: number;
  readonly headerText: string;
}

type DialectTrial = (dialect: Dialect) => TextRecord[];

/** The dialect of the text from `start` on. Only what the settings leave open is detected. */
export function detectDialect(
  scanner: Scanner,
  start: number,
  settings: InputSettings,
  classify: TextClassifier,
  { listed, first, ...clues }: Clues,
): DetectedDialect {
  const text = scanner.text(start, scanner.end);
  const comment = listed && '#';
  const quote = settings.quote === 'none' ? '' : (settings.quote ?? '"');
  const backslash = settings.escape ? settings.escape !== 'double' : escapesWithBackslash(text, quote);
  const sample: DialectTrial = (dialect) => tableRecords(scanner.use(dialect).records(start, SAMPLE_RECORDS));
  const dialectOf = (delimiter: string): Dialect => {
    const dialect = { delimiter, quote, escape: backslash ? '\\' : '', comment, dump: settings.escape === 'dump' };
    return delimiter === 'whitespace' || delimiter === ' ' ? asLog(dialect, text, !settings.escape, sample) : dialect;
  };
  const cut = (delimiter: string) => {
    const dialect = dialectOf(delimiter);
    const records = sample(dialect);
    const mayEscape = delimiter.length === 1 && (text.includes(`\\${delimiter}`) || /\\[\r\n]/.test(text));
    return mayEscape ? evener(records, sample(asDump(dialect))) : records;
  };
  const stated =
    checkedDelimiter(settings.delimiter) ??
    (listed && [...DELIMITERS, 'whitespace'].find((each) => fitsList(cut(each), listed, each)));
  const likely = stated ?? (first ? delimiterBeside(first, text, cut, classify) : detectDelimiter(text, cut, classify));
  const times = stated || first?.dialect.delimiter === ',' ? undefined : commaTimesIn(text);
  const rival = times?.endsTime && DELIMITERS.slice(1).find((each) => text.includes(each) && isEvenlyCut(cut(each)));
  if (times?.isLog && !rival) return { dialect: WHOLE_LINES, isLog: true, note: noteOnCommaTimes(times) };
  const delimiter = likely === ',' ? rival || likely : likely;
  const plain = settings.escape ? dialectOf(delimiter) : withBestEscape(dialectOf(delimiter), text, sample);
  const isOpen = !plain.dump && settings.escape !== 'double' && !comment;
  const expected = settings.escape === 'backslash' || first?.dialect.dump;
  scanner.use(plain);
  const backslashes = clues.backslashes ?? (isOpen ? judgeBackslashes(scanner, start, plain, { expected }) : undefined);
  const dialect = backslashes?.areEscapes ? asDump(plain) : plain;
  return {
    dialect: settings.quote ? dialect : withBestQuote(dialect, text, sample),
    awaitsEscapes: isOpen && !backslashes && mayBeDump(dialect),
    note: backslashes?.note ?? (times && delimiter === ',' ? noteOnCommaTimes(times) : undefined),
  };
}

/** In "48\"" only the records' lengths tell whether the backslash escapes. */
function withBestEscape(dialect: Dialect, text: string, sample: DialectTrial): Dialect {
  if (dialect.escape || !dialect.quote || !text.includes(`\\${dialect.quote}`)) return dialect;
  const [records, escaped] = [sample(dialect), { ...dialect, escape: '\\' }];
  return evener(records, sample(escaped)) === records ? dialect : escaped;
}

function asDump(dialect: Dialect): Dialect {
  return { ...dialect, escape: '\\', dump: true };
}

/** The sample with fewer records that are unlike the rest, or else the first. */
function evener(one: TextRecord[], other: TextRecord[]): TextRecord[] {
  const misfits = (records: TextRecord[]) =>
    records.length - commonShape(records).rows.filter(({ flags }) => flags === 0).length;
  return misfits(other) < misfits(one) ? other : one;
}

/** A file of few rows says little, so another's delimiter holds where only that gives it as many fields. */
function delimiterBeside(
  { dialect, fields, headerText }: OtherFile,
  text: string,
  cut: (delimiter: string) => TextRecord[],
  classify: TextClassifier,
): string {
  const { delimiter } = dialect;
  const hasRival = DELIMITERS.some((each) => each !== delimiter && text.includes(each));
  if (headerText ? text.startsWith(headerText) : !hasRival && text.includes(delimiter)) return delimiter;
  const own = detectDelimiter(text, cut, classify);
  if (own === delimiter || isCutLike(cut(own), fields)) return own;
  return (fields > 1 || !headerText) && isCutLike(cut(delimiter), fields) ? delimiter : own;
}

function isCutLike(records: readonly TextRecord[], fields: number): boolean {
  return records.filter(({ count }) => count === fields).length > records.length / 2;
}

function isEvenlyCut(records: readonly TextRecord[]): boolean {
  return commonShape(records).rows.length >= 0.9 * records.length;
}

function fitsList(records: readonly TextRecord[], listed: string, delimiter: string): boolean {
  return namesIn(listed, delimiter).some(({ length }) => length > 1 && isCutLike(records, length));
}

/** Servers put a time in brackets, and a backslash before a quote, however late in the log the first one comes. */
function asLog(dialect: Dialect, text: string, mayEscape: boolean, sample: DialectTrial): Dialect {
  const lines = text.split(/[\r\n]+/, 20).filter(Boolean);
  const inMost = (pattern: RegExp) => lines.filter((line) => pattern.test(line)).length >= lines.length / 2;
  const brackets = inMost(/(^| )\[[^\]]*\d:\d\d[^\]]*\]( |$)/);
  const log = { ...dialect, brackets };
  if (!mayEscape || !(brackets || inMost(/"[A-Z]+ \S+ HTTP\//))) return log;
  const [escaped, doubled] = [
    { ...log, escape: '\\' },
    { ...log, escape: '' },
  ];
  const records = sample(escaped);
  return evener(records, sample(doubled)) === records ? escaped : doubled;
}

function checkedDelimiter(given: string | undefined): string | undefined {
  const delimiter = SPELLINGS.get(given ?? '') ?? given;
  if (!delimiter || !/["\r\n]/.test(delimiter)) return delimiter;
  throw new UserError(
    `delimiter: ${quoted(delimiter)} cannot separate fields.\nUse one with no quote or line break in it.`,
  );
}

/** Spark writes \" within quotes. Before a delimiter, \" may instead be the end of "C:\temp\". */
function escapesWithBackslash(text: string, quote: string): boolean {
  if (!quote || !text.includes(`\\${quote}`)) return false;
  const doubled = new RegExp(String.raw`[^\\,;\t|\r\n ${quote}]${quote}${quote}|\\${quote}${quote}[^,;\t|\r\n]`);
  return new RegExp(String.raw`\\${quote}[^,;\t|\r\n${quote}]`).test(text) && !doubled.test(text);
}

function tableRecords(records: readonly TextRecord[]): TextRecord[] {
  const filled = records.filter((record) => !isBlank(record) && !isDeclaredComment(record));
  const uncommented = filled.filter((record) => !startsAsComment(record));
  return uncommented.length >= Math.min(2, filled.length) ? uncommented : filled;
}

function detectDelimiter(text: string, sample: (delimiter: string) => TextRecord[], classify: TextClassifier): string {
  const lines = text.split(/[\r\n]+/, SAMPLE_RECORDS).filter((line) => line.trim());
  // One column under its name, with values such as 2,5 or 2024-01-31 12:00.
  const lone = lines.length > 1 && !/[,;\t|]/.test(lines[0]) && !familyOf(classify(lines[0]));
  const isValue = (line: string) => familyOf(classify(line)) || classify(line).kind === 'missing';
  if (lone && lines.slice(1).every(isValue) && !/\d \d{3}\b/.test(lines[1])) return text.includes(',') ? ';' : ',';
  const scores = DELIMITERS.map((delimiter) =>
    text.includes(delimiter) ? scoreOfTable(sample(delimiter), classify) : 0,
  );
  const best = Math.max(...scores);
  const delimiter = best > 0 ? DELIMITERS[scores.indexOf(best)] : ',';
  if (delimiter !== '\t' && /\s["[]|["\]] /.test(text) && enclosesAll(delimiter, sample('whitespace')))
    return 'whitespace';
  // Decimal commas in columns that spaces separate cut every line alike too, but not into values.
  if (best >= 0.95 || !isAligned(sample('whitespace'), best, classify)) return delimiter;
  // Where tabs cut the sample just as well, they are the safer choice: they keep an empty cell further on.
  const widths = (each: string) => String(sample(each).map(({ count }) => count));
  return delimiter === '\t' && widths(delimiter) === widths('whitespace') ? delimiter : 'whitespace';
}

/** Lines above the table count against a delimiter only a little, however many they are. */
function scoreOfTable(records: readonly TextRecord[], classify: TextClassifier): number {
  const whole = score(records, classify);
  const start = whole < 0.9 ? tableStart(records, classify) : 0;
  return start > 0 ? Math.max(whole, 0.9 * score(records.slice(start), classify)) : whole;
}

/** From 0 to 1: the share of records that are cut alike, less a little if their cells look uncut. */
function score(records: readonly TextRecord[], classify: TextClassifier): number {
  const { fields, rows } = commonShape(records);
  const share = rows.length / records.length;
  const underTitles = () => rows.length >= 2 && familiesOf(rows, fields, classify).some(Boolean);
  if (rows.length === 0 || (share <= 0.5 && rows[0] !== records[0] && !underTitles())) return 0;
  const cells = rows.slice(0, 50).flatMap((row) => row.cells.map((cell, field) => (row.quoted[field] ? '' : cell)));
  const uncut = cells.filter((cell) => /[\t;|"]|\d +-?\d/.test(cell) && !familyOf(classify(cell))).length;
  const withCommas = cells.filter((cell) => cell.includes(',') && !familyOf(classify(cell))).length;
  // A header that is cut as the rows are is the best sign of all.
  const headed = rows[0] === records[0] ? 1 : 0.97;
  return share * headed * (1 - (0.3 * uncut + 0.02 * withCommas) / cells.length);
}

/** Whether spaces part fields of which some are always enclosed, and a rival delimiter stands only within those. */
function enclosesAll(rival: string, records: readonly TextRecord[]): boolean {
  const { rows } = commonShape(records.filter(({ flags }) => flags === 0));
  // Addresses such as ::1 stand outside.
  const isInside = ({ cells, quoted }: TextRecord) =>
    cells.every((cell, field) => quoted[field] || rival === '::' || !cell.includes(rival));
  const enclosed = rows.filter((row) => row.quoted.includes(true) && isInside(row));
  return enclosed.length >= Math.max(1, 0.8 * (records.length - 1)) && records[0].count > 1 && isInside(records[0]);
}

/** Names and addresses hold spaces too, so spaces separate fields only in an even table with some numbers in it. */
function isAligned(records: readonly TextRecord[], scoreToBeat: number, classify: TextClassifier): boolean {
  const { fields, rows } = commonShape(records);
  const share = rows.length / records.length;
  if (rows.length === 0 || share <= Math.max(0.5, scoreToBeat)) return false;
  const typed = familiesOf(rows, fields, classify).filter(Boolean).length;
  if (scoreToBeat > 0.5)
    return typed >= fields - 1 && rows.every(({ cells }) => !cells.some((cell) => /[,;|]$/.test(cell)));
  return typed > 0 && (typed === fields || (share >= 0.9 && records[0].count > 1) || typed > fields / 2);
}

function commonShape(records: readonly TextRecord[]): { fields: number; rows: TextRecord[] } {
  const fields = commonest(records.map(({ count }) => count).filter((count) => count > 1)) ?? 0;
  return { fields, rows: records.filter(({ count }) => count === fields) };
}

function withBestQuote(dialect: Dialect, text: string, sample: DialectTrial): Dialect {
  const mayHaveNulls = dialect.delimiter === '\t' && text.includes('\\N');
  if (!dialect.dump && !mayHaveNulls && !/["']/.test(text)) return dialect;
  // A database quotes all of a column or none of it, and otherwise a quote is part of the value.
  const bare = { ...dialect, quote: '' };
  if (
    (dialect.dump || (mayHaveNulls && hasNullMarks(sample(bare)))) &&
    !hasQuotedField(sample(bare), sample(dialect), dialect)
  )
    return bare;
  const usual = sample(dialect);
  const isEven = (records: TextRecord[]) =>
    records.every(({ count, flags }) => count === records[0].count && flags === 0);
  if (
    !usual.some((record) => record.quoted.includes(true)) &&
    usual.some(({ cells }) => cells.some((cell) => cell[0] === "'"))
  ) {
    const single = sample({ ...dialect, quote: "'" });
    const inEveryRow = single.slice(1).every((record) => record.quoted.includes(true));
    if (isEven(single) && single.length === usual.length && (inEveryRow || !isEven(usual)))
      return { ...dialect, quote: "'" };
  }
  // Most programs that write tabs never quote, so that a field may start with a quote of its own.
  const broken = usual.some(({ flags }) => flags & RECORD_FLAGS.brokenQuote || flags & RECORD_FLAGS.unclosed);
  const plain = { ...dialect, quote: '', escape: '' };
  return dialect.delimiter === '\t' && broken && isEven(sample(plain)) ? plain : dialect;
}

/** Whether all of some field's values stand in quotes, or else only quotes make the records even. */
function hasQuotedField(bare: TextRecord[], quoted: TextRecord[], { quote }: Dialect): boolean {
  if (evener(bare, quoted) !== bare) return true;
  const rows = bare.slice(bare.length > 1 ? 1 : 0);
  return (rows[0]?.cells ?? []).some((_, field) => {
    const values = rows.map(({ cells }) => cells[field]).filter((cell) => cell && cell !== '\\N');
    return values.length > 0 && values.every((cell) => cell.startsWith(quote) && cell.endsWith(quote));
  });
}
