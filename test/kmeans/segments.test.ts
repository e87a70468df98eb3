// Text features, the scales for long tails, and names that stay with their clusters.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { clusterJob } from '../../lib/cli/job-from-flags.js';
import { loadModel } from '../../lib/index.js';
import { originOf } from '../../lib/kmeans/points/origins.js';
import { fileWith, readParquet, repository, run } from '../support/run.js';
import { cluster, normalStream, tableFile } from './oracle.js';

const HEADER = ['spend', 'visits', 'region'];
const GROUPS = [
  [50, 2, 'north'],
  [2000, 25, "l'est"],
  [300, 9, 'south'],
] as const;

/** So many rows of each group, in that order. */
function customers(sizes: number[], seed = 1) {
  const normal = normalStream(seed);
  return GROUPS.flatMap(([spend, visits, region], group) =>
    Array.from({ length: sizes[group] }, () => [
      spend * Math.exp(0.1 * normal()),
      visits * Math.exp(0.1 * normal()),
      region,
    ]),
  );
}

const modelIn = ({ out }) => join(out, 'models', 'kmeans.json');
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const fixture = (name: string) => join(repository, 'test', 'fixtures', 'models', name);

describe('a model with text, logarithms and names', async () => {
  const rows = customers([60, 30, 10]);
  const settings = { k: 3, features: HEADER, scale: 'log', names: { 0: 'Lapsed', 1: 'Loyal' } };
  const found = await cluster(tableFile([...rows, [1, 1, '']], HEADER), settings, { partitionSize: 1500 });

  test('has centroids in real units, and the SSE of the logarithms', () => {
    expect(found.features).toEqual(['spend', 'visits', 'region=north', "region=l'est", 'region=south']);
    expect(found).toMatchObject({ sizes: [60, 30, 10], rowsSkipped: 1, names: ['Lapsed', 'Loyal', null] });
    const groups = [rows.slice(0, 60), rows.slice(60, 90), rows.slice(90)];
    const logs = (some, axis) => some.map((row) => Math.log(1 + row[axis]));
    const squares = (values) => values.reduce((sum, value) => sum + (value - mean(values)) ** 2, 0);
    expect(found.centroids[1]).toEqual(
      [0, 1].map((axis) => expect.closeTo(Math.expm1(mean(logs(groups[1], axis))), 6)).concat(0, 1, 0),
    );
    const sse = [0, 1].map(
      (axis) => (3 * mean(groups.map((group) => squares(logs(group, axis))))) / (squares(logs(rows, axis)) / 99),
    );
    expect(found.sse).toBeCloseTo(sse[0] + sse[1], 9);
    expect(found.overall.slice(2)).toEqual([0.6, 0.3, 0.1].map((share) => expect.closeTo(share, 12)));
    expect(found.traits[1].map(({ feature }) => feature).sort()).toEqual(["region=l'est", 'spend', 'visits']);
  });

  test('gives the run’s own columns again, through predict and the library', async () => {
    const labelled = await found.rows();
    expect([0, 60, 90, 100].map((row) => labelled[row].cluster_name)).toEqual(['Lapsed', 'Loyal', null, null]);
    const again = await run({ input: found.result.job.input.path, predict: { model: modelIn(found) } });
    expect(await again.rows()).toEqual(labelled);
    expect(again.result.predict.counts[1]).toEqual({ value: 1, name: 'Loyal', rows: 30 });
    expect(await (await loadModel(modelIn(found))).predict(labelled)).toEqual(
      labelled.map(({ cluster, cluster_distance, cluster_name }) => ({ cluster, cluster_distance, cluster_name })),
    );
    expect(JSON.parse(readFileSync(modelIn(found), 'utf8')).version).toBe(4);
  });

  test('is refreshed with its numbers, names, features and scale, whatever the new sizes and categories', async () => {
    const next = tableFile([...customers([10, 30, 60], 2), [310, 9, 'west']], HEADER);
    const fresh = await cluster(next, { init: modelIn(found), names: { 2: 'Casual' } });
    expect(fresh).toMatchObject({ sizes: [10, 30, 61], names: ['Lapsed', 'Loyal', 'Casual'] });
    expect(fresh.result.job.cluster).toMatchObject({ features: HEADER, scale: 'log' });
    expect(fresh.result.warnings).toEqual([]);
    expect((await fresh.rows())[0]).toMatchObject({ cluster: 0, cluster_name: 'Lapsed' });
    expect((await readParquet(join(fresh.out, 'centroids.parquet'))).map(({ size }) => size)).toEqual([10, 30, 61]);
    const fromTable = await cluster(next, { init: join(found.out, 'centroids.parquet'), scale: 'log' });
    expect(fromTable.sizes).toEqual([61, 30, 10]);
    expect(fromTable.warning('clusters-renumbered')).toContain('kmeans.json');
  });

  test('keeps a cluster that has lost its rows, and does not give its name to others', async () => {
    const fresh = await cluster(tableFile(customers([40, 0, 20]), HEADER), { init: modelIn(found) });
    expect(fresh).toMatchObject({ sizes: [40, 0, 20], names: ['Lapsed', 'Loyal', null] });
    expect(fresh.warning('empty-clusters')).toContain('1 ("Loyal")');
  });
});

describe('segments of a pivot', async () => {
  /** Shoppers of even numbers spend much on food, and those of odd ones on a third shelf. */
  const purchases = (third: string, shoppers: number) =>
    tableFile(
      Array.from({ length: shoppers }, (_, who) => [
        [who, 'food', who % 2 ? 10 : 90],
        [who, 'toys', 5],
        [who, third, who % 2 ? 40 : 20],
      ]).flat(),
      ['who', 'shelf', 'paid'],
    );
  const prepare = [{ pivot: { by: 'who', on: 'shelf', value: { spend: 'sum(paid)', n: 'count(*)' } } }];
  const settings = { k: 2, features: ['*_spend'], describe: ['*'], names: { 0: 'Cooks', 1: 'Others' } };
  const found = await run({ input: purchases('tools', 9), prepare, cluster: settings });
  const refresh = (more: object) =>
    run({ input: purchases('garden', 8), prepare, cluster: { init: modelIn(found), ...more } });

  test('are described by a pattern, which leaves the features out', () => {
    expect(found.result.cluster.features).toEqual(['food_spend', 'tools_spend', 'toys_spend']);
    expect(found.result.cluster.describe.map(({ column }) => column)).toEqual(['who', 'food_n', 'tools_n', 'toys_n']);
  });

  test.each([
    [{ features: ['*_spend'] }, [90, 20, 5], /gain "garden_spend".* lose "tools_spend"/],
    [{}, [90, 5], /init lose "tools_spend"/],
  ])('are refreshed when one value goes and another comes: %o', async (more, centroid, warning) => {
    const { cluster: figures, warnings } = (await refresh(more)).result;
    expect(figures).toMatchObject({ sizes: [4, 4], names: ['Cooks', 'Others'] });
    expect(figures.centroids[0]).toEqual(centroid);
    expect(warnings.find(({ code }) => code === 'features-changed').message).toMatch(warning);
  });

  test('are not refreshed by a pattern that finds none of the model’s features', async () => {
    await expect(refresh({ features: ['*_n'] })).rejects.toThrow(/no feature like "food_n"/);
  });
});

test('a bare * leaves out identifiers, unless they are named', async () => {
  const rows = customers([30, 20, 10]).map((row, at) => [at, at, `c${at}`, ...row]);
  const file = tableFile(rows, ['id', 'shop_id', 'who', ...HEADER]);
  const found = await cluster(file, { k: 2, features: ['*', 'shop_id'] });
  expect(found.result.job.cluster.features).toEqual([...HEADER, 'shop_id']);
  expect(found.warning('identifiers-left-out')).toContain('"id" and "who"');
});

test('a model of version 4 labels rows as worked by hand', async () => {
  const model = await loadModel(fixture('kmeans-v4.json'));
  const spend = Math.expm1(4);
  expect(await model.predict([{ spend, region: 'north' }, { spend: -spend, region: 'west' }, { spend }])).toEqual([
    { cluster: 1, cluster_distance: expect.closeTo(0, 12), cluster_name: 'Loyal' },
    { cluster: 0, cluster_distance: expect.closeTo(Math.sqrt(4 + 1), 12), cluster_name: null },
    { cluster: null, cluster_distance: null, cluster_name: null },
  ]);
});

test('a model of the first release is refreshed, with a warning if a centroid ends in another’s place', async () => {
  const file = tableFile(
    [
      [20, 100],
      [41, 205],
      [100, 500],
    ],
    ['age', 'spend'],
  );
  const fresh = await cluster(file, { init: fixture('kmeans-v1.json') });
  expect(fresh.result.job.cluster.scale).toBe('min-max');
  expect(fresh.centroids).toEqual([
    [100, 500],
    [30.5, 152.5],
  ]);
  const shifted = await cluster(
    tableFile(
      [
        [42, 210],
        [50, 250],
        [44, 220],
        [39, 195],
        [400, 2000],
      ],
      ['age', 'spend'],
    ),
    { init: fixture('kmeans-v1.json') },
  );
  expect(shifted.warning('clusters-moved')).toContain('cluster 1 ');
});

test('robust scaling takes the median and the quartiles, or the standard deviation where those are equal', async () => {
  const found = await cluster(
    [1, 2, 3, 4, 5, 1000].map((x) => [x, x > 5 ? 6 : 0]),
    { k: 2, scale: 'robust' },
  );
  const { space, version } = JSON.parse(readFileSync(modelIn(found), 'utf8'));
  expect([version, space]).toEqual([1, { distance: 'euclidean', offsets: [3.5, 0], divisors: [2.5, Math.sqrt(6)] }]);
});

test('rare categories count as one, and text that names the rows is refused', async () => {
  const rows = Array.from({ length: 400 }, (_, row) => [row % 2 ? 'main' : `town ${row % 120}`, `row ${row}`]);
  const file = tableFile(rows, ['town', 'label']);
  const found = await cluster(file, { k: 2, features: ['town'] });
  expect([found.features.length, found.features[0], found.features[49]]).toEqual([50, 'town=main', 'town=(other)']);
  expect(found.warning('categories-pooled')).toContain('the 12 rarest, in 36 rows');
  await expect(cluster(file, { features: ['label'] })).rejects.toThrow(/too many to be categories/);
});

test('a few huge values that take clusters of their own raise a warning, which logarithms end', async () => {
  const normal = normalStream(3);
  const file = tableFile(
    Array.from({ length: 2000 }, () => [Math.exp(5 + 2 * normal()), normal()]),
    ['spend', 'mood'],
  );
  const warning = async (scale) => (await cluster(file, { k: 4, scale })).warning('outliers-decide-clusters');
  expect(await warning('standard')).toMatch(/^A few extreme values of "spend".*--scale log/);
  expect(await warning('log')).toBeUndefined();
});

test('what steps did to a feature is undone, also for a refresh on rows that they scale otherwise', async () => {
  const prepare = [
    { derive: { log_spend: 'ln(1 + spend)' } },
    { scale: { columns: ['log_spend', 'visits'] } },
    { rename: { visits: 'trips' } },
  ];
  const rows = customers([90, 10, 0]);
  const found = await cluster(tableFile(rows, HEADER), { k: 2, features: ['log_spend', 'trips'] }, { prepare });
  const loyal = rows.slice(90);
  expect(found.original.features).toEqual(['spend', 'trips']);
  expect(found.compressed).toEqual(['spend']);
  expect(found.original.centroids[1]).toEqual(
    [Math.expm1(mean(loyal.map(([spend]) => Math.log1p(spend)))), mean(loyal.map(([, visits]) => visits))].map(
      (value) => expect.closeTo(value, 6),
    ),
  );
  const fresh = await cluster(
    tableFile(customers([10, 90, 0]), HEADER),
    { init: modelIn(found), maxIterations: 0 },
    { prepare },
  );
  expect(fresh.sizes).toEqual([10, 90]);
});

test.each([
  ['log10("a b"+1)', 2, 99],
  ['((nullif(sqrt("a b"), \'nan\'::double)))::DOUBLE', 3, 9],
  ['ln("a b") + 1', 1, undefined],
  ['ln("a b" * 2)', 1, undefined],
  ['-ln("a b")', 1, undefined],
])('the formula %s gives %d from %s', (sql, value, expected) => {
  expect(originOf([[{ column: 'y', sql, uses: ['a b'], step: 'derive' }]], 'y')?.undo(value)).toBe(expected);
});

test('names and starts that cannot be used say why', async () => {
  const file = tableFile(customers([5, 5, 5]), HEADER);
  await expect(cluster(file, { k: 2, names: { 2: 'x' } })).rejects.toThrow(/no cluster 2/);
  await expect(cluster(file, { names: { first: 'x' } })).rejects.toThrow(/names/);
  await expect(cluster(file, { init: fixture('kmeans-v4.json'), features: ['visits'] })).rejects.toThrow(
    /no feature like "visits"/,
  );
  await expect(cluster(file, { init: fileWith('{"version": 99, "kind": "kmeans"}', 'm.json') })).rejects.toThrow(
    /newer Shoal/,
  );
  await expect(cluster(file, { init: fileWith('{"version": 1, "kind": "tree"}', 'm.json') })).rejects.toThrow(
    /no centroids/,
  );
  expect((await cluster(file, { names: { 40: 'x' } })).warning('names-unused')).toContain('"x"');
});

test('--names gives columns their names, or with numbers the clusters theirs', () => {
  expect(clusterJob(['f'], { report: true, names: ['x', 'y', '1=A=b'], clusterNames: ['0=Loyal'] })).toEqual({
    version: 1,
    input: { path: 'f', names: ['x', 'y'] },
    cluster: { k: 'auto', names: { 0: 'Loyal', 1: 'A=b' } },
  });
});
