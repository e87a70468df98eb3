// Facts may stand above a table: a station's place as a small table, or an account's details as narrow lines.
// They can outnumber the rows, so the table is found by where the records change their shape.
import type { TextClassifier } from '../../values/classify.js';
import type { TextRecord } from '../source/scanner.js';
import {
  agreement,
  commonest,
  familiesOf,
  familyOf,
  filledFields,
  isBlank,
  NO_VALUE,
  startsAsComment,
  usedWidth,
} from './records.js';

const MOST_LINES_ABOVE = 100;
const ROWS_TO_JUDGE_BY = 100;
/** A table of facts has no more rows than this, unless the one below it is far longer. */
const MOST_FACT_ROWS = 2;
const FAR_LONGER = 10;

/** The position of the header below any such facts, or else 0. */
export function tableStart(records: readonly TextRecord[], classify: TextClassifier): number {
  let start = 0;
  let above: TextRecord[] = [];
  for (const [index, record] of records.slice(0, MOST_LINES_ABOVE).entries()) {
    if (isBlank(record) || startsAsComment(record)) continue;
    if (above.length > 0 && isNames(record, classify) && startsTable(records, index, above, classify))
      [start, above] = [index, []];
    above.push(record);
  }
  return start;
}

function startsTable(
  records: readonly TextRecord[],
  index: number,
  above: readonly TextRecord[],
  classify: TextClassifier,
): boolean {
  const [header, last] = [records[index], above[above.length - 1]];
  // Units, or one more row of text.
  const isAlike = last.count === header.count && filledFields(last).length >= Math.min(3, header.count);
  if (isAlike && isNames(last, classify)) return false;
  if (above.some(({ cells }) => cells.join() === header.cells.join())) return false;
  if (header.cells.some((cell) => NO_VALUE.test(cell))) return false;
  const rows = rowsUnder(records, index);
  if (rows.length === 0) return false;
  const families = familiesOf(rows, header.count, classify);
  const afterGap = isBlank(records[index - 1]);
  const isWider = above.every((record) => usedWidth(record) < usedWidth(header));
  const factRows = rowsAmong(above, classify);
  // A table of text shows only by being wider than the pairs above it.
  if (agreement(header, families, classify).differing === 0) {
    const narrow = above.every((record) => usedWidth(record) <= 2);
    const setOff =
      afterGap ||
      above.some(({ count }) => count !== above[0].count) ||
      above.every(({ cells }) => /[:：]$/.test(cells[0]));
    return narrow && isWider && setOff && factRows === 0 && filledFields(header).length === header.count;
  }
  const { agreeing, differing } = agreement(last, families, classify);
  // A statement's entries and a station's readings have dates, and the facts above them do not.
  const isDated =
    families.includes('date') &&
    (differing > 0 || last.count !== header.count || agreeing === 0) &&
    (isWider || above.every((record) => usedWidth(record) <= 2)) &&
    above.every(({ cells }) => familyOf(classify(cells[0])) === undefined);
  const isLonger =
    factRows > MOST_FACT_ROWS
      ? rows.length >= FAR_LONGER * factRows
      : isWider || rows.length > factRows || (factRows === 1 && afterGap);
  if (!isDated && !isLonger) return false;
  if (afterGap) return true;
  // With no gap, a row of stray words must not pass for a header.
  const hasOwnHeader = above.some(
    (record) => record.count === header.count && usedWidth(record) === usedWidth(header) && isNames(record, classify),
  );
  if (!hasOwnHeader) return last.count !== rows[0].count || differing > 0 || agreeing === 0 || isWider;
  const isDistinct = new Set(header.cells.filter(Boolean)).size === filledFields(header).length;
  return (
    differing > 0 &&
    isDistinct &&
    ((isDated && families[0] === 'date') || (above.length === 2 && families.filter(Boolean).length > 2))
  );
}

function isNames(record: TextRecord, classify: TextClassifier): boolean {
  return !record.cells.some((cell) => familyOf(classify(cell))) && filledFields(record).length > 1;
}

/** The records that follow a header and are cut as it is, give or take a trailing delimiter. */
function rowsUnder(records: readonly TextRecord[], index: number): TextRecord[] {
  const header = records[index];
  const below = records.slice(index + 1, index + 1 + ROWS_TO_JUDGE_BY);
  const end = below.findIndex(
    (row) => isBlank(row) || Math.abs(row.count - header.count) > 1 || usedWidth(row) > header.count || row.count < 2,
  );
  return end < 0 ? below : below.slice(0, end);
}

/** How many rows these records have as a table. Pairs of a label and its value have none. */
function rowsAmong(records: readonly TextRecord[], classify: TextClassifier): number {
  const several = records.filter((record) => filledFields(record).length > 1);
  const fields = commonest(several.map(({ count }) => count));
  const table = several.filter(({ count }) => count === fields);
  if (table.length === 0) return 0;
  const hasHeader = isNames(table[0], classify);
  if (table.some((record) => usedWidth(record) > 2)) return table.length - Number(hasHeader);
  const families = familiesOf(table, 2, classify);
  const isEven = table.slice(1).every((row) => agreement(row, families, classify).differing === 0);
  return isEven && (families[0] || (families[1] && hasHeader)) ? table.length - Number(hasHeader) : 0;
}
