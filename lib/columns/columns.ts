import { UserError } from '../job/user-error.js';
import { quoted, suggest } from '../job/wording.js';
import type { ColumnType } from '../result/profile.js';

export interface Column {
  readonly name: string;
  readonly type: ColumnType;
  /** DuckDB's name for the type, such as BIGINT. */
  readonly sqlType: string;
}

export const SQL_TYPES = {
  integer: 'BIGINT',
  number: 'DOUBLE',
  boolean: 'BOOLEAN',
  date: 'DATE',
  timestamp: 'TIMESTAMP',
  text: 'VARCHAR',
} as const;

/** An instant, as opposed to what a clock shows. */
export const ZONED_TIMESTAMP = 'TIMESTAMP WITH TIME ZONE';

/** Passes over quoted names. Unlike the name of a field, a type has no other word after it. */
const PLAIN_TYPE =
  /"(?:[^"]|"")*"|\b(ENUM\((?:'(?:[^']|'')*'(?:, )?)*\)|DECIMAL\(\d+,\d+\)|TIME(?:STAMP)? WITH TIME ZONE|[A-Z_]+(?=[,)[]|$))/g;

/** A column's type as messages give it, since "other" would tell the reader nothing. */
export function typeName({ type, sqlType }: Pick<Column, 'type'> & Partial<Column>): string {
  return type === 'other' ? (sqlType ?? type) : type;
}

export function columnOf(name: string, sqlType: string): Column {
  return { name, type: typeOf(sqlType), sqlType };
}

export function isNumeric(column: { readonly type: ColumnType }): boolean {
  return column.type === 'integer' || column.type === 'number';
}

export function isTime({ type }: { readonly type: ColumnType }): boolean {
  return type === 'date' || type === 'timestamp';
}

export function isFloat({ sqlType }: Pick<Column, 'sqlType'>): boolean {
  return sqlType === 'DOUBLE' || sqlType === 'FLOAT';
}

/** How many digits a DECIMAL has, and how many of them follow its point. */
export function digitsOf(sqlType: string): { precision: number; scale: number } | undefined {
  const match = /^DECIMAL\((\d+),(\d+)\)$/.exec(sqlType);
  return match ? { precision: Number(match[1]), scale: Number(match[2]) } : undefined;
}

/** The plain types that a type is made of: itself, or those in its lists, structs and maps. */
export function typesWithin(sqlType: string): string[] {
  return Array.from(sqlType.matchAll(PLAIN_TYPE)).flatMap(([, type]) => type ?? []);
}

/** A type with some of the plain types in it replaced. */
export function replaceTypes(sqlType: string, replacementOf: (type: string) => string | undefined): string {
  return sqlType.replace(PLAIN_TYPE, (text, type) => (type && replacementOf(type)) ?? text);
}

/** The column with exactly this name, or else the only one that differs from it in case alone. */
export function lookUpColumn<Named extends { readonly name: string }>(
  columns: readonly Named[],
  name: string,
): Named | undefined {
  const exact = columns.find((column) => column.name === name);
  if (exact) return exact;
  const lowered = name.toLowerCase();
  const alike = columns.filter((column) => column.name.toLowerCase() === lowered);
  return alike.length === 1 ? alike[0] : undefined;
}

/** The column that a setting names, or a UserError that suggests the nearest. */
export function findColumn<Named extends { readonly name: string }>(
  columns: readonly Named[],
  name: string,
  setting: string,
): Named {
  const column = lookUpColumn(columns, name);
  if (column) return column;
  const names = columns.map((known) => known.name);
  throw new UserError(`${setting}: there is no column ${quoted(name)}. ${suggest(name, names)}`);
}

/** `name`, or the first of name_2, name_3, … that is not taken. DuckDB ignores case in names, so this does too. */
export function freeName(name: string, taken: Iterable<string>): string {
  const lowered = new Set(Array.from(taken, (other) => other.toLowerCase()));
  let candidate = name;
  for (let suffix = 2; lowered.has(candidate.toLowerCase()); suffix++) candidate = `${name}_${suffix}`;
  return candidate;
}

function typeOf(sqlType: string): ColumnType {
  if (/^U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)$/.test(sqlType)) return 'integer';
  if (/^(FLOAT|DOUBLE|DECIMAL\(\d+,\d+\))$/.test(sqlType)) return 'number';
  if (/^TIMESTAMP[A-Z_ ]*$/.test(sqlType)) return 'timestamp';
  if (sqlType === 'VARCHAR') return 'text';
  if (sqlType === 'BOOLEAN') return 'boolean';
  return sqlType === 'DATE' ? 'date' : 'other';
}
