// Columns of lists, and cosine distance.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadModel } from '../../lib/index.js';
import { literal } from '../../lib/sql/quote.js';
import { fileWith, folderWith, readParquet, repository, run, sql } from '../support/run.js';
import { blobs, cluster, lloyd, nearest, type Point, scattered, silhouette, tableFile } from './oracle.js';

/** A Parquet file of `id` and a list `v`, from each list's text. */
async function listsFile(lists: string[], type = 'double[]', more = '') {
  const path = join(folderWith(), 'lists.parquet');
  const rows = lists.map((list, id) => `(${id}, ${list}::${type})`);
  await sql(`copy (select * ${more} from (values ${rows}) as lists(id, v)) to ${literal(path)}`);
  return path;
}

const texts = (points: Point[]) => points.map((point) => `'[${point}]'`);
const scores = (rows) => rows.map((row) => [row.cluster, row.cluster_distance]);
const dot = (a: Point, b: Point) => a.reduce((sum, value, axis) => sum + value * b[axis], 0);
const unit = (point: Point) => point.map((value) => value / Math.hypot(...point));
const close = (values: number[]) => values.map((value) => expect.closeTo(value, 10));
const points = blobs(scattered(3, 5, 40), 90, 4).map((point) => point.map((value) => Math.round(value - 20)));

test.each([
  ['float[]', {}, []],
  ['smallint[]', { scale: 'standard' }, []],
  ['decimal(6,1)[]', { distance: 'cosine', scale: 'min-max' }, []],
  ['varchar', { distance: 'cosine' }, []],
  ['double[]', {}, [{ derive: { v: 'v::float[5]' } }]],
])('a column of %s is as many features, in the run and in its model: %j %j', async (type, settings, prepare) => {
  const plain = await cluster(points, { k: 3, ...settings });
  const input = await listsFile(texts(points), type);
  const found = await cluster(input, { k: 3, ...settings }, { prepare });
  expect(found.features).toEqual(['v[1]', 'v[2]', 'v[3]', 'v[4]', 'v[5]']);
  expect(found.result.job.cluster.features).toEqual(['v']);
  expect([found.sizes, found.centroids, found.sse]).toEqual([
    plain.sizes,
    plain.centroids.map(close),
    ...close([plain.sse]),
  ]);

  const [model, own] = [join(found.out, 'models', 'kmeans.json'), scores(await found.rows())];
  expect(scores(await (await run({ input, predict: { model } })).rows())).toEqual(own);
  const records = points.map((point, row) => ({ v: row % 2 ? point : Float32Array.from(point) }));
  expect(scores(await (await loadModel(model)).predict(records))).toEqual(own);
});

test('lists stand among other features, and a null list or item is missing, in any layout', async () => {
  const input = await listsFile(
    ['null', "'[1, null, 3, 4, 5]'", ...texts(points), "'[1, 2, inf, 4, 5]'"],
    'float[]',
    ', id % 7 as a, v[2:3] as u',
  );
  const settings = { k: 3, features: ['u', 'a', 'v'], weight: 'id' };
  const found = await cluster(input, settings);
  expect(found).toMatchObject({
    rowsSkipped: 3,
    features: ['u[1]', 'u[2]', 'a', 'v[1]', 'v[2]', 'v[3]', 'v[4]', 'v[5]'],
  });
  const whole = points.map((point, row) => [point[1], point[2], (row + 2) % 7, ...point]);
  const right = lloyd(
    whole,
    found.centroids,
    1,
    whole.map((_, row) => row + 2),
  );
  expect((await found.rows()).map((row) => row.cluster)).toEqual([null, null, ...right.labels, null]);
  expect(found.centroids).toEqual(right.centroids.map(close));
  expect((await cluster(input, settings, { partitionSize: 3000 })).result.cluster).toEqual(found.result.cluster);
});

test('lists of unequal length are refused, which for an optional clustering is a warning', async () => {
  const input = await listsFile(['null', '[1, 2]', '[3, 4]', '[5, 6, 7]', '[]']);
  const message = /"v" differ in length: the first has 2 numbers, and row 4 has 3\.\s.*len\("v"\) = 2/;
  await expect(cluster(input, { k: 2 })).rejects.toThrow(message);
  expect((await cluster(input, { optional: true })).warning('nothing-to-cluster')).toMatch(message);
  await expect(cluster(await listsFile(['null', '[]']), { features: ['v'] })).rejects.toThrow(
    /no row of "v" holds a list/,
  );
  await expect(cluster(await listsFile(["['a']"], 'text[]'), { features: ['v'] })).rejects.toThrow(/needs numbers/);
});

test('lists and plain numbers are not mixed unasked', async () => {
  const input = await listsFile(texts(points), 'float[]', ', id % 7 as a');
  const [euclidean, cosine] = [await cluster(input, { k: 2 }), await cluster(input, { k: 2, distance: 'cosine' })];
  expect([euclidean.features, cosine.features.length]).toEqual([['a'], 5]);
  expect(euclidean.warning('features-left-out')).toContain('"v"');
  expect(cosine.warning('features-left-out')).toContain('"a"');
});

test('centroids.parquet has a column for each item, and it or a table of lists works as init', async () => {
  const input = await listsFile(texts(points));
  const found = await cluster(input, { k: 3, distance: 'cosine' }, { report: true });
  const written = join(found.out, 'centroids.parquet');
  expect((await readParquet(written)).map((row) => found.features.map((name) => row[name]))).toEqual(found.centroids);
  expect(readFileSync(join(found.out, 'report.html'), 'utf8')).toContain('as a vector of length 1');
  for (const init of [written, await listsFile(texts(found.centroids))]) {
    const again = await cluster(input, {
      init,
      features: init === written ? undefined : ['v'],
      distance: 'cosine',
      maxIterations: 0,
    });
    expect([again.sizes, again.sse]).toEqual([found.sizes, ...close([found.sse])]);
  }
});

test('cosine distance is 1 - cos, to the unit mean of unit vectors, and it is summed without squaring', async () => {
  const rows = scattered(200, 4, 2, 3).map((point, row) => point.map((value) => (value - 1) * 10 ** (row % 5)));
  const [units, weights] = [rows.map(unit), rows.map((_, row) => 1 + (row % 3))];
  let centroids = units.slice(0, 3);
  for (let iteration = 0; iteration < 2; iteration++)
    centroids = lloyd(units, centroids, 1, weights).centroids.map(unit);
  const labels = units.map((point) => nearest(point, centroids));
  const distances = units.map((point, row) => 1 - dot(point, centroids[labels[row]]));
  const found = await cluster(
    rows.map((point, row) => [...point, weights[row]]),
    { distance: 'cosine', weight: 'x4', init: tableFile(rows.slice(0, 3)), maxIterations: 2 },
  );
  expect((await found.rows()).map((row) => row.cluster_distance)).toEqual(close(distances));
  expect([found.sse, found.silhouette]).toEqual(close([dot(distances, weights), silhouette(units, labels, weights)]));
  expect(found.centroids.toSorted()).toEqual(centroids.toSorted().map(close));
});

test('parallel vectors of any length are one point, and zero vectors are left out and said', async () => {
  const input = fileWith('x,y\n1,3\n0,0\n7,21\n1e-200,2e-200\n3,6\n,1\n5,15\n');
  const found = await cluster(input, { k: 3, distance: 'cosine' });
  expect(found).toMatchObject({ k: 2, sse: 0, rowsUsed: 5, rowsSkipped: 2 });
  expect((await found.rows()).map((row) => row.cluster)).toEqual([0, null, 0, 1, 1, null, 0]);
  expect(found.warning('zero-vectors')).toMatch(/^1 of 7 rows had 0 in every feature and/);
  expect(found.warning('rows-not-clustered')).toMatch(/^1 of 7 rows had a missing/);

  const scaled = await cluster(fileWith('x,y\n1,5\n2,4\n3,3\n'), { k: 2, distance: 'cosine', scale: 'standard' });
  expect([scaled.rowsUsed, scaled.warning('zero-vectors')]).toEqual([2, expect.stringContaining('after scaling')]);
  await expect(cluster(fileWith('x,y\n0,0\n0,0\n'), { distance: 'cosine' })).rejects.toThrow(/needs a direction/);
  await expect(cluster(input, { distance: 'cosine', init: fileWith('x,y\n1,1\n0,0\n') })).rejects.toThrow(
    /row 2 is a zero vector/,
  );
});

test('a model of the third version labels what it can of new rows, and says why not the rest', async () => {
  const model = join(repository, 'test', 'fixtures', 'models', 'kmeans-v3.json');
  const input = fileWith(
    ['[6, 8]', '[-5, 0]', '[0, 0]', '[1, 2, 3]', 'null'].map((v) => `{"v": ${v}, "n": 1}\n`).join(''),
    'new.jsonl',
  );
  const { result, rows } = await run({ input, predict: { model } });
  expect(scores(await rows())).toEqual([close([0, 0.2]), [1, 0], ...Array(3).fill([null, null])]);
  expect(result.warnings.at(-1)?.message).toMatch(/a list has 3 numbers, not 2.*zero vector/);

  const trained = await cluster(await listsFile(['[0, 2]', '[0, 5]', '[-1, 0]'], 'float[]'), {
    k: 2,
    distance: 'cosine',
  });
  const [written, stored] = [join(trained.out, 'models', 'kmeans.json'), model].map((path) =>
    JSON.parse(readFileSync(path, 'utf8')),
  );
  expect({ ...written, centroids: written.centroids.toSorted((a, b) => a.cluster - b.cluster) }).toMatchObject(stored);
});

test('a page of lists that a worker cannot hold is refused with the way out', async () => {
  const input = join(folderWith(), 'large.parquet');
  const lists = 'select list(hash(n)::double) as v from range(13000000) as numbers(n) group by n // 1000';
  await sql(`copy (${lists}) to ${literal(input)} (dictionary_size_limit 0)`);
  await expect(run({ input }, { memory: '512MB' })).rejects.toThrow(/large\.parquet has pages .*\nRaise --memory/);
});
