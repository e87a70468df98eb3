// PostgreSQL, Redshift and MySQL dump a table with a backslash before each delimiter, line break and backslash in a
// value. Other files hold backslashes as text, above all in Windows paths, and only their use tells the two apart.
import { quoted } from '../../job/wording.js';
import type { FileNote } from '../source/files.js';
import type { Dialect, Scanner, TextRecord } from '../source/scanner.js';
import { commonest, isBlank } from './records.js';

export interface Backslashes {
  readonly areEscapes: boolean;
  /** If they could as well be the other thing. */
  readonly note?: FileNote;
}

/** What dumps part their fields with, unless told otherwise. */
const DUMP_DELIMITERS = ['\t', '|', '\x01'];
const MOST_RECORDS = 2000;
/** A drive, a share, a relative start or a file's ending, or else JSON, whose escapes are its own. */
const PATH_OR_JSON =
  /(^|[\s"'=])([a-z]:|\.\.?|%\w+%)\\(?!\\)|^\\\\[\w.$-]+\\[^\\]|(?<!\\)\\[nrtbfv][\w -]*\.[a-z]\w{1,3}$|^\[?\{"|^\["/i;

/** Escapes that values seldom need, and that start many a folder's or a server's name. */
const RARE = /\\[bfvr][a-z]|^\w+\\[bfv]$|^\\\\(?!x[\da-f]*$)\w\w/;

const TWO_NAMES = /(?<![\w.\\-])([\w.-]{2,40})\\([a-z])[\w.$-]+/g;
/** Windows writes a domain in capitals. Within a sentence, a word in capitals may as well end a line. */
const ACCOUNT = /^"?[A-Z][A-Z\d .-]+\\[a-z][\w.$-]+"?$|\b[A-Z][A-Z\d]+\\t[a-z]/;

/** Whether backslashes further on in a file may yet show it to be a dump. */
export function mayBeDump({ delimiter, dump }: Dialect): boolean {
  return !dump && DUMP_DELIMITERS.includes(delimiter);
}

/** A dump's missing value. Other programs write it too, and escape nothing. */
export function hasNullMarks(records: readonly TextRecord[]): boolean {
  return records.some(({ cells, quoted }) => cells.some((cell, field) => cell === '\\N' && !quoted[field]));
}

/**
 * What the backslashes are, by the lines from the first that has one. Undefined if none has, \N aside. `fields` is
 * the table's, and otherwise the lines from `start` show it. `expected` says that the user or another file tells of escapes.
 */
export function judgeBackslashes(
  scanner: Scanner,
  start: number,
  dialect: Dialect,
  { fields, expected }: { fields?: number; expected?: boolean },
): Backslashes | undefined {
  const first = scanner.firstEscape(start);
  if (first === undefined) return undefined;
  const { delimiter } = dialect;
  if (delimiter.length > 1 || delimiter === ' ') return { areEscapes: false };
  const sample = (dump: boolean, from: number, most = MOST_RECORDS) =>
    scanner
      .use({ delimiter, quote: dialect.quote, escape: dump ? '\\' : dialect.escape, dump })
      .records(from, most)
      .filter((record) => !isBlank(record) && record.cells[0] !== '\\.');
  const [asText, asDump] = [false, true].map((dump) => {
    const records = sample(dump, first);
    const above = sample(dump, start, 20).filter((record) => record.start < first);
    const counts = [...above, ...records].map(({ count }) => count);
    const width = fields ?? commonest(counts);
    return {
      records,
      hasNulls: hasNullMarks([...above, ...records]),
      misfits: counts.filter((count) => count !== width).length,
    };
  });
  const cells = asDump.records.flatMap((record) => writtenCells(scanner.text(record.start, record.end), delimiter));
  const uses = cells.map((cell) => useOf(cell, delimiter, asDump.hasNulls));
  const [escapes, paths, foreign] = ['escapes', 'path', 'foreign'].map((use) =>
    cells.filter((_, at) => uses[at] === use),
  );
  if (escapes.length === 0 || asDump.misfits > asText.misfits) return { areEscapes: false };
  const mendsRows = asDump.misfits < asText.misfits;
  const isSure = mendsRows || asDump.hasNulls;
  const isUsual = DUMP_DELIMITERS.includes(delimiter) || isSure;
  const areEscapes = isUsual && foreign.length === 0 && (mendsRows || escapes.length > 4 * paths.length);
  const example = quoted(escapes[0]);
  const corner = fields === undefined && first === start ? asText.records[0]?.cells[0] : undefined;
  const mayBeNames = !mendsRows && !expected && arePairsOfNames(escapes, corner);
  if (areEscapes && mayBeNames && !isSure) {
    const text = `backslashes were kept as text, since they seem to part two names, as in ${example}.\nIf they are the escapes of a database's dump, set escape: dump.`;
    return { areEscapes: false, note: { code: 'escapes-guessed', text } };
  }
  if (areEscapes) {
    const text = `backslashes were read as the escapes of a database's dump, as in ${example}.\nIf they are only text, set escape: double.`;
    return { areEscapes, note: (isSure && !mayBeNames) || expected ? undefined : { code: 'escapes-guessed', text } };
  }
  const [other] = [...foreign, ...paths];
  if (!isUsual || escapes.length < foreign.length + paths.length) return { areEscapes };
  const text = `backslashes were kept as text, since ${quoted(other)} has no escape of a database's dump, though ${example} may have.\nIf the file is such a dump, set escape: dump.`;
  return { areEscapes, note: { code: 'escapes-guessed', text } };
}

/** Accounts such as CORP\tom, or the geo\time in the `corner` of a table, which names its rows and its columns. */
function arePairsOfNames(cells: readonly string[], corner?: string): boolean {
  if (cells.some((cell) => cell.replace(TWO_NAMES, '').includes('\\'))) return false;
  if (cells.some((cell) => ACCOUNT.test(cell) || (cell === corner && cell.includes('\\t')))) return true;
  const pairs = cells.flatMap((cell) => [...cell.matchAll(TWO_NAMES)].filter(([whole]) => whole === cell));
  return pairs.some(([, domain, initial]) => domain === pairs[0][1] && initial !== pairs[0][2]);
}

/** The cells of a record that have backslashes, as they are written. */
function writtenCells(record: string, delimiter: string): string[] {
  if (!record.includes('\\')) return [];
  const plain = String.raw`[^\\\r\n\u{${delimiter.charCodeAt(0).toString(16)}}]`;
  const cell = new RegExp(String.raw`"(?:\\.|[^\\"]|"")*"(?!${plain})|(?:\\.|${plain})+`, 'gsu');
  return (record.match(cell) ?? []).filter((each) => each.includes('\\') && each !== '\\N');
}

function useOf(cell: string, delimiter: string, hasNulls: boolean): 'escapes' | 'path' | 'foreign' {
  const isQuoted = /^".*"$/s.test(cell);
  const known = `\\nrtbfv\n\r\t${delimiter}${isQuoted ? `"'` : ''}`;
  const doublesQuotes = isQuoted && cell.slice(1, -1).replace(/\\./gs, '').includes('""');
  if (doublesQuotes || [...cell.matchAll(/\\(.)/gs)].some(([, escaped]) => !known.includes(escaped))) return 'foreign';
  const isRare = RARE.test(cell.replace(/(?!^)\\\\/g, ''));
  return PATH_OR_JSON.test(cell) || (isRare && !hasNulls) ? 'path' : 'escapes';
}
