// The `sql` step: one task runs the query over all the rows, and cuts its result into partitions again.

import { collect } from '../../engine/phase.js';
import { randomKey } from '../../math/random.js';
import { bytesOf, checkRoom, fetchAll, inOrder } from '../../partitions/one-worker.js';
import { BULK_PARQUET } from '../../partitions/parquet-writer.js';
import { type StoredRows, storeRows } from '../../partitions/table.js';
import { type Database, withDatabase } from '../../sql/database.js';
import { blaming } from '../../sql/errors.js';
import { identifier, literal, parquetScan } from '../../sql/quote.js';
import { countRows } from '../../sql/vectors.js';
import type { PrepareTask } from '../context.js';
import { bytesOfRows } from '../pass.js';
import type { Operation, SqlQuery } from '../program.js';
import { capacityOf, type PrepareState, tableFor } from '../state.js';
import { bind } from '../values.js';
import { goTo, type PrepareRound, type Shuffling } from './plans.js';

/** In a schema of its own, so that it can have no table's name. */
const RESULT = 'shoal.result';
const VALUE_BYTES = 8;

/** `stored` are the columns of the rows that the query names. */
export function startQuery(context: PrepareTask, { state, stored }: Shuffling) {
  const parts = sourcesOf({ state, stored }).flatMap(([, partitions]) => partitions);
  checkRoom(context, bytesOf(parts), queryOf(state).setting);
  return goTo('sql', { state, stored }, 1);
}

export const sql: PrepareRound<'sql', StoredRows[]> = {
  name: 'sql',
  isLong: true,
  async task(context, plan) {
    const { state } = plan;
    const { query, columns, setting, step } = queryOf(state);
    const files = new Map<string, string[]>();
    for (const [name, partitions] of sourcesOf(plan)) files.set(name, await fetchAll(context, partitions));
    const run = async (database: Database) => {
      for (const [name, paths] of files)
        await database.run(`create view ${identifier(name)} as from ${parquetScan(paths)}`);
      const seed = randomKey(context.settings.seed, `prepare/sql/${step}`) / 2 ** 32;
      await database.run(`create schema shoal; select setseed(${literal(seed)})`);
      await database.run(`create table ${RESULT} as ${bind(query, state.constants)}`);
      const rows = await countRows(database, RESULT);
      // More rows than came in may be far narrower, as an UNPIVOT's are.
      const hasGrown =
        rows >
        Math.max(
          state.capacity,
          plan.stored.reduce((sum, part) => sum + part.rows, 0),
        );
      const measured = hasGrown ? capacityOf(context, rows, await bytesOfRows(database, RESULT, columns)) : 0;
      const size = Math.min(Math.max(state.capacity, measured), capacityOf(context, 1, columns.length * VALUE_BYTES));
      const pieces: StoredRows[] = [];
      for (let first = 0; first === 0 || first < rows; first += size) {
        const key = `${state.prefix}/sql-${state.barrier}/${first}.parquet`;
        pieces.push(
          await storeRows(context, database, `from ${RESULT} limit ${size} offset ${first}`, key, BULK_PARQUET),
        );
      }
      return pieces;
    };
    // As a query's does, this database can open its tables' files and not the rest of the store.
    return blaming(setting, () =>
      withDatabase({ ...inOrder(context), store: undefined }, run, [...files.values()].flat()),
    );
  },
  async reduce(_context, { state }, parts) {
    const [files] = await collect(parts);
    const counts = new Map(state.counts).set(state.barrier, { rows: files.reduce((sum, { rows }) => sum + rows, 0) });
    return goTo('pass', { state: { ...state, counts, applied: state.barrier + 1 }, source: { files } }, files.length);
  },
};

function sourcesOf({ state, stored }: Shuffling): [name: string, partitions: readonly StoredRows[]][] {
  const named = queryOf(state).tables.map((table): [string, readonly StoredRows[]] => [
    table,
    tableFor(state, { table }).partitions,
  ]);
  return [['data', stored], ...named];
}

function queryOf({ program, barrier }: PrepareState): Operation<SqlQuery> {
  return program.operations[barrier] as Operation<SqlQuery>;
}
