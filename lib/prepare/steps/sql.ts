import { type Column, columnOf, digitsOf } from '../../columns/columns.js';
import { UserError } from '../../job/user-error.js';
import { describeQuery } from '../../sql/database.js';
import { blamingQuery } from '../../sql/errors.js';
import { guardQuery, withoutSemicolons } from '../../sql/guard.js';
import { identifier } from '../../sql/quote.js';
import { bracketed, emptyRelation } from '../../sql/row-expression.js';
import { nameIn, tokensOf } from '../../sql/tokens.js';
import type { Builder } from '../builder.js';
import { withoutNaN } from '../nan.js';
import { spellValues, standIn, withPlaceholders } from '../values.js';
import { forgetOrigins, type StepKind } from './kind.js';

export const sql: StepKind<'sql'> = {
  compile: compileSql,
  mapSql: (text, edit) => edit(text),
  trace(text, origins) {
    const tokens = tokensOf(text);
    forgetOrigins(origins, tokens.filter((_, at) => tokens[at - 1]?.word === 'as').map(nameIn));
  },
  whyEmpty: 'Check its conditions and joins.',
};

async function compileSql(builder: Builder, given: string): Promise<void> {
  const { database, setting } = builder;
  const text = withoutSemicolons(given);
  const known = new Map([['data', builder.columns], ...builder.tables]);
  const checked = await guardQuery(database, spellValues(builder, text, setting, standIn), [...known.keys()], setting);
  if (checked.pivotNames)
    throw new UserError(
      `${setting}: this PIVOT takes its columns from the rows, so later steps cannot know them.\nUse a pivot step, or list the values with IN.`,
    );
  const { names, tables } = checked;
  const available = tables.flatMap((table) => known.get(table) ?? []);
  const standIns = tables.map((table) => `${identifier(table)} as ${emptyRelation(known.get(table) ?? [])}`);
  const described = await blamingQuery(setting, available, () =>
    describeQuery(database, `${standIns.length > 0 ? `with ${standIns.join(', ')}` : ''} from ${checked.relation}`),
  );
  const columns = described.map((column) => stored(builder, column, available));
  const list = columns.map(
    (column, index) => `${withoutNaN(`#${index + 1}::${column.sqlType}`, column)} as ${identifier(column.name)}`,
  );
  const uses = builder.columns.filter(
    ({ name }) => tables.includes('data') && (names?.has(name.toLowerCase()) ?? true),
  );
  builder.add({
    kind: 'sql',
    query: `select ${list.join(', ')} from ${bracketed(await withPlaceholders(builder, text, setting))}`,
    uses,
    tables: tables.filter((table) => table !== 'data'),
    columns,
  });
  builder.startOver(columns);
}

/** A column that passes through keeps its type, and so does a decimal, as in a query. */
function stored(builder: Builder, column: Column, available: readonly Column[]): Column {
  const { name, sqlType } = column;
  if (digitsOf(sqlType) || available.some((other) => other.name === name && other.sqlType === sqlType)) return column;
  return columnOf(name, builder.storedType({ sql: '', uses: [], sqlType }));
}
