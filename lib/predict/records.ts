import { UserError } from '../job/user-error.js';
import { quoted } from '../job/wording.js';
import { type Column, columnOf, describeQuery, isNumeric, SQL_TYPES } from '../table/columns.js';
import type { Database } from '../table/database.js';
import type { AddedColumn, ModelFile } from '../table/labeller.js';
import { identifier } from '../table/sql.js';
import { applyModel } from './apply.js';
import { matchInputs } from './features.js';

export type Label = string | number | boolean | null;

/** Applies a model to rows that a program holds as objects. Each gets an object with the model's columns. */
export async function predictRecords(
  database: Database,
  model: ModelFile,
  records: readonly object[],
): Promise<Record<string, Label>[]> {
  if (!Array.isArray(records) || records.some((record) => typeof record !== 'object' || record === null)) {
    throw new UserError('predict takes an array of objects, one for each row.\nFor a file, use predictFiles.');
  }
  if (records.length === 0) return [];
  const keys = [...new Set(records.flatMap((record) => Object.keys(record)))].map((key) =>
    columnOf(key, SQL_TYPES.text),
  );
  const { inputs } = model.preparation;
  const cells = matchInputs(model.preparation, keys).map(({ name }, position) =>
    records.map((record, row) => cellText((record as Record<string, unknown>)[name], inputs[position], row, model)),
  );
  await database.run(`create table records (${inputs.map(({ name }) => `${identifier(name)} varchar`).join(', ')})`);
  const appender = await database.createAppender('records');
  for (const row of records.keys()) {
    for (const column of cells) column[row] === null ? appender.appendNull() : appender.appendVarchar(column[row]);
    appender.endRow();
  }
  appender.closeSync();
  const typed = inputs.map(({ name, type }, position) => {
    const whole = type === 'integer' && cells[position].every((cell) => cell === null || /^-?\d{1,18}$/.test(cell));
    return whole ? `${identifier(name)}::bigint as ${identifier(name)}` : identifier(name);
  });
  const query = `select ${typed.join(', ')} from records`;
  const { columns } = await applyModel(database, model, `(${query})`, await describeQuery(database, query));
  return records.map((_, row) => Object.fromEntries(columns.map((column) => [column.name, valueAt(column, row)])));
}

function cellText(value: unknown, input: Column, row: number, model: ModelFile): string | null {
  if (value === null || value === undefined || Number.isNaN(value)) return null;
  const text = value instanceof Date ? value.toISOString() : String(value);
  if (text === '' || model.preparation.reading?.nulls?.includes(text)) return null;
  if (isNumeric(input) && Number.isNaN(Number(text))) {
    throw new UserError(
      `Row ${row + 1}: ${quoted(input.name)} is ${quoted(text)}, but the model needs a number.\nPass a number, or null.`,
    );
  }
  return text;
}

function valueAt(column: AddedColumn, row: number): Label {
  if ('codes' in column) return column.categories[column.codes[row]] ?? null;
  return Number.isNaN(column.values[row]) ? null : column.values[row];
}
