// A column's type as a tree, with what DuckDB's name for it leaves out: fields' names as written, and nanoseconds.

import { type DuckDBType, DuckDBTypeId } from '@duckdb/node-api';
import type { Column } from '../../columns/columns.js';
import { type Database, describeQuery, queryRows } from '../../sql/database.js';
import { identifier, parquetPaths, parquetScan } from '../../sql/quote.js';

export type FieldType = { readonly sqlType: string } & (
  | Leaf
  | { readonly kind: 'list'; readonly item: FieldType }
  | { readonly kind: 'map'; readonly key: FieldType; readonly value: FieldType }
  | { readonly kind: 'struct'; readonly fields: readonly ParquetField[] }
);

interface Leaf {
  /** `null` is the type of a column that has never held a value. */
  readonly kind: 'leaf' | 'null';
  /** How it is stored, if it is a time in nanoseconds. */
  readonly nanoseconds?: 'INT96' | 'INT64';
  /** Whether a table's schema says that it holds instants, so that its files' bare times are in UTC. */
  readonly isUtc?: boolean;
}

/** A column, or a field of a struct. */
export interface ParquetField {
  /** What the file calls it. */
  readonly key: string;
  /** What DuckDB does, which is A_1 for an A that follows an a. */
  readonly name: string;
  readonly shape: FieldType;
}

interface ParquetSchemaNode {
  readonly name: string;
  readonly type: string | null;
  readonly logicalType: string | null;
  readonly children: readonly ParquetSchemaNode[];
}

export async function describeFile(database: Database, path: string): Promise<ParquetField[]> {
  const query = `from ${parquetScan([path])}`;
  const columns: Column[] = await describeQuery(database, query);
  const { children } = await schemaOf(database, path);
  const isNested = (sqlType: string) => /^(STRUCT|MAP)\(|\]$/.test(sqlType);
  const statement = columns.some(({ sqlType }) => isNested(sqlType)) ? await database.prepare(query) : undefined;
  try {
    return columns.map(({ name, sqlType }, index) => {
      const node = children[index];
      const shape = statement && isNested(sqlType) ? shapeOf(statement.columnType(index), node) : leafOf(sqlType, node);
      return { key: node.name, name, shape: { ...shape, sqlType } };
    });
  } finally {
    statement?.destroySync();
  }
}

export function listShape(item: FieldType): FieldType {
  return { kind: 'list', item, sqlType: `${item.sqlType}[]` };
}

export function mapShape(key: FieldType, value: FieldType): FieldType {
  return { kind: 'map', key, value, sqlType: `MAP(${key.sqlType}, ${value.sqlType})` };
}

export function structShape(fields: readonly ParquetField[]): FieldType {
  const entries = fields.map(({ name, shape }) => `${identifier(name)} ${shape.sqlType}`);
  return { kind: 'struct', fields, sqlType: `STRUCT(${entries.join(', ')})` };
}

async function schemaOf(database: Database, path: string): Promise<ParquetSchemaNode> {
  const rows = await queryRows<[string, string | null, string | null, number | null]>(
    database,
    `select name, type, logical_type, num_children::integer from parquet_schema(${parquetPaths([path])}) order by column_id`,
  );
  let next = 0;
  const read = (): ParquetSchemaNode => {
    const [name, type, logicalType, count] = rows[next++];
    return { name, type, logicalType, children: Array.from({ length: count ?? 0 }, read) };
  };
  return read();
}

function shapeOf(type: DuckDBType, node: ParquetSchemaNode): FieldType {
  const { children } = unwrapped(node);
  switch (type.typeId) {
    case DuckDBTypeId.LIST:
      return listShape(shapeOf(type.valueType, node));
    case DuckDBTypeId.MAP:
      return mapShape(shapeOf(type.keyType, children[0] ?? node), shapeOf(type.valueType, children[1] ?? node));
    case DuckDBTypeId.STRUCT:
      return structShape(
        type.entryNames.map((name, index, { length }) => {
          const own = length > 1 ? children[index] : undefined;
          return { key: own?.name ?? name, name, shape: shapeOf(type.entryTypes[index], own ?? node) };
        }),
      );
    default:
      return leafOf(type.alias ?? type.toString(), node);
  }
}

function leafOf(sqlType: string, node: ParquetSchemaNode): FieldType {
  const { type, logicalType } = unwrapped(node);
  const nanoseconds = type === 'INT96' ? type : logicalType?.includes('NanoSeconds') ? 'INT64' : undefined;
  return { kind: logicalType?.startsWith('NullType') ? 'null' : 'leaf', sqlType, nanoseconds };
}

/** Writers wrap lists and maps in groups of one child, each in its own way. */
function unwrapped(node: ParquetSchemaNode): ParquetSchemaNode {
  return node.children.length === 1 ? unwrapped(node.children[0]) : node;
}
