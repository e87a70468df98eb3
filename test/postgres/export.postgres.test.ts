import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import pg from 'pg';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { runOnHost } from '../prepare/engine.js';
import { refusal } from '../prepare/support.js';
import { csv, fileWith, run } from '../support/run.js';
import { startPostgres } from './server.js';

const password = 'open/sesame@42';
const url = 'env:SHOAL_TEST_DATABASE';
let server: Awaited<ReturnType<typeof startPostgres>>;
let client: pg.Client;

beforeAll(async () => {
  server = await startPostgres(password);
  vi.stubEnv('SHOAL_TEST_DATABASE', server.url);
  client = new pg.Client(server.url);
  await client.connect();
});

afterAll(async () => {
  await client?.end();
  server?.stop();
});

const rowsOf = async (text: string) => (await client.query({ text, rowMode: 'array' })).rows;
const numbersIn = async (table: string) => (await rowsOf(`select n::integer from ${table} order by 1`)).flat();
const jobFor = (numbers: unknown[], ...targets: object[]) => ({
  input: fileWith(`n\n${numbers.join('\n')}\n`),
  output: { postgres: targets.map((target) => ({ url, ...target })) },
});

test('columns get matching types, and values arrive unchanged', async () => {
  const columns = [
    ['9007199254740993', 'bigint', '9007199254740993'],
    ['0.1::double + 0.2::double', 'double precision', '0.30000000000000004'],
    ["'-inf'::double", 'double precision', '-Infinity'],
    ['1.50', 'numeric(3,2)', '1.50'],
    ['sum(1)', 'bigint', '1'],
    ['true', 'boolean', 'true'],
    ["date '2020-02-29'", 'date', '2020-02-29'],
    ["timestamp '2020-02-29 01:02:03.456789'", 'timestamp without time zone', '2020-02-29 01:02:03.456789'],
    ["interval '1 month 2 days 3 hours'", 'interval', '1 mon 2 days 03:00:00'],
    ["''", 'text', ''],
    ['null::varchar', 'text', null],
    [`'é, "b"' || chr(13) || chr(10) || '\\.' || chr(10) || '\\N'`, 'text', 'é, "b"\r\n\\.\n\\N'],
    ["'\\x00\\xFF'::blob", 'bytea', '\\x00ff'],
    [
      `{a: ['nan'::double, '-inf'::double], b: 'NaN \\"Infinity'}`,
      'jsonb',
      '{"a": ["NaN", "-Infinity"], "b": "NaN \\\\\\"Infinity"}',
    ],
    ["{tags: ['a', null]}", 'jsonb', '{"tags": ["a", null]}'],
  ];
  const queries = { q: `select ${columns.map(([value], index) => `${value} as c${index}`)}` };
  await run({ ...jobFor([1], { table: 'typed', from: 'q' }), queries });
  const types =
    "select format_type(atttypid, atttypmod) from pg_attribute where attrelid = 'typed'::regclass and attnum > 0 order by attnum";
  expect((await rowsOf(types)).flat()).toEqual(columns.map(([, type]) => type));
  expect(await rowsOf(`select ${columns.map((_, index) => `c${index}::text`)} from typed`)).toEqual([
    columns.map(([, , text]) => text),
  ]);
});

test('every partition of data, and a table of the job, go to their own tables', async () => {
  await client.query('create schema "Shop"');
  const input = fileWith(
    csv(
      ['n'],
      Array.from({ length: 500 }, (_, n) => [n]),
    ),
  );
  const job = jobFor([], { table: 'Shop.all rows' }, { table: 'others', from: 'other' });
  await run({ ...job, input, tables: { other: fileWith('n\n7\n') }, partitionSize: 500 });
  expect(await numbersIn('"Shop"."all rows"')).toEqual(Array.from({ length: 500 }, (_, n) => n));
  expect(await numbersIn('others')).toEqual([7]);
});

test('names and values that look like SQL stay text', async () => {
  await client.query('create table bystander (n integer)');
  const name = `x"; drop table bystander; --'`;
  const quoted = `"${name.replaceAll('"', '""')}"`;
  const job = jobFor([], { table: name }, { table: name, mode: 'append' });
  await run({ ...job, input: { path: fileWith(`${quoted},n\n${quoted},1\n`), delimiter: ',' } });
  expect(await rowsOf(`select ${quoted} from ${quoted}`)).toEqual([[name], [name]]);
  expect(await numbersIn('bystander')).toEqual([]);
});

test('replace keeps the views of a table whose columns stay, and otherwise makes a new table', async () => {
  await run(jobFor([1, 2], { table: 'replaced' }));
  await client.query('create view on_replaced as select n from replaced');
  await run(jobFor([3], { table: 'replaced' }));
  expect(await numbersIn('on_replaced')).toEqual([3]);
  expect(await refusal(run(jobFor([4.5], { table: 'replaced' })))).toMatch(/Drop what depends on it/);
  await client.query('drop view on_replaced');
  await run(jobFor([4.5], { table: 'replaced' }));
  expect(await rowsOf('select n from replaced')).toEqual([[4.5]]);
});

test('a task that runs twice appends once, and a new run appends again', async () => {
  await runOnHost(jobFor([1, 2], { table: 'appended', mode: 'append' }), { tries: 2 });
  expect(await numbersIn('appended')).toEqual([1, 2]);
  await Promise.all([3, 4].map((n) => run(jobFor([n], { table: 'appended', mode: 'append' }))));
  expect(await numbersIn('appended')).toEqual([1, 2, 3, 4]);
});

test.each(['replace', 'append'])('a %s that fails part-way leaves every table as it was', async (mode) => {
  await client.query(`create table first_${mode} as select 1::bigint n;
    create table second_${mode} (n bigint check (n < 400)); insert into second_${mode} values (2)`);
  const numbers = Array.from({ length: 500 }, (_, n) => n);
  const job = jobFor(numbers, { table: `first_${mode}`, mode }, { table: `second_${mode}`, mode });
  expect(await refusal(run({ ...job, partitionSize: 500 }))).toMatch(
    /cannot write "second_\w+": .*check constraint.*row 401/,
  );
  expect([await numbersIn(`first_${mode}`), await numbersIn(`second_${mode}`)]).toEqual([[1], [2]]);
});

test('a lost connection fails the run, as no fault of the job, and leaves the table as it was', async () => {
  await client.query(`create table cut as select 1::bigint n;
    create function hang_up() returns trigger language plpgsql
      as 'begin perform pg_terminate_backend(pg_backend_pid()); return new; end';
    create trigger hang_up before insert on cut for each row execute function hang_up()`);
  await expect(run(jobFor([2, 3], { table: 'cut' }))).rejects.toMatchObject({
    name: 'Error',
    message: expect.stringContaining('cannot write'),
  });
  expect(await numbersIn('cut')).toEqual([1]);
});

test('a wrong target fails before any round', async () => {
  const onProgress = vi.fn();
  const refused = (target: object) => refusal(run(jobFor([1], target), { onProgress }));
  expect(await refused({ table: 't', from: 'dtaa' })).toMatch(/Did you mean "data"/);
  expect(await refused({ table: 'é'.repeat(32) })).toMatch(/63 bytes/);
  expect(await refused({ table: 't', url: 'env:SHOAL_TEST_UNSET' })).toMatch(/SHOAL_TEST_UNSET is not set/);
  expect(onProgress).not.toHaveBeenCalled();
});

test('no password reaches a result or an error', async () => {
  const { out } = await run(jobFor([1], { table: 'quiet' }));
  expect(readFileSync(join(out, 'result.json'), 'utf8')).not.toContain('sesame');
  const wrongUrls = [
    [server.url.replace('sesame', 'sesame!'), /password authentication failed/],
    [server.url.replace(/postgres$/, 'absent'), /database "absent" does not exist/],
    [decodeURIComponent(server.url), /not a PostgreSQL URL/],
    [`host=127.0.0.1 password=${password}`, /not a PostgreSQL URL/],
  ] as const;
  for (const [wrong, message] of wrongUrls) {
    vi.stubEnv('SHOAL_TEST_WRONG', wrong);
    const error = await run(jobFor([1], { table: 'quiet', url: 'env:SHOAL_TEST_WRONG' })).catch((thrown) => thrown);
    expect(error.message).toMatch(message);
    expect(inspect(error, { depth: null })).not.toContain('sesame');
  }
});
