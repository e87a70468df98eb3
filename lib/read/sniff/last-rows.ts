// A note or a summary that is padded to the table's width may as well be a row. It stays one, and the user is told.
import type { TextClassifier } from '../../values/classify.js';
import { isWord } from '../../values/value.js';
import type { TextRecord } from '../source/scanner.js';
import { sumsIn } from './footer.js';
import type { Heading } from './header.js';
import { filledFields, isBlank } from './records.js';

const ROWS_TO_COMPARE = 200;
/** Among so many rows with several values, one with a phrase alone stands out. */
const MANY_ROWS = 10;
/** Among so many rows that lack nothing, so does one with a word alone. */
const MANY_FULL_ROWS = 5;
const STATUS =
  /^(provisional|preliminary|estimated?s?|revised|unaudited|draft|confidential|vorläufig|provisoire|provvisorio|provisório|voorlopig)$/i;
const SUMMARY = /^((grand |sub-?)?totals? .+|average|avg\.?|mean|median|durchschnitt|moyenne|promedio|平均):?$/i;

/** The first of a table's last rows that are unlike the rest. */
export function doubtfulLastRow(
  records: readonly TextRecord[],
  { width, families }: Pick<Heading, 'width' | 'families'>,
  classify: TextClassifier,
): TextRecord | undefined {
  const rows = records.filter((record) => !isBlank(record));
  if (width < 2 || rows.length < 3) return undefined;
  const isLone = (row: TextRecord) => {
    const [field, ...others] = filledFields(row);
    return others.length === 0 && isWord(classify(row.cells[field]));
  };
  const end = rows.findLastIndex((row) => !isLone(row)) + 1;
  if (end < 2) return undefined;
  const above = rows.slice(Math.max(0, end - ROWS_TO_COMPARE), end);
  const last = rows[end - 1];
  const labels = above.slice(0, -1).map(({ cells }) => cells[0]);
  const isSummary = last.cells[0]
    ? SUMMARY.test(last.cells[0]) && !labels.some((label) => SUMMARY.test(label)) && families.includes('number')
    : labels.every(Boolean) && sumsIn(last, rows.slice(0, end - 1), families, classify) > 0;
  if (isSummary) return last;
  const noneIsLone = width > 2 && above.length >= MANY_ROWS && !above.some(isLone);
  const areAllFull =
    width > 2 && above.length >= MANY_FULL_ROWS && above.every((row) => filledFields(row).length >= width);
  return rows.slice(end, end + ROWS_TO_COMPARE).find((row) => {
    const [field] = filledFields(row);
    const text = row.cells[field];
    if (families[field]) return false;
    const column = above.map(({ cells }) => cells[field] ?? '');
    if (isUnlike(text, column) || (noneIsLone && text.includes(' '))) return true;
    return (areAllFull || STATUS.test(text)) && !column.includes(text);
  });
}

/** Whether a text is far longer than any of its column, or has digits or signs that none has. */
function isUnlike(text: string, column: readonly string[]): boolean {
  const wordsIn = (cell: string) => cell.split(/\s+/).length;
  return (
    wordsIn(text) > Math.max(2, ...column.map(wordsIn)) ||
    text.length > 2 * Math.max(4, ...column.map(({ length }) => length)) ||
    [/\d/, /[^\p{L}\p{M}\d\s'’-]/u].some((form) => form.test(text) && !column.some((cell) => form.test(cell)))
  );
}
