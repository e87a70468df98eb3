import type { InputSettings } from '../../job/schema/input.js';
import { MOST_SHEET_COLUMNS, MOST_SHEET_ROWS } from '../../job/sheet-limits.js';
import { formatSize } from '../../job/size.js';
import { UserError } from '../../job/user-error.js';
import { WORKBOOK_ESCAPE } from '../../kernels/text.js';
import { MOST_ROW_BYTES } from '../source/limits.js';
import { type CellFormat, cellFormats, isoText, numberText } from './cell-formats.js';
import { type MergedRange, placeOf, surveySheet } from './sheet-survey.js';
import type { Attributes, Workbook, XmlVisitor } from './workbook.js';

/** How many rows show where the table lies in the sheet. */
const LEADING_ROWS = 1000;
const CHUNK_LENGTH = 2 ** 18;

/** A row's fields by column, ready to join. */
type SheetRow = (string | undefined)[];

/** A sheet as CSV, with a line for each row, so that it is read and its faults are placed like any other text. */
export async function* sheetAsCsv(workbook: Workbook, wanted: InputSettings['sheet']): AsyncGenerator<Buffer> {
  const { part } = workbook.sheet(wanted);
  const rows: SheetRow[] = [];
  const visitor = rowVisitor(workbook, await sharedStrings(workbook), await cellFormats(workbook), rows);
  const fillMerged = mergedCellFiller((await surveySheet(workbook, part)).merged);
  let span: [first: number, end: number] | undefined;
  let size = 0;
  // Rows only point to their shared texts, so a few of them can make a great deal of CSV.
  function* flush(count: number): Generator<Buffer> {
    const whole = rows.splice(0, count);
    whole.forEach(fillMerged);
    const used = whole.filter((row) => row.length > 0);
    if (used.length > 0) {
      span ??= [
        used.reduce((first, row) => Math.min(first, row.findIndex(Boolean)), Number.POSITIVE_INFINITY),
        used.reduce((end, row) => Math.max(end, row.length), 0),
      ];
    }
    let text = '';
    for (const row of whole) {
      const line = `${span && row.length > 0 ? lineOf(row, ...span) : ''}\n`;
      size += line.length;
      workbook.checkExpansion(size);
      text += line;
      if (text.length < CHUNK_LENGTH) continue;
      yield Buffer.from(text);
      text = '';
    }
    yield Buffer.from(text);
  }
  for await (const _ of workbook.visitInSteps(part, visitor))
    if (span || rows.length > LEADING_ROWS) yield* flush(rows.length - 1);
  yield* flush(rows.length);
}

/** Cells outside the table's columns come last, which makes the row a bad one instead of losing them. */
function lineOf(row: SheetRow, first: number, end: number): string {
  const within = Array.from({ length: end - first }, (_, index) => row[first + index]);
  return [...within, ...row.slice(0, first).filter(Boolean), ...row.slice(end)].join(',');
}

/** Gives a function that repeats a merged cell's value in the later rows that it covers. It takes the rows in order. */
function mergedCellFiller(ranges: readonly MergedRange[]): (row: SheetRow) => void {
  let open: { range: MergedRange; field?: string }[] = [];
  let [next, number] = [0, 0];
  return (row) => {
    number++;
    if (open.length > 0) open = open.filter(({ range }) => range.lastRow >= number);
    // A row with nothing of its own is only the lower half of a tall one.
    if (row.length > 0) for (const { range, field } of open) if (field) row[range.column] ??= field;
    for (; ranges[next]?.row <= number; next++) open.push({ range: ranges[next], field: row[ranges[next].column] });
  };
}

/** Adds the sheet's rows to `rows`, from which the caller may take all but the last. */
function rowVisitor(
  workbook: Workbook,
  sharedFields: readonly string[],
  formats: readonly CellFormat[],
  rows: SheetRow[],
): XmlVisitor {
  const inline = richText();
  let inRows = false;
  /** That of the last of `rows`, and that of the row being read. */
  let [lastNumber, rowNumber] = [0, 0];
  let rowLength = 0;
  let column = -1;
  let cell: Attributes = {};
  let value: string | undefined;
  let formula = false;
  const textOfCell = (): string => {
    const text = inline.take();
    if (text || cell.t === 'inlineStr' || cell.t === 'str') return text || unescaped(value ?? '');
    const held = value?.trim();
    if (!held && formula) {
      throw new UserError(
        `${workbook.file.name}, cell ${cell.r ?? `in row ${rowNumber}`}: the formula has no saved value.\nOpen the workbook in a spreadsheet program and save it again.`,
      );
    }
    if (!held) return '';
    const format = formats[Number(cell.s ?? 0)] ?? {};
    if (cell.t === 'b') return /^(1|true)$/i.test(held) ? 'true' : /^(0|false)$/i.test(held) ? 'false' : held;
    if (cell.t === 'd') return isoText(held, format);
    return cell.t && cell.t !== 'n' ? held : numberText(held, format, workbook.from1904);
  };
  const store = (field: string) => {
    for (; lastNumber < rowNumber; lastNumber++) rows.push([]);
    const row = rows[rows.length - 1 - (lastNumber - rowNumber)];
    if (!row) throw workbook.damaged(`row ${rowNumber} comes long after row ${lastNumber}`);
    if (column >= MOST_SHEET_COLUMNS) throw workbook.damaged(`row ${rowNumber} has a cell past the last column`);
    row[column] = field;
    rowLength += field.length;
    if (rowLength > MOST_ROW_BYTES) {
      throw new UserError(
        `${workbook.file.name}, row ${rowNumber}: the row is longer than the limit of ${formatSize(MOST_ROW_BYTES)}.\nShorten or remove its longest texts.`,
      );
    }
  };
  // Some writers go on past Excel's last row, but a gap of such a size is no table's.
  const numbered = (written: number) => Math.min(written, Math.max(MOST_SHEET_ROWS, lastNumber + LEADING_ROWS));
  return {
    open(element, attributes) {
      if (element === 'c' && inRows) {
        [cell, value, formula] = [attributes, undefined, false];
        const place = placeOf(attributes.r ?? '');
        column = place.column < 0 ? column + 1 : place.column;
        rowNumber = numbered(place.row || rowNumber);
      } else if (element === 'f') formula = true;
      else if (element === 'row') {
        [inRows, rowLength, column] = [true, 0, -1];
        rowNumber = numbered(Number(attributes.r) || rowNumber + 1);
      } else inline.open(element);
    },
    close(element, text) {
      if (!inRows) return;
      if (element === 'v') value = text;
      else if (element === 'row') inRows = false;
      else if (element === 'c') {
        const isShared = cell.t === 's' && value?.trim();
        const isText = cell.t === 'inlineStr' || cell.t === 'str';
        const field = isShared ? sharedFields[Number(value)] : fieldOf(textOfCell(), isText);
        if (field === undefined) throw workbook.damaged(`the text of a cell in row ${rowNumber} is missing`);
        if (field) store(field);
      } else inline.close(element, text);
    },
  };
}

/** Text such as 1.10 goes in quotes, by which it is told from a number. */
function fieldOf(cell: string, isText: boolean): string {
  const text = cell.trim();
  if (!/[",\p{Cc}]/u.test(text)) return isText && /^\d+\.\d+0$/.test(text) ? `"${text}"` : text;
  const escaped = text.replaceAll(WORKBOOK_ESCAPE, WORKBOOK_ESCAPE + WORKBOOK_ESCAPE).replaceAll('"', '""');
  return `"${escaped.replace(/\r\n?|\n/g, `${WORKBOOK_ESCAPE}n`)}"`;
}

/** Gathers the runs of a string, without the phonetic guides of Japanese text. */
function richText() {
  let text = '';
  let phonetic = false;
  return {
    open(element: string) {
      if (element === 'rPh') phonetic = true;
    },
    close(element: string, run: string) {
      if (element === 'rPh') phonetic = false;
      else if (element === 't' && !phonetic) text += run;
    },
    take() {
      const whole = text && unescaped(text);
      text = '';
      return whole;
    },
  };
}

function unescaped(text: string): string {
  return text.replace(/_x([\da-f]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}

/** As fields, so that the cells which repeat one share it. */
async function sharedStrings(workbook: Workbook): Promise<string[]> {
  const strings: string[] = [];
  const string = richText();
  await workbook.visit(workbook.partOfType('sharedStrings'), {
    open: string.open,
    close: (element, text) =>
      element === 'si' ? strings.push(fieldOf(string.take(), true)) : string.close(element, text),
  });
  return strings;
}
