import type { Column } from '../columns/columns.js';
import type { TaskContext } from '../engine/context.js';
import type { Outline } from '../engine/outline.js';
import { namesLaterColumn } from '../engine/outline.js';
import { UserError } from '../job/user-error.js';
import { checkRoom } from '../partitions/one-worker.js';
import { type Database, describeQuery, withDatabase } from '../sql/database.js';
import { blaming, blamingQuery, MissingColumn } from '../sql/errors.js';
import { guardQuery } from '../sql/guard.js';
import { identifier } from '../sql/quote.js';
import { reductionOf } from './reduction.js';

/** Binds a query to stand-ins for the tables. A PIVOT whose columns come from the rows stays out of the outline. */
export async function checkQuery(
  context: TaskContext<{ readonly name: string; readonly sql: string; readonly earlier: readonly string[] }>,
  outline: Outline,
): Promise<void> {
  const { name, sql: text, earlier } = context.settings;
  const given = new Map([['data', outline.data], ...outline.tables]);
  const tables = new Map([...given, ...earlier.map((query) => [query, outline.queries.get(query) ?? []] as const)]);
  await withDatabase({ ...context, store: undefined }, async (database) => {
    const setting = `queries.${name}`;
    const { relation, pivotNames, names, tables: used } = await guardQuery(database, text, [...tables.keys()], setting);
    if (outline.bytesOf) {
      const lone = used.length === 1 && { name: used[0], columns: tables.get(used[0]) ?? [] };
      const spreads =
        lone && (await withDatabase(context, (other) => reductionOf(other, text, lone, names !== undefined)));
      let bytes = 0;
      for (const table of spreads ? [] : used.filter((each) => given.has(each)))
        bytes += await outline.bytesOf(table, names);
      checkRoom(context, bytes, setting);
    }
    if (namesLaterColumn(outline, text) || used.some((table) => tables.get(table)?.length === 0)) return;
    for (const table of used) await createTable(database, table, tables.get(table) ?? []);
    const columns = used.flatMap((table) => tables.get(table) ?? []);
    if (!pivotNames) {
      const describe = () => describeQuery(database, `from ${relation}`);
      outline.queries.set(name, await blamingQuery(setting, columns, describe));
      return;
    }
    // Only a name in the PIVOT itself is sure to be wrong: any other may be a column that the rows will make.
    await blamingQuery(setting, columns, () => database.run(`from ${relation} limit 0`)).catch((error) => {
      if (!(error instanceof UserError)) throw error;
      if (error instanceof MissingColumn && pivotNames.has(error.column.toLowerCase())) throw error;
    });
  });
}

/** It has one row, without which a PIVOT has no columns and so never looks at its aggregates. */
function createTable(database: Database, table: string, columns: readonly Column[]) {
  const row = columns.map(
    ({ name, type, sqlType }) =>
      `try_cast('${type === 'date' || type === 'timestamp' ? '2000-01-01' : 1}' as ${sqlType}) as ${identifier(name)}`,
  );
  return blaming('tables', () => database.run(`create table ${identifier(table)} as select ${row.join(', ')}`));
}
