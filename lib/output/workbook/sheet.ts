// One query's rows as a sheet's XML. Text is written in its cell, so no table of strings has to be held.

import type { Column } from '../../columns/columns.js';
import { MOST_CELL_LENGTH, MOST_SHEET_COLUMNS, MOST_SHEET_ROWS } from '../../job/sheet-limits.js';
import { UserError } from '../../job/user-error.js';
import { countOf, formatCount, listOf, quoted } from '../../job/wording.js';
import type { Warning } from '../../result/result.js';
import { type Database, queryRows } from '../../sql/database.js';
import { type CellKind, cellKindOf, columnLetters, escaped } from './cells.js';

export const SHEET_NAMESPACE = 'http://schemas.openxmlformats.org/spreadsheetml/2006/main';
/** The styles that every workbook starts with. One for each number format follows them. */
export const STYLES = { plain: 0, header: 1, text: 2 };

const WIDTHS = { least: 8, most: 50 };
const CHUNK_LENGTH = 2 ** 18;

export interface SheetPlan {
  readonly query: string;
  readonly relation: string;
  readonly columns: readonly (CellKind & { readonly name: string; readonly width: number })[];
  readonly rows: number;
  readonly warnings: readonly Warning[];
}

export function checkSheetSize(query: string, rows: number, columns: number): void {
  const [size, most] =
    rows >= MOST_SHEET_ROWS
      ? [countOf(rows, 'row'), `${formatCount(MOST_SHEET_ROWS - 1)} below its header`]
      : [countOf(columns, 'column'), formatCount(MOST_SHEET_COLUMNS)];
  if (rows < MOST_SHEET_ROWS && columns <= MOST_SHEET_COLUMNS) return;
  throw new UserError(
    `output.xlsx: the query ${quoted(query)} has ${size}, and a sheet holds ${most}.\nMake it smaller, or list it under output.csv instead.`,
  );
}

/** Looks over the rows once, for each column's width and for what a sheet cannot hold. */
export async function planSheet(
  database: Database,
  query: string,
  relation: string,
  { columns, rows }: { readonly columns: readonly Column[]; readonly rows: number },
): Promise<SheetPlan> {
  const kinds = columns.map(cellKindOf);
  const figures = kinds.flatMap(({ text, loses }) => [`max(length(${text}))::int`, `bool_or(${loses?.sql ?? false})`]);
  const [found] = await queryRows(database, `select ${figures} from ${relation}`);
  const losing = (outcome: string) =>
    columns.filter((_, at) => found[2 * at + 1] && kinds[at].loses?.outcome === outcome);
  const [asText, rounded] = [losing('text'), losing('rounded')];
  const about = (code: string, which: readonly Column[], fate: string) =>
    which.length === 0
      ? []
      : [
          {
            code,
            message: `output.xlsx: in ${quoted(query)}, ${listOf(which.map(({ name }) => quoted(name)))} ${fate}`,
          },
        ];
  return {
    query,
    relation,
    rows,
    columns: columns.map((column, at) => ({
      ...(asText.includes(column) ? { text: kinds[at].text } : kinds[at]),
      name: column.name,
      width: Math.min(WIDTHS.most, Math.max(WIDTHS.least, column.name.length, Number(found[2 * at])) + 2),
    })),
    warnings: [
      ...about(
        'written-as-text',
        asText,
        'went in as text, since Excel keeps only 15 digits of a number.\nFor numbers, cast to double in the query.',
      ),
      ...about(
        'times-rounded',
        rounded,
        'has digits past the millisecond, which Excel does not keep.\nTo keep them, cast to varchar in the query.',
      ),
    ],
  };
}

/** `styleOf` gives the style of a number format. */
export async function* sheetXml(
  database: Database,
  { query, relation, columns, rows }: SheetPlan,
  styleOf: (format?: string) => number,
): AsyncGenerator<Buffer> {
  const letters = columns.map((_, at) => columnLetters(at));
  const textCell = (at: number, row: number, text: string, style: number) => {
    if (text.length > MOST_CELL_LENGTH) {
      throw new UserError(
        `output.xlsx: in the query ${quoted(query)}, cell ${letters[at]}${row} of ${quoted(columns[at].name)} has ${countOf(text.length, 'character')}, and a cell holds ${formatCount(MOST_CELL_LENGTH)}.\nCut it with left(), or list the query under output.csv instead.`,
      );
    }
    return `<c r="${letters[at]}${row}" s="${style}" t="inlineStr"><is><t xml:space="preserve">${escaped(text)}</t></is></c>`;
  };
  const widths = columns.map(
    ({ width }, at) => `<col min="${at + 1}" max="${at + 1}" width="${width}" customWidth="1"/>`,
  );
  let xml = `<worksheet xmlns="${SHEET_NAMESPACE}"><dimension ref="A1:${letters.at(-1)}${rows + 1}"/>
<sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>
<cols>${widths.join('')}</cols><sheetData><row r="1">${columns.map(({ name }, at) => textCell(at, 1, name, STYLES.header)).join('')}</row>`;
  // Each value comes as one text, whose first letter tells a number from the rest.
  const values = columns.map(({ text, number = 'null' }) => `coalesce('n' || ${number}, 't' || ${text})`);
  const attributes = columns.map(({ isBoolean, format }) => (isBoolean ? 't="b"' : `s="${styleOf(format)}"`));
  let row = 1;
  for await (const batch of (await database.stream(`select ${values} from ${relation}`)).yieldRows()) {
    for (const cells of batch as (string | null)[][]) {
      xml += `<row r="${++row}">`;
      for (const [at, cell] of cells.entries()) {
        if (cell?.[0] === 'n') xml += `<c r="${letters[at]}${row}" ${attributes[at]}><v>${cell.slice(1)}</v></c>`;
        else if (cell !== null) xml += textCell(at, row, cell.slice(1), STYLES.text);
      }
      xml += '</row>';
      if (xml.length < CHUNK_LENGTH) continue;
      yield Buffer.from(xml);
      xml = '';
    }
  }
  // A stream that is interrupted just ends.
  if (row !== rows + 1) throw new Error(`The query ${quoted(query)} gave ${row - 1} of its ${rows} rows`);
  yield Buffer.from(`${xml}</sheetData></worksheet>`);
}
