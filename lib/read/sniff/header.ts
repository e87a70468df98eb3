import type { InputSettings } from '../../job/schema/input.js';
import type { TextClassifier } from '../../values/classify.js';
import { formatOf } from '../formats/index.js';
import type { TextRecord } from '../source/scanner.js';
import { isNumbered, oddsOfNames } from './numeric-names.js';
import {
  agreement,
  commonest,
  type Family,
  familiesOf,
  filledFields,
  isBlank,
  NO_VALUE,
  startsAsComment,
  usedWidth,
} from './records.js';
import { subheaderOf, withLevels } from './subheader.js';
import { tableStart } from './table-start.js';

/** Where a table begins among a file's first records, and what it is like. */
export interface Heading {
  /** The header, or else the first row. */
  readonly first: TextRecord;
  readonly header: boolean;
  /** As written. Undefined without a header. */
  readonly names?: string[];
  /** The number of fields in most rows. Those past `width` are the empty ones that trailing delimiters make. */
  readonly fields: number;
  readonly width: number;
  readonly families: readonly (Family | undefined)[];
  /** Further rows of the header, such as units. */
  readonly subheader?: readonly TextRecord[];
  /** Whether the first row could as well be the other thing. */
  readonly doubtful: boolean;
}

interface TableGuess {
  readonly records: readonly TextRecord[];
  readonly body: readonly TextRecord[];
  readonly fields: number;
  readonly families: readonly (Family | undefined)[];
  readonly classify: TextClassifier;
  readonly spaced: boolean;
  readonly tabbed: boolean;
}

/** For a file that says which line names its columns. */
export function statedHeading(first: TextRecord, names = first.cells): Heading {
  return { first, header: true, names, fields: names.length, width: names.length, families: [], doubtful: false };
}

/** `earlier` is the input's first file. Undefined if every record is blank or a comment. */
export function findHeading(
  all: readonly TextRecord[],
  settings: InputSettings,
  classify: TextClassifier,
  earlier?: { readonly header: boolean; readonly names: readonly string[] },
): Heading | undefined {
  if (formatOf(settings).statesHeader && !settings.skipRows && all.length > 0) return statedHeading(all[0]);
  const known = earlier?.header ? earlier.names : [];
  const isPlaced = settings.skipRows !== undefined || settings.header === false;
  const records = all.slice(isPlaced ? 0 : tableStart(all, classify));
  const filled = records.filter((record) => !isBlank(record));
  const uncommented = filled.filter((record) => !startsAsComment(record));
  const counts = (uncommented.length >= Math.min(2, filled.length) ? uncommented : filled).map(({ count }) => count);
  const several = commonest(counts.filter((count) => count > 1));
  const wide = filled.filter(({ count }) => count === several);
  // Lines of one field are titles or notes if there is a table among them, and otherwise they are the table.
  const isTable =
    counts[0] === several ||
    wide.length > counts.length / 2 ||
    (wide.length > 1 && familiesOf(wide, wide[0].count, classify).some(Boolean));
  const width = (isTable && several) || commonest(counts) || 1;
  const body = filled.filter(({ count }) => count === width);
  const table = {
    records,
    body,
    fields: width,
    families: familiesAboveNotes(records, body, width, classify),
    classify,
    spaced: settings.delimiter === 'whitespace',
    tabbed: settings.delimiter === '\t',
  };
  const candidates = filled.filter((record) => !isComment(record, table));
  if (candidates.length === 0) return undefined;
  const named = candidates.find((record) => sharesNames(record, known));
  const fixed =
    settings.skipRows !== undefined &&
    (candidates.find((record) => !startsAsComment(record) || record === filled[0]) ?? candidates[0]);
  const first = fixed || named || lastHeaderLike(candidates, table) || firstRow(candidates, table);
  const typed = table.families.some(Boolean);
  const likely =
    first === named || (typed ? isHeaderLike(first, table) : !settings.names && !earlier && !recurs(first, table));
  const isOpen = settings.header === undefined && first !== named;
  const odds = isOpen && !likely && earlier?.header !== false ? oddsOfNames(first, table) : undefined;
  const header = settings.header ?? (likely || (odds === 'likely' && !settings.names));
  const rows = filled.filter(({ start }) => start > first.start);
  const { families } = table;
  if (!header) {
    const trailing = table.fields === first.count + 1 && endsEmpty(table, first.count);
    const isExpected = earlier?.header === false && agreement(first, families, classify).differing === 0;
    const isSure = isExpected || (typed ? isSurelyRow(first, table) && !odds : Boolean(settings.names));
    const doubtful = isOpen && !isSure;
    return { first, header, doubtful, families, fields: trailing ? table.fields : first.count, width: first.count };
  }
  const doubtful = isOpen && rows.length > 0 && (earlier?.header === false || !isSurelyHeader(first, rows, table));
  const subheader = subheaderOf(first, rows, families, classify);
  const shape = shapeUnder(first, rows, table);
  return { first, header, doubtful, subheader, families, ...shape, names: withLevels(shape.names, subheader) };
}

/** In a short table, notes below a gap could outvote the rows. */
function familiesAboveNotes(
  records: readonly TextRecord[],
  body: readonly TextRecord[],
  width: number,
  classify: TextClassifier,
) {
  const families = familiesOf(body, width, classify);
  const gap = body.length > 2 && records.find((record) => record.start > body[2].start && isBlank(record));
  const rows = gap ? body.filter(({ start }) => start < gap.start) : [];
  return familiesOf(rows, width, classify).map(
    (family, field) => families[field] ?? (body.length <= 2 * rows.length ? family : undefined),
  );
}

function isSurelyRow(record: TextRecord, { families, classify }: TableGuess): boolean {
  const { agreeing, differing } = agreement(record, families, classify);
  return agreeing > 0 && differing === 0;
}

/** Only words above numbers, dates or booleans show a header, and not the words that such a column may hold. */
function isSurelyHeader(record: TextRecord, rows: readonly TextRecord[], { families, classify }: TableGuess): boolean {
  const others = rows.filter(({ cells }) => cells[0] !== record.cells[0] || cells.at(-1) !== record.cells.at(-1));
  const isName = (cell: string, field: number) =>
    families[field] &&
    classify(cell).kind !== 'missing' &&
    !NO_VALUE.test(cell) &&
    !others.some(({ cells }) => cells[field] === cell);
  return agreement(record, families, classify).agreeing === 0 && record.cells.some(isName);
}

/** The names, and how many fields the rows under them have. */
function shapeUnder(
  header: TextRecord,
  rows: readonly TextRecord[],
  table: TableGuess,
): Required<Pick<Heading, 'names' | 'fields' | 'width'>> {
  let names = header.cells.map((name, field) => (header.quoted[field] ? name : name.replace(/,+$/, '')));
  if (startsAsComment(header))
    names =
      names.length > table.fields && names[0] === '#'
        ? names.slice(1)
        : names.with(0, names[0].replace(/^# (?=\S+$)/, ''));
  if (hasRowNames(header, names.length, rows, table)) names = ['', ...names];
  const used = Math.max(0, ...rows.filter(({ count }) => count === table.fields).map(usedWidth));
  const width = Math.max(1, names.findLastIndex(Boolean) + 1, Math.min(used, names.length));
  const trailing = table.fields > width && (names.length === table.fields || endsEmpty(table, width));
  return { names: names.slice(0, width), width, fields: trailing ? table.fields : width };
}

/** R writes a name before each row, and none above them. Unquoted, only tabs rule out a delimiter within a value. */
function hasRowNames(header: TextRecord, names: number, rows: readonly TextRecord[], { tabbed }: TableGuess): boolean {
  return (
    ((tabbed && rows.length > 1) || [header, ...rows].every(({ quoted }) => quoted[0])) &&
    rows.every(({ count }) => count === names + 1) &&
    new Set(rows.map(({ cells }) => cells[0])).size === rows.length &&
    rows.some((row) => usedWidth(row) > names && row.cells[names].trim() !== '')
  );
}

/** The header among titles: a row of names that has more in it than every row above it. */
function lastHeaderLike(candidates: readonly TextRecord[], table: TableGuess): TextRecord | undefined {
  let header: TextRecord | undefined;
  let most = 0;
  for (const record of candidates.filter((each) => spansTable(each, table))) {
    if (most >= table.fields) break;
    const size = filledFields(record).length - (startsAsComment(record) ? 0.5 : 0);
    const surely = agreement(record, table.families, table.classify).agreeing === 0 || isNumbered(record, table);
    if (size > most && size >= table.fields / 2 - 1 && isHeaderLike(record, table) && (surely || !header))
      header = record;
    // "Exported:,2024-01-31" is no row of the table.
    if (record === header || !/[:=]$/.test(record.cells[0])) most = Math.max(most, size);
  }
  return header && (filledFields(header).length > 1 || table.fields <= 2) ? header : undefined;
}

/** The first record that is no title. One that is merely too short or too long is none: it makes a bad row. */
function firstRow(candidates: readonly TextRecord[], table: TableGuess): TextRecord {
  const isTitle = (record: TextRecord) =>
    table.fields > 1 && usedWidth(record) === 1 && table.classify(record.cells[0]).kind === 'word';
  const first =
    candidates.find((record) => spansTable(record, table) && !isTitle(record) && !startsAsComment(record)) ??
    candidates[0];
  const above = table.records[table.records.indexOf(first) - 1];
  const isNear = above && Math.abs(above.count - table.fields) <= Math.max(2, table.fields / 4);
  return isNear && filledFields(above).length > 1 && !startsAsComment(above) ? above : first;
}

function isComment(record: TextRecord, table: TableGuess): boolean {
  if (!startsAsComment(record)) return false;
  const isRemark = (each?: TextRecord) => each !== undefined && !each.quoted[0] && /^#+( |$)/.test(each.cells[0]);
  // Of a block of comments, only the last can be the header.
  if (isRemark(record) && (table.fields === 1 || isRemark(table.records[table.records.indexOf(record) + 1])))
    return true;
  // Where spaces separate fields, the # of "# x y" is a field of its own.
  const count = table.spaced && record.cells[0] === '#' ? record.count - 1 : record.count;
  return count !== table.fields || filledFields(record).length < Math.min(2, table.fields);
}

function spansTable(record: TextRecord, table: TableGuess): boolean {
  if (record.count === table.fields || (record.cells[0] === '#' && record.count === table.fields + 1)) return true;
  return record.count > table.fields
    ? usedWidth(record) <= table.fields
    : record.count > 1 && endsEmpty(table, record.count);
}

function endsEmpty({ body }: TableGuess, width: number): boolean {
  return body.filter((row) => usedWidth(row) <= width).length >= 0.9 * body.length;
}

function isHeaderLike(record: TextRecord, table: TableGuess): boolean {
  const { agreeing, differing } = agreement(record, table.families, table.classify);
  return (differing > 0 && differing >= agreeing) || isNumbered(record, table);
}

/** Where all is text, a first row whose values come again below it, or are formed as those below are, is a row like the others. */
function recurs(first: TextRecord, { body }: TableGuess): boolean {
  const others = body.filter((row) => row !== first && row.cells.join() !== first.cells.join());
  const again = first.cells.filter(
    (cell, field) => cell && others.filter(({ cells }) => cells[field] === cell).length > 1,
  );
  // Such as times of day and addresses.
  const formOf = (cell = '') => cell.replace(/\d+/g, '9');
  const alike = first.cells.flatMap((cell, field) => {
    const forms = others.map(({ cells }) => formOf(cells[field]));
    const form = commonest(forms) ?? '';
    return /9\W+9/.test(form) && forms.filter((each) => each === form).length > forms.length / 2
      ? [formOf(cell) === form]
      : [];
  });
  return again.length > first.cells.length / 2 || (alike.length > 0 && alike.every(Boolean));
}

function sharesNames({ cells }: TextRecord, known: readonly string[]): boolean {
  const names = new Set(known.map((name) => name.toLowerCase()));
  return (
    cells.filter((cell) => names.has(cell.trim().toLowerCase())).length >=
      Math.max(1, Math.min(names.size, cells.length) / 2) && cells.length >= Math.min(2, names.size)
  );
}
