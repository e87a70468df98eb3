// Convert: one instance for each CSV file, and one for the workbook. Its one task writes the file from the queries'
// Parquet, and the reduce only names it. Speed is limited by that one thread.

import { join } from 'node:path';
import type { TaskContext } from '../engine/context.js';
import { collect, fanOut, type Phase, type Round } from '../engine/phase.js';
import { listOf, quoted } from '../job/wording.js';
import { inOrder } from '../partitions/one-worker.js';
import { scanOf, type Table } from '../partitions/table.js';
import type { Warning } from '../result/result.js';
import { type Database, withDatabase } from '../sql/database.js';
import { columnsLikeFormulas, writeCsv } from './csv.js';
import { checkSheetSize, planSheet, type SheetPlan } from './workbook/sheet.js';

export interface ConvertSettings {
  readonly format: 'csv' | 'xlsx';
  /** Its path among the results. */
  readonly file: string;
  readonly queries: readonly string[];
}

interface ConvertInputs {
  /** The rows of each of the queries. */
  readonly tables: readonly Table[];
}

type FileWriter = (
  context: TaskContext<ConvertSettings, ConvertInputs>,
  database: Database,
  path: string,
) => Promise<Warning[]>;

const WRITERS: Record<ConvertSettings['format'], FileWriter> = {
  async csv(context, database, path) {
    const [{ columns, partitions }] = context.inputs.tables;
    const relation = await scanOf(context, ...partitions);
    await writeCsv(
      database,
      relation,
      columns.map(({ name }) => name),
      path,
    );
    const risky = await columnsLikeFormulas(database, relation, columns);
    const message = `${context.settings.file} has text in ${listOf(risky.map(quoted))} that a spreadsheet would take for a formula. It was written unchanged.\nTo open it in a spreadsheet, list the query under output.xlsx, where text stays text.`;
    return risky.length > 0 ? [{ code: 'csv-looks-like-formula', message }] : [];
  },
  async xlsx(context, database, path) {
    const sheets: SheetPlan[] = [];
    for (const [index, table] of context.inputs.tables.entries())
      sheets.push(
        await planSheet(database, context.settings.queries[index], await scanOf(context, ...table.partitions), table),
      );
    await (await import('./workbook/workbook.js')).writeWorkbook(database, sheets, path, context.signal);
    return sheets.flatMap(({ warnings }) => warnings);
  },
};

const KEY = 'converted';

const convert: Round<ConvertSettings, ConvertInputs, object, undefined, Warning[]> = {
  name: 'convert',
  isLong: true,
  async task(context) {
    const path = join(context.tempFolder, KEY);
    const warnings = await withDatabase(inOrder(context), (database) =>
      WRITERS[context.settings.format](context, database, path),
    );
    await context.store.putFile(KEY, path);
    return warnings;
  },
  async reduce(context, _plan, parts) {
    for (const { code, message } of (await collect(parts)).flat()) context.warn(code, message);
    context.files.set(context.settings.file, context.store.absolute(KEY));
    return { outputs: {} };
  },
};

export const convertPhase: Phase<ConvertSettings, ConvertInputs, object> = {
  name: 'Convert',
  rounds: [convert],
  async start({ settings: { format, file, queries }, inputs: { tables } }) {
    if (format === 'xlsx')
      for (const [index, { rows, columns }] of tables.entries()) checkSheetSize(queries[index], rows, columns.length);
    return fanOut(convert, undefined, 1, `Writing ${file}`);
  },
};
