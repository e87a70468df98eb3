// What a run of format version 1 left behind. Later releases must open it, so the fixture is never made anew.
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { resultOf } from '../lib/cloud/client/results.js';
import { loadModel, runJob } from '../lib/index.js';
import { s3Client } from '../lib/store/s3-objects.js';
import { FakeAws } from './cloud/support/fake-aws.js';
import { folderWith, readParquet, repository, run } from './support/run.js';

const fixture = (path: string) => join(repository, 'test', 'fixtures', 'run-v1', path);
const earlier = JSON.parse(readFileSync(fixture('results/result.json'), 'utf8'));
const aws = await FakeAws.start();

/** The path and the type of every field. */
function fieldsOf(value, path = ''): string[] {
  if (value === null || typeof value !== 'object') return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, each]) => fieldsOf(each, `${path}.${Array.isArray(value) ? '*' : key}`));
}

test('its job file runs, and gives every field and file that it gave then', async () => {
  const out = folderWith();
  const result = await runJob(fixture('shops.job.yaml'), { out, workers: 1 });
  const fields = (each) => fieldsOf({ ...each, timing: { ...each.timing, phases: {} } });
  expect(fields(result)).toEqual(expect.arrayContaining(fields(earlier)));
  expect(result).toMatchObject({ rows: earlier.rows, steps: earlier.steps, queries: earlier.queries });
  expect(result.files).toEqual(expect.arrayContaining(earlier.files));
  for (const file of ['centroids.parquet', 'queries/sizes.parquet', 'rejected.parquet'])
    expect(await readParquet(join(out, file))).toMatchObject(await readParquet(fixture(`results/${file}`)));
});

test('the job in its result.json runs again', async () => {
  const { result } = await run({ ...earlier.job, input: { ...earlier.job.input, path: fixture('shops.csv') } });
  expect([result.rows, result.cluster.sizes]).toEqual([earlier.rows, earlier.cluster.sizes]);
});

test('its rows are read with their types, and its models give them the labels that they have', async () => {
  const { result, rows } = await run({ input: fixture('results/data') });
  expect(result.columns.slice(0, earlier.columns.length)).toMatchObject(
    earlier.columns.map(({ name, type }) => ({ name, type })),
  );
  const labelled = await rows();
  expect(labelled).toHaveLength(earlier.rows.prepared);
  for (const [kind, column] of [
    ['kmeans', 'cluster'],
    ['tree', 'prediction'],
  ]) {
    const model = await loadModel(fixture(`results/models/${kind}.json`));
    const again = await model.predict(labelled.map(({ x, y }) => ({ x, y })));
    expect(again.map((row) => row[column])).toEqual(labelled.map((row) => row[column]));
  }
});

test('a new run replaces its results', async () => {
  const out = folderWith();
  cpSync(fixture('results'), out, { recursive: true });
  await run({ input: fixture('results/data') }, { out });
  expect(earlier.files.filter((file) => existsSync(join(out, file)))).toEqual(['data/part-00000.parquet']);
});

test('its result.json is read from the output bucket, whether the run succeeded or failed', async () => {
  const download = (path: string) => {
    aws.put('output/shops/1/result.json', readFileSync(fixture(path)));
    return resultOf({ s3: s3Client(), outputBucket: 'output' }, { request: { name: 'shops', run: '1' } });
  };
  expect(await download('results/result.json')).toEqual(earlier);
  await expect(download('failed.json')).rejects.toMatchObject({
    name: 'UserError',
    message: 'shops.csv, line 6: 2 fields where the header has 6.',
  });
});
