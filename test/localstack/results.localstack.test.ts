// The deployed stack gives what a laptop gives.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { blobs } from '../cloud/support/tables.js';
import { csv, fileWith, folderWith, readParquet, run } from '../support/run.js';
import { studyFile } from '../support/study.js';
import { historyOf, runsOf, statesIn, succeeding, upload } from './support/stack.js';

const POINTS = blobs(6000);
const rowsIn = (out: string) => readParquet(join(out, 'data', '*.parquet'));

/** The same value, with each number free to differ by a part in 10⁹. */
function nearly(value) {
  if (typeof value === 'number') return expect.closeTo(value, 9 - Math.ceil(Math.log10(Math.max(1, Math.abs(value)))));
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(nearly);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, nearly(item)]));
}

test("an uploaded file of several partitions gets the laptop's clusters, and its model predicts with --cloud", async () => {
  await upload('points/defaults.yaml', 'partitionSize: 24KB\nseed: 7\ncluster: {k: 5}\n');
  await upload('points/points.csv', POINTS);
  const input = fileWith(POINTS, 'points.csv');
  const laptop = await run({ input, seed: 7, cluster: { k: 5 } });
  const [{ id, result, files }] = await runsOf('points/points.csv');
  expect(result.cluster, result.error?.message).toEqual(nearly(laptop.result.cluster));
  expect(files).toEqual([...result.files, 'result.json'].sort());
  expect(files).toEqual(expect.arrayContaining(['data/part-00003.parquet', 'centroids.parquet', 'report.html']));
  expect(result.cost.usd).toBeGreaterThan(0);

  const history = await historyOf(id);
  expect(statesIn(history)).toEqual(expect.arrayContaining(['Preprocess tasks', 'Cluster tasks', 'Cluster reduce']));
  const last = JSON.parse(history.at(-1).executionSucceededEventDetails.output);
  expect(last.concurrency).toBe(8);
  expect(last.events - history.length).toBeGreaterThanOrEqual(0);
  expect(last.events - history.length).toBeLessThan(100);

  const labels = async (out: string) => (await rowsIn(out)).map(({ cluster }) => cluster);
  const { out } = await succeeding(['status', id]);
  expect(await labels(out)).toEqual(await labels(laptop.out));
  const predicted = await succeeding(['predict', join(out, 'models', 'kmeans.json'), input, '--cloud']);
  expect(await labels(predicted.out)).toEqual(await labels(laptop.out));
});

test('an upload with no settings is clustered with k: auto, in Plan alone', async () => {
  await upload('plain.csv', blobs(600));
  const [{ id, result }] = await runsOf('plain.csv');
  expect(result.cluster?.k, result.error?.message).toBe(3);
  expect(statesIn(await historyOf(id)).filter((state) => /tasks|reduce/.test(state))).toEqual([]);
});

test("a job with a shuffle and a query gives the laptop's rows", async () => {
  const sales = Array.from({ length: 3000 }, (_, row) => [`shop ${(row * 7) % 50}`, (row * 13) % 41]);
  const shops = Array.from({ length: 45 }, (_, shop) => [`shop ${shop}`, `town ${shop % 4}`]);
  const job = {
    partitionSize: '12KB',
    report: false,
    input: 'sales.csv',
    tables: { shops: 'shops.csv' },
    prepare: [
      { dedupe: true },
      { join: { table: 'shops', on: 'shop' } },
      { aggregate: { by: ['town', 'shop'], values: { total: 'sum(amount)' } } },
    ],
    queries: { towns: 'select town, sum(total) as total from data group by 1 order by 1' },
  };
  const files = { 'sales.csv': csv(['shop', 'amount'], sales), 'shops.csv': csv(['shop', 'town'], shops) };
  const path = join(folderWith({ ...files, 'sales.job.json': JSON.stringify(job) }), 'sales.job.json');
  const [cloud, laptop] = await Promise.all([succeeding(['run', path, '--cloud']), succeeding(['run', path])]);
  const sorted = async (out: string) => (await rowsIn(out)).sort((a, b) => a.shop.localeCompare(b.shop));
  expect(await sorted(cloud.out)).toEqual(await sorted(laptop.out));
  expect([cloud.result.steps, cloud.result.queries]).toEqual([laptop.result.steps, laptop.result.queries]);
  expect(cloud.result.rows.prepared).toBe(45);
  expect(cloud.stderr).toMatch(/Uploading.*Preprocess, round \d/s);
});

test("named analyses share their rounds, and give the laptop's figures and rows", async () => {
  const job = {
    partitionSize: '48KB',
    report: false,
    input: 'named.csv',
    prepare: [{ let: { middle: 'median(x)' } }],
    cluster: [
      { name: 'left', where: 'x < $middle', features: ['x', 'y'], k: 2 },
      { name: 'right', where: 'x >= $middle', features: ['x', 'y'], k: 3 },
    ],
    queries: { sizes: 'select left_cluster, right_cluster, count(*) as n from data group by all order by all' },
  };
  const path = join(folderWith({ 'named.csv': POINTS, 'named.job.json': JSON.stringify(job) }), 'named.job.json');
  const [cloud, laptop] = await Promise.all([succeeding(['run', path, '--cloud']), succeeding(['run', path])]);
  expect(Object.keys(cloud.result.analyses)).toEqual(['left', 'right']);
  expect([cloud.result.analyses, cloud.result.queries]).toEqual(
    nearly([laptop.result.analyses, laptop.result.queries]),
  );
  expect(await rowsIn(cloud.out)).toEqual(nearly(await rowsIn(laptop.out)));
});

test("the chess study trains the laptop's models, and draws its charts", async () => {
  const job = studyFile('chess');
  const [cloud, laptop] = await Promise.all([
    succeeding(['run', job, '--cloud', '--partition-size', '40KB']),
    succeeding(['run', job]),
  ]);
  expect(cloud.result.files).toContain('data/part-00001.parquet');
  const model = (out: string, name: string) => JSON.parse(readFileSync(join(out, 'models', `${name}.json`), 'utf8'));
  for (const name of ['logistic', 'tree', 'forest'])
    expect(model(cloud.out, name)).toEqual(nearly(model(laptop.out, name)));
  expect(cloud.result.classify).toEqual(nearly(laptop.result.classify));
  expect(cloud.result.queries).toEqual(nearly(laptop.result.queries));
  const report = readFileSync(join(cloud.out, 'report.html'), 'utf8');
  for (const { title } of cloud.result.job.charts) expect(report).toContain(title ?? '<svg');
});
