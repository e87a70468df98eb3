import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { withDatabase } from '../../lib/sql/database.js';
import { guardQuery } from '../../lib/sql/guard.js';
import { refusal } from '../prepare/support.js';
import { fileWith, folderWith, readParquet, run, sql } from '../support/run.js';

const input = fileWith('shop,year,sales\nA,2020,1\nA,2021,2\nB,2020,4\nB,2020,6\n');
const tables = { Shops: fileWith('shop,city\nA,Oslo\nC,Rome\n') };
const query = (q: string, options = {}) =>
  run({ input, ...(/shop[sz]/.test(q) && { tables }), queries: { q } }, options);
const preview = async (text: string) => (await query(text)).result.queries.q.preview;

describe('a query', () => {
  test.each([
    [
      'select shop, median(sales) m from data group by 1 order by 1;',
      [
        { shop: 'A', m: 1.5 },
        { shop: 'B', m: 5 },
      ],
    ],
    ['select sum(sales) over (order by sales) s from data order by s desc limit 1 -- last', [{ s: 13 }]],
    ['select shop from data intersect select shop from shops', [{ shop: 'A' }]],
    ['with recursive r(n) as (select 1 union all select n + 1 from r where n < 3) select max(n) n from r', [{ n: 3 }]],
    ['with data as (from data where sales > 4) select count(*) n from data, range(2)', [{ n: 2 }]],
    ['select column_name from (summarize data) limit 1', [{ column_name: 'shop' }]],
    [
      'pivot data on year using sum(sales) order by shop',
      [
        { shop: 'A', 2020: 1, 2021: 2 },
        { shop: 'B', 2020: 10, 2021: null },
      ],
    ],
    ['with p as (pivot (from data) on year using max(sales)) select max("2020") m from p', [{ m: 6 }]],
    ['pivot data join shops using (shop) on year using count(*) group by city', [{ city: 'Oslo', 2020: 1, 2021: 1 }]],
    ["from data pivot (sum(sales) for shop in ('A')) where year = 2021", [{ year: 2021, A: 2 }]],
  ])('%s', async (text, rows) => {
    expect(await preview(text)).toEqual(rows);
  });

  test('previews 100 rows and stores them all', async () => {
    const { result, out } = await query('select n from range(250) r(n)');
    expect(result.queries.q.rows).toBe(250);
    expect(result.queries.q.preview).toHaveLength(100);
    expect(await readParquet(join(out, 'queries', 'q.parquet'))).toHaveLength(250);
  });

  test('keeps numbers as numbers, and integers exact', async () => {
    const { result, out } = await query(
      `select sum(sales) total, sum(sales) + 9007199254740980 huge, 1.50 price, [count(*)] list, date '2020-01-02' as day,
       timestamptz '2020-01-02 03:00:00+02' moment, 1 as __proto__ from data`,
    );
    expect(JSON.stringify(result.queries.q.preview[0])).toBe(
      '{"total":13,"huge":"9007199254740993","price":1.5,"list":[4],"day":"2020-01-02","moment":"2020-01-02 01:00:00+00","__proto__":1}',
    );
    expect(await readParquet(join(out, 'queries', 'q.parquet'))).toMatchObject([{ huge: 9007199254740993n }]);
  });

  test('draws the same random numbers in every run', async () => {
    const text = 'select random() r, n from range(1000) t(n) using sample 3';
    expect(await preview(text)).toEqual(await preview(text));
  });

  test('gets a file of its own inside queries/, whatever its name', async () => {
    const names = ['../up', '../UP', 'nul', 'by weapon'];
    const { result } = await run({ input, queries: Object.fromEntries(names.map((name) => [name, 'select 1'])) });
    expect(Object.keys(result.queries)).toEqual(names);
    expect(result.files.filter((path) => path.startsWith('queries/'))).toEqual(
      ['_._UP_2', '_._up', 'by weapon', 'nul_'].map((stem) => `queries/${stem}.parquet`),
    );
  });

  test.each([
    ['select sails from data', /no column "sails". Did you mean "sales"/],
    ['select d.sails from data d', /no column "sails". Did you mean "sales"/],
    ['select * exclude (sails) from data', /no column "sails". Did you mean "sales"/],
    ['from data join shops using (shpo)', /no column "shpo". Did you mean "shop"/],
    ['pivot data on yaer using sum(sales)', /no column "yaer". Did you mean "year"/],
    ['pivot data on year using sum(sails)', /no column "sails". Did you mean "sales"/],
    ['from shopz', /no table "shopz". Did you mean "Shops"/],
    ['select from where', /syntax error/],
  ])('%s fails before any round', async (text, message) => {
    const rounds: unknown[] = [];
    const refused = await refusal(query(text, { onProgress: (progress: unknown) => rounds.push(progress) }));
    expect(refused).toMatch(/^queries\.q: /);
    expect(refused).toMatch(message);
    expect(rounds).toEqual([]);
  });

  test('sees the columns that clustering adds', async () => {
    const queries = { q: 'select cluster, count(*) n, max(cluster_distance) d from data group by 1 order by 1' };
    const { result } = await run({ input: fileWith('x,y\n0,0\n2,0\n1,0\n90,0\n'), cluster: { k: 2 }, queries });
    expect(result.queries.q.preview).toEqual([
      { cluster: 0, n: 3, d: 1 },
      { cluster: 1, n: 1, d: 0 },
    ]);
  });

  test('that fails on a value names itself and the value', async () => {
    expect(await refusal(query('select shop::integer from data'))).toMatch(/^queries\.q: Could not convert string 'A'/);
  });
});

describe("a query stays within the job's data", () => {
  const other = fileWith('word\nprivate\n', 'other.csv');
  const written = join(folderWith(), 'written');

  test.each([
    `from '${other}'`,
    `from read_csv('${other}')`,
    `select (select content from system.main.read_text('${other}'))`,
    `from glob('${other}')`,
    `from query_table('${other}')`,
    `from (with "${other}" as (select 1) select 1), "${other}"`,
    `pivot read_csv('${other}') on word`,
    `pivot data on shop in (from '${other}') using sum(sales)`,
    `describe '${other}'`,
    'with pg_settings as (from pg_settings) from pg_settings',
    'from information_schema.tables',
    'from duckdb_settings()',
    'show all tables',
    "select getenv('HOME')",
    "pivot data on year using max(current_setting('temp_directory'))",
    `copy data to '${written}'`,
    `copy (pivot data on year) to '${written}'`,
    `select 1; copy data to '${written}'`,
    `pivot data on year; copy data to '${written}'`,
    `select 1) to '${written}' --`,
    `attach '${written}'`,
    'load json',
    'set threads = 2',
    'pragma database_list',
  ])('%s is refused', async (text) => {
    const context = { tempFolder: folderWith(), resources: { threads: 1, memoryBytes: 2 ** 28 } };
    const guarding = withDatabase(context, (database) => guardQuery(database, text, ['data'], 'q'));
    expect(await refusal(guarding)).toMatch(/outside the job's data|there is no table|not one SELECT|syntax error/);
  });

  test('and a job with such a query writes nothing', async () => {
    expect(await refusal(query(`copy data to '${written}'`))).toMatch(/not one SELECT/);
    expect(existsSync(written)).toBe(false);
  });

  test('though DuckDB alone would read that file', async () => {
    expect(await sql(`from '${other}'`)).toEqual([{ word: 'private' }]);
  });
});
