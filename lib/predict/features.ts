import { UserError } from '../job/user-error.js';
import { listOf, quoted, suggest } from '../job/wording.js';
import { type Column, columnOf, isNumeric, lookUpColumn, SQL_TYPES } from '../table/columns.js';
import type { Database } from '../table/database.js';
import type { Preparation } from '../table/preparation.js';
import { checkRowExpression } from '../table/row-expression.js';
import { identifier } from '../table/sql.js';

/** For each of the model's inputs, the column of the new rows that has its name. */
export function matchInputs(preparation: Preparation, columns: readonly Column[]): Column[] {
  const matches = preparation.inputs.map(({ name }) => lookUpColumn(columns, name));
  const missing = preparation.inputs.filter((_, index) => !matches[index]).map(({ name }) => name);
  if (missing.length > 0) {
    const spare = columns.filter((column) => !matches.includes(column)).map(({ name }) => name);
    const hint = spare.length > 0 ? ` ${suggest(missing[0], spare)}` : '';
    throw new UserError(
      `The input has no column ${listOf(missing.map(quoted))}, which the model needs.${hint}\nColumns match by name, so add or rename it.`,
    );
  }
  return matches as Column[];
}

/** A relation with the model's features, one row for each new row and in the same order. */
export async function featureRelation(
  database: Database,
  preparation: Preparation,
  relation: string,
  available: readonly Column[],
): Promise<string> {
  const inputs = matchInputs(preparation, available).map((found, index) => asTrained(found, preparation.inputs[index]));
  let columns = inputs.map(({ column }) => column);
  let rows = `(select ${inputs.map(({ sql, column }) => `${sql} as ${identifier(column.name)}`).join(', ') || 'null'} from ${relation})`;
  for (const stage of preparation.stages) {
    const replaced = new Set(stage.map(({ column }) => column.toLowerCase()));
    const kept = columns.filter(({ name }) => !replaced.has(name.toLowerCase()));
    const selected = kept.map(({ name }) => identifier(name));
    for (const formula of stage) {
      // A model file may come from anyone, so its SQL is checked like a job's.
      const { sql, sqlType } = await checkRowExpression(
        database,
        formula.sql,
        columns,
        `The model's formula for ${quoted(formula.column)}`,
      );
      // In training, a filter may have dropped the rows on which a formula fails. Here they stay, with a null.
      selected.push(`try(${sql}) as ${identifier(formula.column)}`);
      kept.push(columnOf(formula.column, sqlType));
    }
    rows = `(select ${selected.join(', ')} from ${rows})`;
    columns = kept;
  }
  return rows;
}

/** Fractions in a column that held only whole numbers in training stay as they are. */
export function needsConversion(found: Column, trained: Column): trained is Column & { type: keyof typeof SQL_TYPES } {
  return found.type !== trained.type && trained.type !== 'other' && !(isNumeric(found) && trained.type === 'integer');
}

function asTrained(found: Column, trained: Column): { sql: string; column: Column } {
  const name = identifier(found.name);
  if (!needsConversion(found, trained)) return { sql: name, column: { ...found, name: trained.name } };
  const sqlType = SQL_TYPES[trained.type === 'integer' ? 'number' : trained.type];
  return { sql: `${name}::${sqlType}`, column: columnOf(trained.name, sqlType) };
}
