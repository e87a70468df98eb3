import { quoted } from '../../job/wording.js';
import { RECORD_FLAGS } from '../../kernels/text.js';
import type { TextClassifier } from '../../values/classify.js';
import { isWord } from '../../values/value.js';
import type { TextRecord } from '../source/scanner.js';
import type { Heading } from './header.js';
import { agreement, filledFields, isBlank, NO_VALUE, numberIn, startsAsComment, usedWidth } from './records.js';

export interface Footer {
  /** The first record that is not the table's. */
  readonly first: TextRecord;
  readonly code: string;
  readonly what: string;
}

interface RecordShape extends Pick<Heading, 'fields' | 'width' | 'families' | 'names'> {
  /** The fewest fields that a whole row has. */
  readonly least: number;
}

const NOTE =
  /^(sources?|notes?|quelle|fuente|copyright|generated|exported|downloaded|last updated)\b.*[:\s]|^(sources?|notes?):|^[©*†]|^\(?\d+ rows?\b|^([-_=`~])\3{2}|^\+-[-+]*\+$|^\\\.$/i;
/** How notes look in any language: a label and a colon, a footnote's mark, or a sentence. */
const NOTE_SHAPES = [
  /^[\p{L}\p{M}.]+( [\p{L}\p{M}.]+){0,2} ?(:(\s|$)|：)/u,
  /^(\(?(\d{1,2}|\p{Ll})\)|\[\w{1,2}\]|\d{1,2}[./]? |[¹²³⁴-⁹※‡§注註]|[資资]料|出[典所]|[来來]源|자료|출처)\s*[\p{L}\d:：]/u,
  /(\S+ ){6}|(\S+ ){2}\S+\.$|。/u,
];
const TOTAL =
  /^((grand |sub-?)?totals?|sum|summe|gesamt(summe)?|insgesamt|totaal|totale|totalt|totales|summa|suma|razem|celkem|toplam|yhteensä|i alt|всего|总计|總計|합계|合計|合计|итого):?$/i;
const MOST_TITLES = 4;
const MOST_FOOTNOTES = 100;
const ROWS_TO_COMPARE = 200;

/** What follows the table among a file's last records: another table, notes, or a row of totals. */
export function findFooter(
  records: readonly TextRecord[],
  shape: RecordShape,
  classify: TextClassifier,
): Footer | undefined {
  const second = secondTable(records, shape, classify);
  if (second)
    return { first: second, code: 'second-table', what: `another table, which starts with ${labelOf(second)}` };
  const last = records.findLastIndex((_, index) => isRow(records, index, shape, classify));
  const total =
    records[last] && isTotal(records[last], records.slice(0, last), shape, classify) ? records[last] : undefined;
  if (total)
    return {
      first: total,
      code: 'totals-row',
      what: `a row of totals, marked ${labelOf(total)}, and anything below it`,
    };
  const note = records.find((_, index) => index > last && isNote(records, index, shape, classify));
  return (
    note && { first: note, code: 'notes-below', what: `the notes below the table, which start with ${labelOf(note)}` }
  );
}

export function labelOf(record: TextRecord): string {
  return quoted(
    filledFields(record)
      .map((field) => record.cells[field])
      .join(' '),
  );
}

/** A gap, perhaps titles, and then a header with a row under it. The table's own header after a bare gap is no new table. */
function secondTable(
  records: readonly TextRecord[],
  shape: RecordShape,
  classify: TextClassifier,
): TextRecord | undefined {
  for (let gap = 1; gap < records.length - 2; gap++) {
    if (!isBlank(records[gap]) || isBlank(records[gap + 1])) continue;
    const block = records.slice(gap + 1, gap + 3 + 2 * MOST_TITLES).filter((record) => !isBlank(record));
    const titles = block.findIndex((record) => filledFields(record).length > 1);
    const [header, row] = block.slice(titles);
    if (titles < 0 || titles > MOST_TITLES || !row || row.count !== header.count || startsAsComment(block[0])) continue;
    const allWords = (record: TextRecord) =>
      filledFields(record).every((field) => isWord(classify(record.cells[field])));
    if (!allWords(header) || allWords(row) || !block.slice(0, titles).every(allWords)) continue;
    const { differing } = agreement(header, shape.families, classify);
    const repeated = header.cells.slice(0, shape.width).join() === shape.names?.join();
    if (header.count !== shape.fields || (titles > 0 ? differing > 0 : differing > 1 && !repeated)) return block[0];
  }
  return undefined;
}

function isRow(records: readonly TextRecord[], index: number, shape: RecordShape, classify: TextClassifier): boolean {
  const record = records[index];
  const spans = record.count >= shape.least && record.count <= shape.fields + 1 && usedWidth(record) <= shape.width;
  if (!spans || isBlank(record)) return false;
  if (!shape.families.some(Boolean)) return filledFields(record).length > 1 || !isNote(records, index, shape, classify);
  const { agreeing } = agreement(record, shape.families, classify);
  const isBelowGap = () => records.slice(Math.max(0, index - MOST_FOOTNOTES), index).some(isBlank);
  return agreeing > 0 && !NOTE.test(record.cells[0]) && !(isFootnote(record, shape) && isBelowGap());
}

/** A number and then prose, where the table has numbers or nothing. */
function isFootnote(record: TextRecord, { families, width }: RecordShape): boolean {
  const [mark, text = ''] = record.cells;
  const isProse = /^\p{L}{2}/u.test(text) && !NO_VALUE.test(text);
  return (
    usedWidth(record) === 2 &&
    /^\d{1,2}$/.test(mark) &&
    isProse &&
    (families[1] === 'number' || families[1] === 'date' || record.count < width - 1)
  );
}

/** A last row that was cut short is not a note: it stays, to be reported as a bad row. */
function isNote(records: readonly TextRecord[], index: number, shape: RecordShape, classify: TextClassifier): boolean {
  const record = records[index];
  const filled = filledFields(record);
  if (filled.length === 0 || record.flags & ~RECORD_FLAGS.strayEscape) return false;
  const [field] = filled;
  const text = record.cells[field];
  const afterGap = index > 0 && isBlank(records[index - 1]);
  const alone = filled.length === 1;
  if (!isWord(classify(text)) && !(record.count < shape.least && NOTE.test(text)))
    return afterGap && shape.width > 1 && isFootnote(record, shape);
  if (shape.width === 1) return Boolean(shape.families[0]) && (NOTE.test(text) || startsAsComment(record));
  // What was cut from a number or a date starts with a digit.
  const misplaced =
    Boolean(shape.families[field]) && (text.includes(' ') || (/^\D\D/.test(text) && !NO_VALUE.test(text)));
  const column = records
    .slice(Math.max(0, index - ROWS_TO_COMPARE), index)
    .filter((row) => filledFields(row).length > 1)
    .map(({ cells }) => cells[field] ?? '');
  const looksLikeNote =
    column.length > 0 && NOTE_SHAPES.some((form) => form.test(text) && !column.some((cell) => form.test(cell)));
  const marked = NOTE.test(text) || /^# /.test(text);
  const { agreeing, differing } = agreement(record, shape.families, classify);
  if (record.count < shape.least || usedWidth(record) > shape.width) {
    // A file is cut in one place, so a lone field with another below it is no row.
    const next = records[index + 1];
    const isFollowed = record.count === 1 && next !== undefined && !isBlank(next) && next.count < shape.least;
    return (
      marked ||
      afterGap ||
      (looksLikeNote && (agreeing === 0 || misplaced)) ||
      isFollowed ||
      (alone &&
        (misplaced ||
          text.split(' ').length > (/ \p{Ll}/u.test(text) && !column.some((cell) => cell.includes(' ')) ? 2 : 3)))
    );
  }
  return (
    (alone && (marked || afterGap || misplaced || looksLikeNote)) ||
    (marked && afterGap) ||
    ((marked || looksLikeNote) && differing > 0 && (marked || agreeing === 0))
  );
}

function isTotal(
  record: TextRecord,
  above: readonly TextRecord[],
  { families }: RecordShape,
  classify: TextClassifier,
): boolean {
  const [field] = filledFields(record);
  const label = record.cells[field];
  // Where earlier rows have the same label, it is a category.
  if (!families.includes('number') || above.length === 0 || above.some(({ cells }) => cells[field] === label))
    return false;
  if (TOTAL.test(label)) return true;
  // In any language, a row of totals has the sums.
  const isLabelled = isWord(classify(label)) || (field > 0 && above.every(({ cells }) => cells[0]));
  return isLabelled && sumsIn(record, above, families, classify) > 1;
}

/** How many numbers a record has, if each is the sum of those above it. */
export function sumsIn(
  record: TextRecord,
  above: readonly TextRecord[],
  families: RecordShape['families'],
  classify: TextClassifier,
): number {
  const summed = filledFields(record).filter((at) => families[at] === 'number' && numberIn(record, at, classify));
  const isSum = (at: number) => {
    const terms = above.map((row) => numberIn(row, at, classify)).filter(Boolean);
    const sum = terms.reduce((total, term) => total + term, 0);
    return terms.length > 2 && Math.abs(sum / numberIn(record, at, classify) - 1) < 1e-9;
  };
  return summed.every(isSum) ? summed.length : 0;
}
