import type { StepSettings } from '../../job/schema/prepare.js';
import { UserError } from '../../job/user-error.js';
import { listOf, quoted, suggest } from '../../job/wording.js';
import { type Column, findColumn, freeName, isNumeric, SQL_TYPES } from '../../table/columns.js';
import { identifier } from '../../table/sql.js';
import { TypeMismatch } from '../../table/sql-errors.js';
import { type Builder, sameName } from '../builder.js';
import type { Join } from '../program.js';

export function join(builder: Builder, { table, on, how }: StepSettings['join']): void {
  const { setting } = builder;
  const offered = builder.tables.get(table);
  if (!offered) {
    const known = [...builder.tables.keys()];
    const remedy = known.length > 0 ? suggest(table, known) : 'Name its file under tables.';
    throw new UserError(`${setting}: there is no table ${quoted(table)}. ${remedy}`);
  }
  const names = typeof on === 'string' || Array.isArray(on) ? [on].flat().map((key) => [key, key]) : Object.entries(on);
  if (names.length === 0) throw new UserError(`${setting}: on names no column.\nGive one, as in on: {name: title}.`);
  const pairs = names.map(([name, tableName]) => {
    const [key] = builder.find([name]);
    const tableKey = findColumn(offered, tableName, `${setting}, in the table ${quoted(table)}`);
    return { key, tableKey, sqlType: commonType(key, tableKey, setting) };
  });
  const isSharedKey = (column: Column) =>
    pairs.some(({ key, tableKey }) => tableKey === column && sameName(key.name, column.name));
  const added = withFreeNames(
    builder,
    offered.filter((column) => !isSharedKey(column)),
    table,
  );
  builder.add({
    kind: 'join',
    table,
    how,
    keys: pairs.map(({ key, sqlType }) => `${identifier(key.name)}::${sqlType}`),
    tableKeys: pairs.map(({ tableKey, sqlType }) => `${identifier(tableKey.name)}::${sqlType}`),
    added,
  });
  builder.startOver([...builder.columns, ...added.map(({ name, type, sqlType }) => ({ name, type, sqlType }))]);
}

function commonType(key: Column, tableKey: Column, setting: string): string {
  const both = (test: (column: Column) => boolean) => test(key) && test(tableKey);
  if (key.sqlType === tableKey.sqlType) return key.sqlType;
  if (both(({ sqlType, type }) => type === 'integer' || /^DECIMAL\(\d+,0\)$/.test(sqlType))) return 'HUGEINT';
  if (both(isNumeric)) return SQL_TYPES.number;
  if (both(({ type }) => type === 'date' || type === 'timestamp')) return SQL_TYPES.timestamp;
  throw new TypeMismatch(
    `${setting}: ${quoted(key.name)} is ${key.type}, but the table's ${quoted(tableKey.name)} is ${tableKey.type}.\nGive them one type, with a cast step or with types in the input or the table.`,
  );
}

function withFreeNames(builder: Builder, columns: readonly Column[], table: string): Join['added'] {
  const taken = [...builder.columns, ...columns].map(({ name }) => name);
  const renamings: string[] = [];
  const added = columns.map((column) => {
    if (!builder.columns.some(({ name }) => sameName(name, column.name))) return { ...column, from: column.name };
    const name = freeName(`${column.name}_${table}`, taken);
    taken.push(name);
    renamings.push(`${quoted(column.name)} is now ${quoted(name)}`);
    return { ...column, name, from: column.name };
  });
  if (renamings.length > 0) {
    builder.warnings.push({
      code: 'join-renamed-columns',
      message: `${builder.setting}: the rows and the table ${quoted(table)} share column names, so the table's ${listOf(renamings)}. To choose other names, rename the rows' columns before the join.`,
    });
  }
  return added;
}
