import type { TaskContext } from '../engine/context.js';
import { fanOut, type Phase, type Round } from '../engine/phase.js';
import { asList } from '../job/schema/common.js';
import type { Job } from '../job/schema/job.js';
import type { PostgresTarget } from '../job/schema/output.js';
import { UserError } from '../job/user-error.js';
import { quoted, suggest } from '../job/wording.js';
import type { Column } from '../table/columns.js';
import type { EarlyCheck } from '../table/early-check.js';
import { namedTables, queryTables, writtenTable } from '../table/hand-offs.js';
import type { Table } from '../table/table.js';
import { Connection } from './connection.js';
import { load, lockTables, partsOf } from './load.js';

const LONGEST_NAME_BYTES = 63;

/** One task writes every target, in one transaction for each database, and commits only once all have been written. */
export const exportPhase: Phase = {
  name: 'Export',
  get rounds() {
    return [write];
  },
  applies: (job) => targetsOf(job).length > 0,
  start: async () => fanOut(write, undefined, 1, 'Writing to PostgreSQL'),
};

/** Checks the names, and that each database lets this user in. */
export const checkExport: EarlyCheck = async (context, outline) => {
  const { job } = context;
  const targets = targetsOf(job);
  const known = ['data', ...Object.keys(job.queries), ...Object.keys(job.tables)];
  for (const target of targets) {
    const { from } = target;
    if (!known.includes(from))
      throw new UserError(`output.postgres: there is no query or table ${quoted(from)}. ${suggest(from, known)}`);
    const columns = sourceOf(job, from, outline) ?? [];
    checkNames(target, columns);
  }
  for (const url of new Set(targets.map((target) => target.url))) await (await Connection.open(context, url)).close();
};

const write: Round<undefined, void> = {
  name: 'write',
  async task(context) {
    const targets = targetsOf(context.job);
    const urls = await Promise.all(targets.map(({ url }) => context.secret(url)));
    const connections: Connection[] = [];
    try {
      for (const url of new Set(urls)) {
        const own = targets.filter((_, position) => urls[position] === url);
        const connection = await Connection.open(context, own[0].url);
        connections.push(connection);
        await connection.attempt(`cannot begin at ${own[0].url}`, async (client) => {
          await client.query('begin isolation level read committed');
          await lockTables(client, own);
        });
        for (const target of own) {
          const rows = await rowsFor(context, target);
          await connection.attempt(`cannot write ${quoted(target.table)}`, (client) =>
            load(context, client, target, targets.indexOf(target), rows),
          );
        }
      }
      for (const connection of connections)
        await connection.attempt('cannot commit', (client) => client.query('commit'));
    } finally {
      await Promise.all(connections.map((connection) => connection.close()));
    }
  },
  reduce: async () => undefined,
};

function targetsOf(job: Job): PostgresTarget[] {
  return asList(job.output?.postgres);
}

/** What `from` names. A query wins over a table of its name, since it is likely to be that table, refined. */
function sourceOf<Rows>(
  job: Job,
  from: string,
  { data, queries, tables }: { data: Rows; queries?: ReadonlyMap<string, Rows>; tables: ReadonlyMap<string, Rows> },
): Rows | undefined {
  if (from === 'data') return data;
  return Object.hasOwn(job.queries, from) ? queries?.get(from) : tables.get(from);
}

async function rowsFor(context: TaskContext, target: PostgresTarget): Promise<Table> {
  const rows = sourceOf(context.job, target.from, {
    data: await writtenTable.load(context),
    queries: Object.keys(context.job.queries).length > 0 ? await queryTables.load(context) : undefined,
    tables: await namedTables.load(context),
  });
  if (!rows) throw new Error(`The run has no rows called ${target.from}`);
  checkNames(target, rows.columns);
  return rows;
}

/** PostgreSQL would cut a long name short in silence. */
function checkNames({ table }: PostgresTarget, columns: readonly Column[]): void {
  const names = [...partsOf(table), ...columns.map(({ name }) => name)];
  const unfit = names.find((name) => Buffer.byteLength(name) > LONGEST_NAME_BYTES || name.includes('\0'));
  if (unfit === undefined) return;
  throw new UserError(
    `output.postgres: ${quoted(unfit)} cannot be a name in PostgreSQL, which takes ${LONGEST_NAME_BYTES} bytes and no NUL.\nGive it a shorter name.`,
  );
}
