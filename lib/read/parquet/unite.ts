// One type for a column whose type differs between files, and how each file's values become that type. DuckDB's own
// union rounds decimals, matches struct fields whatever their case, and parses text as whatever the others hold.

import { columnOf, isNumeric, ZONED_TIMESTAMP } from '../../columns/columns.js';
import { conversion } from '../../sql/conversion.js';
import type { Database } from '../../sql/database.js';
import { describeQuery } from '../../sql/database.js';
import { identifier, literal } from '../../sql/quote.js';
import { distinctNames, lineUp, unknownKeys } from '../source/names.js';
import { type FieldType, listShape, mapShape, type ParquetField, structShape } from './shape.js';

/** A value as another type, and the condition under which that would change it. */
export interface WideningCast {
  readonly sql: string;
  readonly misfit?: string;
}

const MOST_DECIMAL_DIGITS = 38;
const INTEGER_DIGITS: Readonly<Record<string, number>> = { TINYINT: 3, SMALLINT: 5, INTEGER: 10, BIGINT: 20 };
/** Of two types that are both here, the earlier holds the values of the later. */
const TIMES = [ZONED_TIMESTAMP, 'TIMESTAMP_NS', 'TIMESTAMP', 'DATE'];
const CLOCKS = ['TIME WITH TIME ZONE', 'TIME_NS', 'TIME'];
const NANOSECOND_RANGE = "'1677-09-22' and '2262-04-11'";

/** The fields of several files or structs, lined up by name. */
export async function uniteFields(
  database: Database,
  lists: readonly (readonly ParquetField[])[],
): Promise<ParquetField[]> {
  const firsts: ParquetField[] = [];
  for (const fields of lists) firsts.push(...unknownKeys(keysOf(firsts), keysOf(fields)).map((at) => fields[at]));
  const names = distinctNames(firsts.map(({ name }) => name));
  const positions = lists.map((fields) => lineUp(keysOf(firsts), keysOf(fields)));
  const united: ParquetField[] = [];
  for (const [index, { key }] of firsts.entries()) {
    const shapes = lists.flatMap((fields, list) => fields[positions[list][index]]?.shape ?? []);
    united.push({ key, name: names[index], shape: await unite(database, shapes) });
  }
  return united;
}

export function keysOf(fields: readonly ParquetField[]): string[] {
  return fields.map(({ key }) => key);
}

/** `depth` keeps the parameters of nested lambdas apart. */
export function castTo(sql: string, from: FieldType, to: FieldType, depth = 0): WideningCast {
  if (from.kind === 'null') return { sql: `null::${to.sqlType}` };
  if (isAlike(from, to)) return { sql };
  const item = `item${depth}`;
  const each = (list: string, cast: WideningCast): WideningCast => ({
    sql: `list_transform(${list}, lambda ${item}: ${cast.sql})`,
    misfit: cast.misfit && `list_contains(list_transform(${list}, lambda ${item}: ${cast.misfit}), true)`,
  });
  if (from.kind === 'list' && to.kind === 'list') return each(sql, castTo(item, from.item, to.item, depth + 1));
  if (from.kind === 'map' && to.kind === 'map') {
    const keys = each(`map_keys(${sql})`, castTo(item, from.key, to.key, depth + 1));
    const values = each(`map_values(${sql})`, castTo(item, from.value, to.value, depth + 1));
    return { sql: `map(${keys.sql}, ${values.sql})`, misfit: anyOf([keys.misfit, values.misfit]) };
  }
  if (from.kind === 'struct' && to.kind === 'struct') {
    const casts = lineUp(keysOf(to.fields), keysOf(from.fields)).map((position, index): WideningCast => {
      const [own, { shape }] = [from.fields[position], to.fields[index]];
      return own ? castTo(fieldSql(sql, own), own.shape, shape, depth) : { sql: `null::${shape.sqlType}` };
    });
    const entries = casts.map((cast, index) => `${identifier(to.fields[index].name)} := ${cast.sql}`);
    return {
      sql: `if(${sql} is null, null, struct_pack(${entries}))`,
      misfit: anyOf(casts.map(({ misfit }) => misfit)),
    };
  }
  if (to.kind === 'leaf' && to.isUtc && from.sqlType.startsWith('TIMESTAMP'))
    return { sql: `timezone('UTC', ${sql}::timestamp)` };
  const cast = from.kind === 'leaf' && to.kind === 'leaf' ? castLeaf(sql, from.sqlType, to.sqlType) : undefined;
  return cast ?? { sql: `null::${to.sqlType}`, misfit: `(${sql} is not null)` };
}

/** The pairs of types, at any depth, whose values change their meaning on the way, as numbers that become text do. */
export function changesOfKind(from: FieldType, to: FieldType): [from: string, to: string][] {
  if (from.kind === 'list' && to.kind === 'list') return changesOfKind(from.item, to.item);
  if (from.kind === 'map' && to.kind === 'map')
    return [...changesOfKind(from.key, to.key), ...changesOfKind(from.value, to.value)];
  if (from.kind === 'struct' && to.kind === 'struct') {
    return lineUp(keysOf(to.fields), keysOf(from.fields)).flatMap((position, index) =>
      position < 0 ? [] : changesOfKind(from.fields[position].shape, to.fields[index].shape),
    );
  }
  if (from.kind !== 'leaf' || from.sqlType === to.sqlType || !castLeaf('', from.sqlType, to.sqlType)) return [];
  const changes = from.sqlType === 'BOOLEAN' || /^(VARCHAR|BLOB)$|WITH TIME ZONE$/.test(to.sqlType);
  return changes ? [[from.sqlType, to.sqlType]] : [];
}

export function fieldSql(struct: string, { name }: ParquetField): string {
  return `struct_extract(${struct}, ${literal(name)})`;
}

export function anyOf(conditions: readonly (string | undefined)[]): string | undefined {
  const given = conditions.filter((condition) => condition !== undefined);
  return given.length > 0 ? `(${given.join(' or ')})` : undefined;
}

async function unite(database: Database, all: readonly FieldType[]): Promise<FieldType> {
  const shapes = all.filter(({ kind }) => kind !== 'null');
  if (shapes.every((shape) => isAlike(shape, shapes[0]))) return shapes[0] ?? all[0];
  // Values of another kind than the one chosen are bad rows. A column with no values then stands in nobody's way.
  const lists = shapes.flatMap((shape) => (shape.kind === 'list' ? [shape.item] : []));
  if (lists.length > 0) return listShape(await unite(database, lists));
  const structs = shapes.flatMap((shape) => (shape.kind === 'struct' ? [shape.fields] : []));
  if (structs.length > 0) return described(database, structShape(await uniteFields(database, structs)));
  const maps = shapes.filter((shape) => shape.kind === 'map');
  if (maps.length > 0) {
    const part = (name: 'key' | 'value') =>
      unite(
        database,
        maps.map((map) => map[name]),
      );
    return mapShape(await part('key'), await part('value'));
  }
  return {
    kind: 'leaf',
    sqlType: await uniteLeaves(
      database,
      shapes.map(({ sqlType }) => sqlType),
    ),
  };
}

/** With its type spelled as DuckDB spells it, since types are compared as text. */
export async function described(database: Database, shape: FieldType): Promise<FieldType> {
  const [{ sqlType }] = await describeQuery(database, `select null::${shape.sqlType}`);
  return { ...shape, sqlType };
}

async function uniteLeaves(database: Database, types: readonly string[]): Promise<string> {
  const widest = ['BLOB', 'VARCHAR', ...TIMES, ...CLOCKS].find((type) => types.includes(type));
  if (widest) return widest;
  if (!types.every(isNumberOrBoolean)) return types.find((type) => !isNumberOrBoolean(type)) ?? types[0];
  if (types.includes('DOUBLE') || types.includes('FLOAT')) return 'DOUBLE';
  if (!types.some((type) => type.startsWith('DECIMAL'))) {
    const union = [...new Set(types)].map((type) => `select null::${type}`).join(' union all ');
    const [{ sqlType }] = await describeQuery(database, union);
    // Parquet has no integer of 128 bits, and DuckDB would write it as a double.
    if (sqlType !== 'HUGEINT') return sqlType;
  }
  const digits = types.map(digitsOf);
  const scale = Math.max(...digits.map(({ scale }) => scale));
  return `DECIMAL(${Math.min(MOST_DECIMAL_DIGITS, Math.max(...digits.map(({ whole }) => whole)) + scale)},${scale})`;
}

function digitsOf(sqlType: string): { whole: number; scale: number } {
  const [precision = INTEGER_DIGITS[sqlType.replace(/^U/, '')] ?? 1, scale = 0] =
    sqlType.match(/\d+/g)?.map(Number) ?? [];
  return { whole: precision - scale, scale };
}

function castLeaf(sql: string, from: string, to: string): WideningCast | undefined {
  const value = `try_cast(${sql} as ${to})`;
  const fitting = (cast: string, fits: string) => ({
    sql: cast,
    misfit: `(${sql} is not null and not coalesce(${fits}, false))`,
  });
  if (to === 'VARCHAR') return { sql: value };
  if (to === 'BLOB') return from === 'VARCHAR' ? { sql: `encode(${sql})` } : undefined;
  if (CLOCKS.includes(from) && CLOCKS.includes(to)) return { sql: `${sql}::varchar::${to}` };
  if (TIMES.includes(from) && TIMES.includes(to)) {
    if (to !== 'TIMESTAMP_NS')
      return fitting(`try(${sql}::timestamp::${to})`, `try(${sql}::timestamp::${to}) is not null`);
    const inRange = `(isinf(${sql}) or ${sql} between ${NANOSECOND_RANGE})`;
    return fitting(`if(${inRange}, ${sql}, null)::${to}`, inRange);
  }
  if (!isNumberOrBoolean(from) || !isNumberOrBoolean(to)) return undefined;
  if (to.startsWith('DECIMAL')) return fitting(value, `${value} is not null`);
  const number = to === 'DOUBLE' ? conversion(sql, columnOf('', from), 'number') : undefined;
  if (!number || number.fits === 'true') return { sql: value };
  // A decimal survives if the double prints as the same number.
  const survives = from.startsWith('DECIMAL') ? `try_cast(${number.value}::varchar as ${from}) = ${sql}` : number.fits;
  return fitting(number.value, survives);
}

function isNumberOrBoolean(sqlType: string): boolean {
  return sqlType === 'BOOLEAN' || isNumeric(columnOf('', sqlType));
}

function isAlike(a: FieldType, b: FieldType): boolean {
  if (a.kind === 'list' && b.kind === 'list') return isAlike(a.item, b.item);
  if (a.kind === 'map' && b.kind === 'map') return isAlike(a.key, b.key) && isAlike(a.value, b.value);
  if (a.kind !== 'struct' || b.kind !== 'struct') return a.sqlType === b.sqlType;
  const isSame = ({ key, name, shape }: ParquetField, other: ParquetField) =>
    key === other.key && name === other.name && isAlike(shape, other.shape);
  return a.fields.length === b.fields.length && a.fields.every((field, index) => isSame(field, b.fields[index]));
}
