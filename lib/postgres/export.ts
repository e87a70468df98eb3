import type { TaskContext } from '../engine/context.js';
import type { Outline } from '../engine/outline.js';
import type { PostgresTarget } from '../job/schema/output.js';
import { UserError, withNote } from '../job/user-error.js';
import { listOf, quoted } from '../job/wording.js';
import type { Table } from '../partitions/table.js';
import type { Warning } from '../result/result.js';
import { nanosecondWarnings } from './changed-values.js';
import { load, lockTables } from './load.js';
import { type PlacedTarget, type Session, unlessSelfBlocked, withSessions } from './sessions.js';
import type { Target } from './targets.js';
import { checkNames, findTable, holds, targetsOf } from './targets.js';

export interface ExportSettings {
  readonly targets: readonly PostgresTarget[];
  /** What kind of rows each target's `from` names. */
  readonly sources: readonly ('data' | 'queries' | 'tables')[];
}

/** Checks the names, and that each database lets this user write its tables. */
export async function checkExport(context: TaskContext<ExportSettings>, outline: Outline): Promise<void> {
  const { targets } = await wantedTargets(context);
  if (targets.length === 0) return;
  const columnsOf = ({ position, from }: Target) => {
    const source = context.settings.sources[position];
    return (source === 'data' ? outline.data : outline[source].get(from)) ?? [];
  };
  for (const target of targets) checkNames(target, columnsOf(target));
  await withSessions(context, targets, async (sessions) => {
    for (const session of sessions) {
      for (const target of session.targets) {
        if (target.mode === 'replace' || isEmptied(session, target)) continue;
        const existing = await session.connection.attempt(`cannot write ${quoted(target.table)}`, (client) =>
          findTable(client, target.place.parts),
        );
        const lacked = columnsOf(target).find(({ name }) => existing?.columns.every((column) => column.name !== name));
        if (!lacked) continue;
        throw new UserError(
          `output.postgres: cannot write ${quoted(target.table)}: its column ${quoted(lacked.name)} does not exist.\nTo append, every column must be in the table. Add it there, drop it here, or use mode: replace.`,
        );
      }
    }
  });
}

/** Writes every target, in one transaction for each database, and commits only once all have been written. */
export async function exportTables(context: TaskContext<ExportSettings>, rows: readonly Table[]): Promise<Warning[]> {
  const { targets, warnings } = await wantedTargets(context);
  if (targets.length === 0) return warnings;
  for (const target of targets) {
    const table = rows[target.position];
    checkNames(target, table.columns);
    warnings.push(...(await nanosecondWarnings(context, target, table)));
  }
  await withSessions(context, targets, async (sessions) => {
    const pids = new Map<Session, number>();
    for (const session of sessions) {
      const neighbours = sessions.filter(({ database }) => database === session.database);
      const idle = neighbours.slice(0, neighbours.indexOf(session));
      const own = await begin(session, idle.length === 0 ? neighbours.flatMap((each) => each.targets) : []);
      const idlePids = idle.flatMap((each) => pids.get(each) ?? []);
      await unlessSelfBlocked(session, idle[0], { own, idle: idlePids }, () => write(context, session, rows));
      pids.set(session, own);
    }
    const commit = () => commitAll(sessions);
    await (context.commit ? context.commit(commit, committedNote(targets)) : commit());
  });
  return warnings;
}

/** An optional target is left out if there is no address for it. */
async function wantedTargets(context: TaskContext<ExportSettings>) {
  const [targets, skipped]: Target[][] = [[], []];
  for (const target of targetsOf(context.settings.targets)) {
    const isUnset = (error: unknown) => (error instanceof UserError ? true : Promise.reject(error));
    const skips = target.optional && (await context.secret(target.url).then(() => false, isUnset));
    (skips ? skipped : targets).push(target);
  }
  const urls = listOf([...new Set(skipped.map(({ url }) => url))]);
  const message = `${tablesOf(skipped)} did not go to PostgreSQL, because there is no ${urls}. Set it to a database's URL.`;
  const warnings: Warning[] = skipped.length > 0 ? [{ code: 'postgres-skipped', message }] : [];
  return { targets, warnings };
}

/** Takes the locks of these targets, and gives the id of the server's process. */
function begin({ connection, targets }: Session, locked: readonly PlacedTarget[]): Promise<number> {
  return connection.attempt(`cannot begin at ${targets[0].url}`, async (client) => {
    // Older servers round the floats that they print, which would pass for a changed value.
    await client.query('begin isolation level read committed; set local extra_float_digits = 1');
    await lockTables(client, locked);
    return (await client.query('select pg_backend_pid() as pid')).rows[0].pid;
  });
}

async function write(context: TaskContext, session: Session, rows: readonly Table[]): Promise<void> {
  const { connection, targets } = session;
  for (const target of targets) {
    await connection.attempt(`cannot write ${quoted(target.table)}`, async (client) => {
      await client.query("select set_config('search_path', $1, true)", [target.searchPath]);
      await load(context, client, target, rows[target.position], isEmptied(session, target));
    });
  }
  // A deferred constraint would otherwise fail at its commit, after another database's.
  await connection.attempt(`cannot write ${tablesOf(targets)}`, (client) =>
    client.query('set constraints all immediate'),
  );
}

async function commitAll(sessions: readonly Session[]): Promise<void> {
  const committed: PlacedTarget[] = [];
  for (const { connection, targets } of sessions) {
    try {
      await connection.attempt(`cannot commit ${tablesOf(targets)}`, (client) => client.query('commit'));
    } catch (error) {
      const doubt = `The server did not answer, so ${tablesOf(targets)} may or may not hold the new rows. Look before you run the job again.`;
      const notes = [
        ...(error instanceof UserError ? [] : [doubt]),
        ...(committed.length > 0 ? [committedNote(committed)] : []),
      ];
      throw notes.length > 0 ? withNote(error, notes.join('\n')) : error;
    }
    committed.push(...targets);
  }
}

/** For a run that fails after these targets were committed. */
function committedNote(targets: readonly PostgresTarget[]): string {
  const again = targets.some(({ mode }) => mode === 'append') ? ' Running the job again appends them again.' : '';
  const tables = new Set(targets.map(({ table, url }) => `${quoted(table)} at ${url}`));
  return `PostgreSQL has committed the new rows of ${listOf([...tables], tables.size)}.${again}`;
}

function tablesOf(targets: readonly PostgresTarget[]): string {
  const tables = new Set(targets.map(({ table }) => quoted(table)));
  return listOf([...tables], tables.size);
}

/** Whether an earlier target of the session replaces this one's table. */
function isEmptied({ targets }: Session, { position, place }: PlacedTarget): boolean {
  return targets.some((other) => other.position < position && other.mode === 'replace' && holds(other.place, place));
}
