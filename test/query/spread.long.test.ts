// Queries of a table that no one worker has room for.
import { expect, test } from 'vitest';
import { runOnHost } from '../prepare/engine.js';
import { csv, fileWith, run } from '../support/run.js';

const input = fileWith(
  csv(
    ['id', 'shop', 'n', 'price', 'day', 'note'],
    Array.from({ length: 3000 }, (_, id) => [
      id,
      id % 11 ? `s${(id * 7) % 5}` : '',
      (id * 13) % 41,
      id % 17 ? ((id * 31) % 64) / 4 : '',
      `2024-0${1 + (id % 3)}-1${id % 10}`,
      `w${Math.sin(id)}${Math.cos(id)}`,
    ]),
  ),
);
const change = (host) => ({ ...host, resources: { ...host.resources, diskBytes: 60 * 1024 } });
const spread = (queries, partitionSize, job = {}) => runOnHost({ input, queries, partitionSize, ...job }, { change });

const QUERIES = [
  'select count(*), max(note), avg(price), sum(n) from data',
  'select count(*), sum(price), min(note) from data where id < 0',
  "select shop, sum(n) as n, max(note) from data where note <> '' group by shop having n > 9 order by n desc, shop limit 4",
  'select month(day) m, n // 10, count(*) filter (where price > 8), min(note) from data group by all order by all',
  'select n % 2 as n, sum(price) / count(note) from data d where d.id > 5 group by 1 order by 1 -- a comment',
  "select sum(if(id = 2999, 'nan'::double, price)), max(note) from data",
  'from data select upper(shop) as big, max(note) group by big order by max(day), 1 limit 3 offset 1;',
  'select id, note, -n as n from data order by n, 1 desc limit 5 offset 2',
  'select * from data where shop is not distinct from null order by price desc nulls first, id limit 3',
  'from data where id % 1000 = 7',
  'select note from data limit 2',
];

test('filters, groups and top rows run on every partition, and give what one worker gives', async () => {
  const queries = Object.fromEntries(QUERIES.map((sql, index) => [`q${index}`, sql]));
  const whole = await run({ input, queries });
  const { result, activities } = await spread(queries, '70KB');
  expect(activities).toContain('Scanning for the queries');
  expect(result.queries).toEqual(whole.result.queries);
});

test('ties and groups come in the order of the rows, on any layout', async () => {
  const queries = {
    ties: 'select id, note from data order by n limit 3',
    groups: 'select n, max(note) from data group by n',
  };
  for (const size of ['50KB', '120KB']) {
    const { ties, groups } = (await spread(queries, size)).result.queries;
    expect(ties.preview.map(({ id }) => id)).toEqual([0, 41, 82]);
    expect(groups.preview.slice(0, 4).map(({ n }) => n)).toEqual([0, 13, 26, 39]);
  }
});

test('any other query is refused before the analyses begin', async () => {
  const phases = new Set();
  const job = {
    input,
    partitionSize: '70KB',
    cluster: { k: 2 },
    queries: { q: 'select count(distinct note) from data' },
  };
  const watched = (host) => ({ ...change(host), onProgress: ({ phase }) => void phases.add(phase) });
  await expect(runOnHost(job, { change: watched })).rejects.toThrow(/^queries\.q: this needs about .* can take 30KB/);
  expect(phases).not.toContain('Cluster');
});

test('a partition with many float sums is taken in slices, which give what the whole does', async () => {
  const rows = Array.from({ length: 9000 }, (_, id) => [(id * 7) % 3, id / 4, `w${Math.sin(id)}`]);
  const sums = Array.from({ length: 130 }, (_, at) => `sum(x + ${at}) as s${at}`);
  const queries = { q: `select g, count(*) as n, max(note), ${sums} from data group by g` };
  const job = { input: fileWith(csv(['g', 'x', 'note'], rows)), queries };
  const roomier = (host) => ({ ...host, resources: { ...host.resources, diskBytes: 150 * 1024 } });
  const { result } = await runOnHost(job, { change: roomier });
  const totalOf = (g) => rows.reduce((sum, row) => sum + (row[0] === g ? row[1] : 0), 0);
  expect(result.queries.q.preview).toMatchObject(
    [0, 1, 2].map((g) => ({ g, n: 3000, s0: totalOf(g), s1: totalOf(g) + 3000 })),
  );
});
