import { listOf, quoted } from '../../job/wording.js';
import { WORKBOOK_ESCAPE } from '../../kernels/text.js';
import { startsWith } from '../source/bytes.js';
import type { Format } from './format.js';

export const xlsx: Format = {
  records: 'delimited',
  endings: /\.xl[st][xm]$/i,
  shows: ({ bytes }) => startsWith(bytes, 'PK\x03\x04'),
  dialect: { delimiter: ',', quote: '"', escape: WORKBOOK_ESCAPE },
  trims: true,
  place: 'row',
  hasNumbers: true,
  detects: ['header', 'skipRows'],

  async *toLines({ sources, file, settings }) {
    const [{ Workbook }, { sheetAsCsv }] = await Promise.all([import('./workbook.js'), import('./sheet.js')]);
    yield* sheetAsCsv(await Workbook.open(sources, file), settings.sheet);
  },

  async warnOf(context, file, settings) {
    const [{ Workbook }, { surveySheet }] = await Promise.all([import('./workbook.js'), import('./sheet-survey.js')]);
    const workbook = await Workbook.open(context.sources, file);
    const read = workbook.sheet(settings.sheet);
    const others = workbook.sheets.filter((sheet) => sheet !== read).map(({ name }) => quoted(name));
    if (settings.sheet === undefined && others.length > 0) {
      context.warn(
        'other-sheets',
        `${file.name}: read the sheet ${quoted(read.name)}, and passed over ${listOf(others)}.\nTo read another, set sheet.`,
      );
    }
    const { merged, hasDummyResults } = await surveySheet(workbook, read.part);
    // A range along one row from the left edge is a title or a heading.
    const names = merged.filter(({ row, lastRow, column }) => lastRow > row || column > 0).map(({ name }) => name);
    if (names.length > 0) {
      context.warn(
        'merged-cells',
        `${file.name} has merged cells: ${listOf(names, 3)}. The value of each was read in every row that it covers, in its first column.\nIf one is an amount, a sum counts it once for each row.`,
      );
    }
    if (hasDummyResults) {
      context.warn(
        'formulas-not-computed',
        `${file.name}: every formula was read as 0, which is what a program saves that does not compute them.\nOpen the workbook in a spreadsheet program and save it again.`,
      );
    }
  },
};
