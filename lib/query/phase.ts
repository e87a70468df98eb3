// Query: one instance for each query. On a large table, tasks first reduce a partition each, where the query allows it. One
// task then fetches what is left, or else the columns that the query names, and runs it in a DuckDB that can reach nothing
// else. The reduce only names the file. Speed is limited by that one thread, which fixes sums and ties.

import { type Column, columnOf, replaceTypes } from '../columns/columns.js';
import type { TaskContext } from '../engine/context.js';
import { collect, fanOut, type Phase, type Round } from '../engine/phase.js';
import { randomKey } from '../math/random.js';
import { unreadableColumns } from '../output/portability.js';
import { inOrder } from '../partitions/one-worker.js';
import { isStorableInterval } from '../partitions/parquet-writer.js';
import { fetchPartition, type StoredRows, storeRows, type Table, tableOf } from '../partitions/table.js';
import type { PreprocessOutputs } from '../prepare/context.js';
import { ROW_NUMBER } from '../prepare/program.js';
import type { QueryResult } from '../result/result.js';
import { type Database, describeQuery, queryRows, withDatabase } from '../sql/database.js';
import { blamingQuery } from '../sql/errors.js';
import { mayVaryByRun } from '../sql/functions.js';
import { guardQuery } from '../sql/guard.js';
import { identifier, literal, parquetScan } from '../sql/quote.js';
import { checkQuery } from './check.js';
import { fetchTables } from './fetch.js';
import { type Preview, previewOf } from './preview.js';
import { isLarge, type Reduction, reductionFor, TABLE_ROW } from './reduction.js';

/** In a schema of its own, so that it can have no table's name. */
const RESULT = 'shoal.result';

export interface QuerySettings {
  readonly name: string;
  readonly sql: string;
  /** Its path among the results. */
  readonly file: string;
  readonly seed: number;
  /** The queries before it that it may read. */
  readonly earlier: readonly string[];
}

interface QueryInputs extends Pick<PreprocessOutputs, 'rewritten'> {
  /** Those of `data`, the job's tables and the earlier queries that it may read. */
  readonly tables: readonly { readonly name: string; readonly rows: Table }[];
}

interface QueryOutputs {
  readonly rows: Table;
  readonly columns: readonly Column[];
  readonly figures: QueryResult;
}

export const queryPhase: Phase<QuerySettings, QueryInputs, QueryOutputs> = {
  name: 'Query',
  get rounds() {
    return [scan, query];
  },
  isVolatile: ({ sql }) => mayVaryByRun(sql),
  check: checkQuery,
  async start(context) {
    const whole = fanOut(query, undefined, 1, 'Running queries');
    if (!context.inputs.tables.some(({ rows }) => isLarge(context, rows))) return whole;
    const { text, checked, tables } = await guarded(context);
    const reduction = await reductionFor(context, text, checked, tables);
    if (!reduction) return whole;
    return fanOut(
      scan,
      { ...reduction, table: checked.tables[0] },
      tables[0].partitions.length,
      'Scanning for the queries',
    );
  },
  addToResult(result, { figures }, { name }) {
    result.queries[name] = figures;
  },
};

type QueryRound<Plan, Part> = Round<QuerySettings, QueryInputs, QueryOutputs, Plan, Part>;

const scan: QueryRound<Reduction & { table: string }, StoredRows> = {
  name: 'scan',
  byPartition: true,
  async task(context, { table, columns, partial, mostRows }, index) {
    const [{ rows }] = context.inputs.tables.filter(({ name }) => name === table);
    const partition = rows.partitions[index];
    const path = await fetchPartition(context, rows, index, columns);
    const run = async (database: Database) => {
      const view = (first: number, relation: string) => {
        const list = [...columns.map(identifier), `${partition.firstRow + first} + ${ROW_NUMBER} as ${TABLE_ROW}`];
        return database.run(`create or replace view ${identifier(table)} as select ${list} from ${relation}`);
      };
      if (partition.rows <= mostRows) {
        await view(0, parquetScan([path]));
        return storeRows(context, database, partial, `${index}.parquet`);
      }
      for (let first = 0; first < partition.rows; first += mostRows) {
        await view(first, `(from ${parquetScan([path])} limit ${mostRows} offset ${first})`);
        await database.run(
          first === 0
            ? `create schema shoal; create table ${RESULT} as ${partial}`
            : `insert into ${RESULT} ${partial}`,
        );
      }
      return storeRows(context, database, `from ${RESULT}`, `${index}.parquet`);
    };
    return blamingQuery(`queries.${context.settings.name}`, rows.columns, () =>
      withDatabase(confined(context), run, [path]),
    );
  },
  async reduce(_context, { final }, parts) {
    const stored = await collect(parts);
    const partials = stored.filter(({ rows }, index) => rows > 0 || index === 0);
    return fanOut(query, { relation: final, partials: tableOf([], partials) }, 1, 'Running queries');
  },
};

const query: QueryRound<{ relation: string; partials: Table } | undefined, { table: Table; preview: Preview }> = {
  name: 'query',
  isLong: true,
  async task(context, reduced) {
    const { name, seed } = context.settings;
    const setting = `queries.${name}`;
    const { checked, tables } = await guarded(context);
    const files = await (reduced
      ? fetchTables(context, [reduced.partials], undefined, setting)
      : fetchTables(context, tables, checked.names, setting));
    const run = async (database: Database) => {
      for (const [position, table] of checked.tables.entries())
        await database.run(`create view ${identifier(table)} as from ${parquetScan(files[position])}`);
      await database.run(`create schema shoal; select setseed(${literal(randomKey(seed, `query/${name}`) / 2 ** 32)})`);
      await database.run(`create table ${RESULT} as from ${(reduced ?? checked).relation}`);
      const columns = await storableColumns(database);
      const list = columns.map(({ name, sqlType }) => `${identifier(name)}::${sqlType} as ${identifier(name)}`);
      const stored = await storeRows(context, database, `select ${list} from ${RESULT}`, 'rows.parquet');
      return { table: tableOf(columns, [stored]), preview: await previewOf(database, RESULT) };
    };
    const columns = tables.flatMap((table) => table.columns);
    return blamingQuery(setting, columns, () => withDatabase(confined(context), run, files.flat()));
  },
  async reduce(context, _plan, parts) {
    const [{ table, preview }] = await collect(parts);
    const { name, file } = context.settings;
    const { rows, columns } = table;
    context.files.set(file, table.partitions[0].key);
    for (const { code, message } of unreadableColumns(columns, name)) context.warn(code, message);
    return {
      outputs: { rows: table, columns, figures: { rows, columns: columns.map(({ name }) => name), ...preview } },
    };
  },
};

async function guarded(context: TaskContext<QuerySettings, QueryInputs>) {
  const { name, sql } = context.settings;
  const text = context.inputs.rewritten.get(sql) ?? sql;
  const known = new Map(context.inputs.tables.map(({ name, rows }) => [name, rows]));
  const checked = await withDatabase(context, (database) =>
    guardQuery(database, text, [...known.keys()], `queries.${name}`),
  );
  return { text, checked, tables: checked.tables.flatMap((table) => known.get(table) ?? []) };
}

/** Behind the guard stands a second one: this database can open its tables' files, and not the rest of the store. */
function confined(context: TaskContext) {
  return { ...inOrder(context), store: undefined };
}

/**
 * Parquet has no integer of 128 bits, and DuckDB would store one, such as any sum of integers, as a rounded float.
 * Intervals that it cannot hold become text.
 */
async function storableColumns(database: Database): Promise<Column[]> {
  const columns = await describeQuery(database, `from ${RESULT}`);
  for (const [index, { name, sqlType }] of columns.entries()) {
    if (/^ENUM\(.*\)$/s.test(sqlType)) columns[index] = columnOf(name, 'VARCHAR');
    if (sqlType === 'INTERVAL') {
      const check = `select bool_and(${isStorableInterval(identifier(name))}) from ${RESULT}`;
      if ((await queryRows(database, check))[0][0] === false) columns[index] = columnOf(name, 'VARCHAR');
    }
    const nested = replaceTypes(sqlType, (type) => (type.endsWith('HUGEINT') ? 'DECIMAL(38,0)' : undefined));
    if (nested !== sqlType) columns[index] = columnOf(name, nested);
    if (!/^U?HUGEINT$/.test(sqlType)) continue;
    const holdsAll = (type: string) => `count(try_cast(${identifier(name)} as ${type})) = count(${identifier(name)})`;
    const types = ['BIGINT', 'DECIMAL(38,0)', 'VARCHAR'];
    const [holds] = await queryRows<boolean[]>(database, `select ${types.map(holdsAll)} from ${RESULT}`);
    columns[index] = columnOf(name, types[holds.indexOf(true)]);
  }
  return columns;
}
