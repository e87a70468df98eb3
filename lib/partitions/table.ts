import { randomUUID } from 'node:crypto';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Column } from '../columns/columns.js';
import type { TaskContext } from '../engine/context.js';
import { fetchAhead } from '../engine/pipeline.js';
import { projectColumns } from '../parquet/project.js';
import type { Database } from '../sql/database.js';
import { parquetScan } from '../sql/quote.js';
import { copyStatement, PARQUET } from './parquet-writer.js';

/** Below this, the search for the footer would read most of the object. */
const WHOLE_FETCH_BYTES = 2 ** 16;

/** The columns that each call has fetched, by their object's key. */
const projections = new WeakMap<TaskContext, { key: string; names: Set<string>; path: Promise<string> }[]>();

/** A Parquet object in the store. */
export interface StoredRows {
  /** Absolute, so that other phases can read it. */
  readonly key: string;
  readonly rows: number;
  readonly bytes: number;
  /** An object that holds just its first columns, and so can be made again from it. */
  readonly base?: { readonly address: string; readonly columns: number };
}

/** A Parquet file in a call's temporary folder. */
interface LocalRows {
  readonly path: string;
  readonly rows: number;
}

export interface Partition extends StoredRows {
  /** The number, from 0, of its first row in the whole table. No partition size changes a row's number. */
  readonly firstRow: number;
}

/** Rows in the store. There is always a partition, and any partition may be empty. */
export interface Table {
  readonly columns: readonly Column[];
  readonly partitions: readonly Partition[];
  readonly rows: number;
}

export function tableOf(columns: readonly Column[], parts: readonly StoredRows[]): Table {
  let rows = 0;
  const partitions = parts.map((part) => {
    rows += part.rows;
    return { key: part.key, rows: part.rows, bytes: part.bytes, base: part.base, firstRow: rows - part.rows };
  });
  return { columns, partitions, rows };
}

/** Writes a query's rows to the store as Parquet. */
export async function storeRows(
  context: TaskContext,
  database: Database,
  query: string,
  key: string,
  options?: string,
): Promise<StoredRows> {
  return storeFile(context, await writeRows(context, database, query, options), key);
}

export async function writeRows(
  context: TaskContext,
  database: Database,
  query: string,
  options = PARQUET,
): Promise<LocalRows> {
  const path = join(context.tempFolder, `${randomUUID()}.parquet`);
  const copy = await copyStatement(database, query, options);
  const { rowsChanged } = await database.run(copy(path));
  return { path, rows: rowsChanged };
}

export async function storeFile(context: TaskContext, { path, rows }: LocalRows, key: string): Promise<StoredRows> {
  const { size } = await stat(path);
  await context.store.putFile(key, path);
  return { key: context.store.absolute(key), rows, bytes: size };
}

/** A SQL relation over stored rows. */
export async function scanOf(context: TaskContext, ...parts: readonly StoredRows[]): Promise<string> {
  return parquetScan(await Promise.all(parts.map(({ key }) => context.store.getFile(key, context.tempFolder))));
}

/** A local file of a task's own partition, which may have only `names`. Its worker fetches the next ones meanwhile. */
export function fetchPartition(
  context: TaskContext,
  { partitions }: Table,
  index: number,
  names?: readonly string[],
): Promise<string> {
  const fetch = (context: TaskContext, at: number) =>
    names
      ? fetchColumns(context, partitions[at], names)
      : context.store.getFile(partitions[at].key, context.tempFolder);
  if (names && context.store.isLocal(partitions[index].key)) return fetch(context, index);
  const name = JSON.stringify([partitions[0].key, names]);
  // Columns take two requests in turn: the footer, and then their ranges.
  return fetchAhead(context, { name, index, count: partitions.length, depth: names ? 2 : 1, fetch });
}

/** A local file that has at least these columns of stored rows, named in any case. From S3 only their bytes are read. */
function fetchColumns(context: TaskContext, part: StoredRows, names: Iterable<string>): Promise<string> {
  const isWhole = context.store.isLocal(part.key) || part.bytes < WHOLE_FETCH_BYTES;
  if (isWhole) return context.store.getFile(part.key, context.tempFolder);
  const [wanted, fetched] = [[...names], projections.get(context) ?? []];
  const known = fetched.find(({ key, names }) => key === part.key && wanted.every((name) => names.has(name)));
  if (known) return known.path;
  const path = projected(context, part, wanted);
  projections.set(context, [...fetched, { key: part.key, names: new Set(wanted), path }]);
  return path;
}

/** A local file of just these columns. */
export async function projected(
  { store, tempFolder }: TaskContext,
  { key, bytes }: StoredRows,
  names: Iterable<string>,
): Promise<string> {
  const wanted = new Set(Array.from(names, (name) => name.toLowerCase()));
  const path = join(tempFolder, `${randomUUID()}.parquet`);
  const source = { size: bytes, read: (start: number, end: number) => store.getRange(key, start, end) };
  await projectColumns(source, (name) => wanted.has(name.toLowerCase()), path);
  return path;
}

export async function scanColumns(context: TaskContext, part: StoredRows, names: Iterable<string>): Promise<string> {
  return parquetScan([await fetchColumns(context, part, names)]);
}
