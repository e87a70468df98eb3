import { randomUUID } from 'node:crypto';
import { dirname, join } from 'node:path';
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import type { Column } from '../columns/columns.js';
import { columnOf } from '../columns/columns.js';
import type { DatabasePool } from './database-pool.js';
import { registerSums } from './exact-sum.js';
import { registerGrammar } from './grammar.js';
import { globOf, literal } from './quote.js';
import { registerScan } from './scan.js';
import { registerSink } from './sink.js';

export type Database = DuckDBConnection;

/** The part of a task's context that a database needs. */
export interface DatabaseContext {
  readonly tempFolder: string;
  readonly resources: { readonly threads: number; readonly memoryBytes: number };
  /** In which zoned times have their days and hours. Default: the job's, or else UTC. */
  readonly timeZone?: string;
  readonly settings?: { readonly timeZone?: string };
  readonly store?: { readonly folder?: string };
  readonly signal?: AbortSignal;
  readonly databases?: DatabasePool;
}

interface Configuration {
  readonly resources: DatabaseContext['resources'];
  readonly timeZone: string;
  /** The first is where it spills. */
  readonly folders: readonly string[];
  readonly readable: readonly string[];
}

/** DuckDB forgets an interrupt that falls between two statements, so it is repeated. */
const INTERRUPT_EVERY_MS = 50;

/**
 * Runs `use` on an empty DuckDB. It reaches the run's temporary folders, its store and the files in `readable`, and
 * nothing else: no other file, no network, no extension, and no way to change that. Without a `store` it is a new
 * instance, which reaches only this call's folder.
 */
export async function withDatabase<Value>(
  context: DatabaseContext,
  use: (database: Database) => Promise<Value>,
  readable: readonly string[] = [],
): Promise<Value> {
  const { signal } = context;
  signal?.throwIfAborted();
  const pool = context.store && context.databases;
  const folders = [pool ? dirname(context.tempFolder) : context.tempFolder, context.store?.folder];
  const configuration: Configuration = {
    resources: context.resources,
    timeZone: context.timeZone ?? context.settings?.timeZone ?? 'UTC',
    folders: folders.filter((folder) => folder !== undefined),
    readable,
  };
  const key = JSON.stringify(configuration);
  const instance = pool?.take(key) ?? (await startInstance(configuration));
  const database = await instance.connect();
  const watch = signal && setInterval(() => signal.aborted && database.interrupt(), INTERRUPT_EVERY_MS);
  let isClean = false;
  try {
    // All that the call creates goes with this catalog.
    await database.run("attach ':memory:' as call_catalog; use call_catalog");
    const value = await use(database);
    await database.run('use memory; detach call_catalog');
    isClean = true;
    return value;
  } finally {
    clearInterval(watch);
    database.closeSync();
    if (pool && isClean) pool.giveBack(key, instance);
    else instance.closeSync();
    // An interrupted stream can look like one that ended.
    signal?.throwIfAborted();
  }
}

async function startInstance({ resources, timeZone, folders, readable }: Configuration): Promise<DuckDBInstance> {
  const instance = await DuckDBInstance.create(':memory:', {
    threads: String(resources.threads),
    memory_limit: `${Math.floor(resources.memoryBytes / 2 ** 20)}MiB`,
    temp_directory: join(folders[0], `spill-${randomUUID()}`),
    // It turns a long IN list into a join, after which DuckDB no longer keeps rows in their order.
    disabled_optimizers: 'in_clause',
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
  });
  const database = await instance.connect();
  try {
    await database.run(`
      set global home_directory = ${literal(folders[0])};
      set global TimeZone = ${literal(timeZone)};
      set global Calendar = 'gregorian';
      set enable_external_file_cache = false;
      set allowed_directories = ${allowing(folders)};
      set allowed_paths = ${allowing(readable)};
      set enable_external_access = false;
      set lock_configuration = true`);
    registerGrammar(database);
    registerSums(database);
    registerScan(database);
    registerSink(database);
    return instance;
  } catch (error) {
    instance.closeSync();
    throw error;
  } finally {
    database.closeSync();
  }
}

/** DuckDB checks a path both as the glob that it is given and as the file that it finds. */
function allowing(paths: readonly string[]): string {
  return `[${[...new Set([...paths, ...paths.map(globOf)])].map((path) => literal(path)).join(', ')}]`;
}

/** The rows of a small result as arrays. BIGINT values are bigints. Never for bulk rows: see `readNumbers`. */
export async function queryRows<Row extends unknown[] = unknown[]>(database: Database, sql: string): Promise<Row[]> {
  return (await database.runAndReadAll(sql)).getRowsJS() as Row[];
}

/** The columns that a query would give, without running it. */
export async function describeQuery(database: Database, query: string): Promise<Column[]> {
  const rows = await queryRows<[string, string]>(database, `describe ${query}`);
  return rows.map(([name, sqlType]) => columnOf(name, sqlType));
}
