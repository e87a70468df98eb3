import { join } from 'node:path';
import { expect, test } from 'vitest';
import { preparationFor } from '../../lib/columns/preparation.js';
import { identifier, parquetScan } from '../../lib/sql/quote.js';
import { csv, fileWith, folderWith, run, sql } from '../support/run.js';
import { runOnHost } from './engine.js';
import { prepare, refusal } from './support.js';

const numbered = (length: number, row: (n: number) => unknown[]) => Array.from({ length }, (_, n) => row(n));

async function partitionsAndRows({ host, prepared }: Awaited<ReturnType<typeof runOnHost>>) {
  const { partitions } = prepared.rows;
  const files = await Promise.all(partitions.map(({ key }) => host.store.getFile(key.slice(1), '')));
  return { sizes: partitions.map(({ rows }) => rows), rows: await sql(`from ${parquetScan(files)}`) };
}

test('a job without steps reads, stores and profiles in one round', async () => {
  const input = fileWith(
    csv(
      ['n'],
      numbered(300, (n) => [n]),
    ),
  );
  expect((await runOnHost({ input, partitionSize: 400 })).activities).toEqual(['Reading']);
});

test('lots that a join made too large are cut again, and every task may run twice', async () => {
  const job = {
    input: fileWith(
      csv(
        ['k', 'n'],
        numbered(60, (n) => [n % 20, n]),
      ),
    ),
    tables: {
      other: fileWith(
        csv(
          ['k', 'm'],
          numbered(80, (m) => [m % 20, m]),
        ),
      ),
    },
    prepare: [{ join: { table: 'other', on: 'k' } }, { dedupe: ['m'] }],
    partitionSize: 150,
  };
  const done = await runOnHost(job, { tries: 2 });
  expect(done.activities).toEqual(expect.arrayContaining(['Shuffling a table', 'Shuffling rows', 'Matching keys']));
  expect(done.result.steps.map(({ rows }) => rows)).toEqual([240, 80]);
  const firstOfEach = numbered(20, (n) => [0, 20, 40, 60].map((m) => ({ k: n, n, m: m + n }))).flat();
  expect((await partitionsAndRows(done)).rows).toEqual(firstOfEach);
});

test('partitions stay bounded after a join that multiplies rows, and after an aggregate', async () => {
  const input = fileWith(
    csv(
      ['k', 'n'],
      numbered(400, (n) => [n === 7 ? 'hot' : 'cold', n]),
    ),
  );
  const tables = {
    other: fileWith(
      csv(
        ['k', 'm'],
        numbered(1000, (m) => ['hot', m]),
      ),
    ),
  };
  const steps = [{ join: { table: 'other', on: 'k' } }, { aggregate: { by: ['n'], values: { rows: 'count(*)' } } }];
  for (const step of steps) {
    const { sizes } = await partitionsAndRows(await runOnHost({ input, tables, prepare: [step], partitionSize: 900 }));
    expect(sizes.length).toBeGreaterThan(2);
    expect(Math.max(...sizes)).toBeLessThan(220);
  }
});

test('a filter with a long IN list keeps the order of rows, on any number of threads', async () => {
  // Few rows pass in some stretches and many in others, which tempts DuckDB to hold the few back.
  const input = fileWith(
    csv(
      ['n', 'k'],
      numbered(300_000, (n) => [n, n % 10_000 < 7000 ? n % 1000 : n % 8]),
    ),
  );
  const job = { input, prepare: [{ filter: 'k in (1, 3, 5, 7, 11, 13, 17) or n < 0' }], partitionSize: '1GB' };
  const { out } = await run(job, { workers: 2 });
  const steps = `select n - lag(n) over () as step from ${parquetScan([join(out, 'data', 'part-00000.parquet')])}`;
  expect(await sql(`select min(step) as least from (${steps})`)).toEqual([{ least: 2 }]);
});

test('the saved preparation makes the prepared values from a new row, with fitted numbers frozen', async () => {
  const { prepared } = await runOnHost({
    input: { path: fileWith('Age,code,other\n10,1.0,a\n,2.0,b\n30,3.0,c\n'), types: { code: 'text' } },
    prepare: [
      { rename: { Age: 'years' } },
      { cast: { code: 'integer' } },
      { fillNulls: { years: { from: 'mean' } } },
      { let: { top: 'max(code)' } },
      { filter: 'code > 0' },
      { scale: { columns: ['years'], method: 'min-max' } },
      { derive: { score: 'years + code / $top' } },
    ],
  });
  const { inputs, stages, reading } = preparationFor(prepared.preparation, ['score']);
  expect(inputs.map(({ name }) => name)).toEqual(['Age', 'code']);
  expect(reading).toEqual({ types: { code: 'text' } });
  expect(stages.at(-1)[0].uses).toEqual(['years', 'code']);
  const replayed = stages.reduce((rows, stage) => {
    const kept = `columns(name -> name not in (${stage.map(({ column }) => `'${column}'`)}))`;
    return `(select ${kept}, ${stage.map(({ column, sql }) => `try(${sql}) as ${identifier(column)}`)} from ${rows})`;
  }, `(values (null, '6'), (50, '3'), (10, '2.5')) rows(Age, code)`);
  expect(await sql(`select score from ${replayed}`)).toEqual([{ score: 2.5 }, { score: 3 }, { score: null }]);
});

test('a step that suits only the true type of a column runs, though the first guess was another', async () => {
  const text = csv(
    ['code'],
    numbered(80_000, (n) => [n === 66_666 ? 'A7' : n]),
  );
  const { rows } = await prepare(text, [{ filter: "code like 'A%'" }], { partitionSize: '300KB' });
  expect(rows).toEqual([{ code: 'A7' }]);
});

test('a step that fails only on the guessed type of a column runs again on the true one', async () => {
  const text = csv(
    ['n'],
    numbered(80_000, (n) => [n === 66_666 ? 0.5 : n]),
  );
  const steps = [{ filter: 'n * 4611686018427387904 < 4e18' }];
  expect((await prepare(text, steps, { partitionSize: '300KB' })).rows).toEqual([{ n: 0 }, { n: 0.5 }]);
});

test('a step can use a column that only a later file has', async () => {
  const input = folderWith({ 'a.jsonl': '{"n": 1}\n', 'b.jsonl': '{"n": 2, "m": 5}\n' });
  const { rows } = await run({ input, prepare: [{ dropNulls: ['m'] }] });
  expect(await rows()).toEqual([{ n: 2, m: 5 }]);
  expect(await refusal(run({ input, prepare: [{ dropNulls: ['k'] }] }))).toMatch(/no column "k"/);
});

test('a query takes only the columns that it names to a small worker, and is refused past its size', async () => {
  const input = fileWith(
    csv(
      ['n', 'wide'],
      numbered(3000, (n) => [n % 3, `w${Math.sin(n)}${Math.cos(n)}`]),
    ),
  );
  const change = (host) => ({ ...host, resources: { ...host.resources, diskBytes: 40 * 1024 } });
  const query = (q: string) => runOnHost({ input, queries: { q }, partitionSize: '40KB' }, { change });
  expect((await query('select sum(N) total from data')).result.queries.q.preview).toEqual([{ total: 3000 }]);
  for (const q of ['select mode(wide) from data', 'select count(distinct d) from data d', 'from data'])
    expect(await refusal(query(q))).toMatch(/^queries\.q: this needs about .* can take 20KB\.\n.*Athena/);
});

test('a table cannot be called data', async () => {
  const input = fileWith('n\n1\n');
  expect(await refusal(run({ input, tables: { Data: input } }))).toMatch(/name of the prepared rows/);
});
