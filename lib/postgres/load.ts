import { createReadStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { isDeepStrictEqual } from 'node:util';
import type { Client } from 'pg';
import type { TaskContext } from '../engine/context.js';
import type { PostgresTarget } from '../job/schema/output.js';
import { withDatabase } from '../table/database.js';
import { identifier, literal, parquetScan } from '../table/sql.js';
import type { Table } from '../table/table.js';
import { copiedValue, postgresType } from './columns.js';

/** Lists the appends that were committed, so that a task which runs again adds nothing. */
const LEDGER = 'shoal_appends';
/** Any fixed number will do; this one is "shoa" in ASCII. */
const LOCK_SPACE = 0x73686f61;

/** The schema, if there is one, and the name. */
export function partsOf(table: string): string[] {
  return /^([^.]+)\.([^.]+)$/.exec(table)?.slice(1) ?? [table];
}

/** Waits for any other transaction of Shoal's that writes one of these tables. */
export async function lockTables(client: Client, targets: readonly PostgresTarget[]): Promise<void> {
  const names = new Set(targets.map(({ table }) => partsOf(table).at(-1)));
  // Always in one order, so that two runs cannot wait for each other.
  for (const name of [...names].sort()) await lock(client, name);
}

/** Writes the rows within the client's transaction. `position` tells the job's targets apart. */
export async function load(
  context: TaskContext,
  client: Client,
  target: PostgresTarget,
  position: number,
  rows: Table,
): Promise<void> {
  const parts = partsOf(target.table);
  const table = parts.map(identifier).join('.');
  const wanted = rows.columns.map((column) => [column.name, postgresType(column)]);
  const existing = await columnsOf(client, table);
  const create = `create table ${table} (${wanted.map(([name, type]) => `${identifier(name)} ${type}`).join(', ')})`;
  if (target.mode === 'append' && !(await claim(client, parts, `${context.runId}/${position}`))) return;
  if (!existing) await client.query(create);
  else if (target.mode === 'replace') {
    // Emptying the table keeps its grants, indexes and views.
    await client.query(isDeepStrictEqual(existing, wanted) ? `truncate ${table}` : `drop table ${table}; ${create}`);
  }
  const { from } = await import('pg-copy-streams');
  const names = rows.columns.map(({ name }) => identifier(name)).join(', ');
  await pipeline(csvOf(context, rows), client.query(from(`copy ${table} (${names}) from stdin (format csv)`)));
}

async function columnsOf(client: Client, table: string): Promise<string[][] | undefined> {
  const { rows } = await client.query<string[]>({
    text: `select attname, format_type(atttypid, atttypmod) from pg_attribute
           where attrelid = to_regclass($1) and attnum > 0 and not attisdropped order by attnum`,
    values: [table],
    rowMode: 'array',
  });
  return rows.length > 0 ? rows : undefined;
}

/** Enters an append in the ledger beside its table. False if an earlier try has committed it. */
async function claim(client: Client, parts: readonly string[], id: string): Promise<boolean> {
  const ledger = [...parts.slice(0, -1), LEDGER].map(identifier).join('.');
  if (!(await columnsOf(client, ledger))) {
    await lock(client, LEDGER);
    await client.query(
      `create table if not exists ${ledger}
       (id text primary key, table_name text not null, appended_at timestamptz not null default now())`,
    );
  }
  const entry = `insert into ${ledger} (id, table_name) values ($1, $2) on conflict do nothing`;
  return (await client.query(entry, [id, parts.at(-1)])).rowCount === 1;
}

function lock(client: Client, name: string | undefined) {
  return client.query('select pg_advisory_xact_lock($1, hashtext($2))', [LOCK_SPACE, name]);
}

/** The rows as CSV, with one partition on disk at a time. */
async function* csvOf(context: TaskContext, { columns, partitions }: Table): AsyncGenerator<Buffer> {
  const path = join(context.tempFolder, 'rows.csv');
  // With every value in quotes, only a null is a bare empty field, and no line can be the marker that ends a COPY.
  const options = 'format csv, header false, force_quote *';
  for (const { key } of partitions) {
    const source = await context.store.getFile(key, context.tempFolder);
    const query = `select ${columns.map(copiedValue).join(', ')} from ${parquetScan([source])}`;
    await withDatabase(context, (database) => database.run(`copy (${query}) to ${literal(path)} (${options})`));
    if (context.store.folder === undefined) await rm(source);
    yield* createReadStream(path, { highWaterMark: 2 ** 20 });
    await rm(path);
  }
}
