import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readParquet } from '../support/run.js';
import { blobs, cluster, lloyd, nearest, scattered, silhouette, squared, tableFile } from './oracle.js';

const column = (...values: unknown[]) => values.map((value) => [value]);
const byFirst = (points) => points.toSorted((a, b) => a[0] - b[0]);
const closeTo = (points, digits = 9) => points.map((point) => point.map((value) => expect.closeTo(value, digits)));

describe('worked by hand', () => {
  test('large values keep their precision', async () => {
    const times = await cluster(column(...[0, 1, 10, 11].map((x) => 1700000000 + x)), { k: 2 });
    expect(times).toMatchObject({ centroids: [[1700000000.5], [1700000010.5]], sse: 1, meanDiameter: 1 });
    expect(await cluster(column(0, 1, 1e9, 1e9 + 1), { k: 2 })).toMatchObject({ sse: 1, sizes: [2, 2] });
  });

  test('too few distinct points give fewer clusters and a warning', async () => {
    const found = await cluster(column(1, 1, 1, 5, 5), { k: 3 });
    expect(found).toMatchObject({ k: 2, centroids: [[1], [5]], sizes: [3, 2], sse: 0, silhouette: 1 });
    expect(found.warning('few-distinct-points')).toContain('only 2 distinct points');
  });

  test('equal rows have an exact centroid, whatever their weights', async () => {
    const rows = scattered(300, 1, 7).map(([weight], row) => [[0.1, 0.7, 1 / 3][row % 3], weight]);
    const found = await cluster(rows, { k: 5, weight: 'x1' });
    expect(found).toMatchObject({ k: 3, sse: 0, centroids: [[0.1], [1 / 3], [0.7]], iterations: 1 });
  });

  test('one row, or one cluster, has no silhouette', async () => {
    expect(await cluster(column(4.5))).toMatchObject({ k: 1, centroids: [[4.5]], silhouette: null });
    expect(await cluster(column(1, 2, 6), { k: 1 })).toMatchObject({
      centroids: [[3]],
      sse: 14,
      silhouette: null,
      meanDiameter: 5,
      meanRadius: 3,
    });
  });

  test('weights pull the centroid and scale the SSE, and sizes still count rows', async () => {
    const found = await cluster(
      [
        [0, 3],
        [4, 1],
        [100, 1],
        [102, 0],
        [103, ''],
      ],
      { k: 2, weight: 'x1' },
    );
    expect(found).toMatchObject({ features: ['x0'], centroids: [[1], [100]], sizes: [2, 2], sse: 12, rowsSkipped: 1 });
  });

  test('rows with a missing or infinite feature keep a null cluster', async () => {
    const found = await cluster(
      [
        [1.5, 1],
        ['', 1],
        [2.5, 1],
        ['Infinity', 1],
        [9, 1],
        [3, 'NaN'],
      ],
      { k: 2 },
    );
    expect(found).toMatchObject({ rowsUsed: 3, rowsSkipped: 3, sizes: [2, 1] });
    expect(found.warning('rows-not-clustered')).toContain('3 of 6 rows');
    const written = (await found.rows()).map((row) => [row.cluster, row.cluster_distance]);
    expect(written).toEqual([
      [0, 0.5],
      [null, null],
      [0, 0.5],
      [null, null],
      [1, 0],
      [null, null],
    ]);
  });

  test.each([
    ['standard', 4 / (104 / 3)],
    ['min-max', 4 / 144],
  ])('%s scaling shapes the SSE, and centroids stay in the input’s units', async (scale, sse) => {
    const found = await cluster(
      [0, 2, 10, 12].map((x) => [1e9 + x, 7]),
      { k: 2, scale },
    );
    expect(found.centroids).toEqual(
      closeTo(
        [
          [1e9 + 1, 7],
          [1e9 + 11, 7],
        ],
        6,
      ),
    );
    expect(found.sse).toBeCloseTo(sse, 12);
  });
});

describe('great-circle distance', () => {
  const places = (rows, settings) =>
    cluster(tableFile(rows, ['lat', 'lon']), { distance: 'great-circle', ...settings });
  const KM_PER_DEGREE = (6371.0088 * Math.PI) / 180;

  test('a centroid crosses the date line, and distances are in km', async () => {
    const found = await places(
      [
        [0, 179],
        [0, -177],
      ],
      { k: 1 },
    );
    expect(found.centroids).toEqual(closeTo([[0, -179]]));
    expect(found.sse).toBeCloseTo(2 * (2 * KM_PER_DEGREE) ** 2, 6);
    expect(found.meanDiameter).toBeCloseTo(4 * KM_PER_DEGREE, 9);
    expect((await found.rows())[0].cluster_distance).toBeCloseTo(2 * KM_PER_DEGREE, 9);
  });

  test('spots 50 m apart are told apart, beside one across the world', async () => {
    const spots = [
      [48.85, 2.35],
      [48.85 + 0.05 / KM_PER_DEGREE, 2.35],
      [-33.9, 151.2],
    ];
    const found = await places(blobs(spots, 300, 0.002 / KM_PER_DEGREE), { k: 3 });
    expect(found.sizes).toEqual([100, 100, 100]);
    expect(byFirst(found.centroids)).toEqual(closeTo(byFirst(spots), 4));
  });

  test('a pole is one place, and so is the date line', async () => {
    expect(
      await places(
        [
          [90, 0],
          [90, 77],
          [0, 180],
          [0, -180],
        ],
        { k: 4 },
      ),
    ).toMatchObject({ k: 2, sse: 0 });
  });

  test('rows that balance around the globe still get a centroid on it', async () => {
    const found = await places(
      [
        [0, 0],
        [0, 180],
      ],
      { k: 1 },
    );
    expect(found.centroids[0].every(Number.isFinite)).toBe(true);
  });

  test('a latitude of 120 is reported, with a hint', async () => {
    await expect(
      places(
        [
          [10, 20],
          [120, 30],
        ],
        { k: 1 },
      ),
    ).rejects.toThrow(/"lat" holds a latitude of 120.*may be swapped/);
  });

  test('the coordinates are found by their names, in any order', async () => {
    const file = tableFile(
      [
        [150, 3.5, 10],
        [151, 1.5, 11],
      ],
      ['pickupLongitude', 'fare', 'Pickup_Lat'],
    );
    expect((await cluster(file, { k: 1, distance: 'great-circle' })).features).toEqual([
      'Pickup_Lat',
      'pickupLongitude',
    ]);
  });
});

describe('from given centroids', () => {
  const points = scattered(600, 3, 100);
  const start = points.slice(0, 7);
  const init = tableFile(start);

  test.each([0, 1, 2, 5])('%i iterations equal plain Lloyd', async (maxIterations) => {
    const found = await cluster(points, { init, maxIterations, convergeDist: 0 }, { partitionSize: '12KB' });
    const expected = lloyd(points, start, maxIterations);
    expect(byFirst(found.centroids)).toEqual(closeTo(byFirst(expected.centroids)));
    expect(found).toMatchObject({ iterations: maxIterations, converged: false, sse: expect.closeTo(expected.sse, 6) });
    expect(found.silhouette).toBeCloseTo(silhouette(points, expected.labels), 12);
    expect(found.warning('not-converged') !== undefined).toBe(maxIterations > 0);
  });

  test('weighted iterations and their silhouette equal the plain ones', async () => {
    const weights = scattered(600, 1, 5, 9).flat();
    const found = await cluster(
      points.map((point, row) => [...point, weights[row]]),
      { init, weight: 'x3', maxIterations: 3 },
    );
    const expected = lloyd(points, start, 3, weights);
    expect(byFirst(found.centroids)).toEqual(closeTo(byFirst(expected.centroids)));
    expect(found.sse).toBeCloseTo(expected.sse, 6);
    expect(found.silhouette).toBeCloseTo(silhouette(points, expected.labels, weights), 12);
  });

  test('it stops at the first iteration that moves the centroids no more than convergeDist together', async () => {
    const moved = (iteration: number) => {
      const [before, after] = [iteration - 1, iteration].map((count) => lloyd(points, start, count).centroids);
      return before.reduce((sum, centroid, label) => sum + Math.sqrt(squared(centroid, after[label])), 0);
    };
    const iterations = [1, 2, 3, 4, 5, 6, 7, 8, 9].find((iteration) => moved(iteration) <= 15);
    expect(iterations).toBeGreaterThan(2);
    const found = await cluster(points, { init, convergeDist: 15 });
    expect(found).toMatchObject({
      iterations,
      converged: true,
      sse: expect.closeTo(lloyd(points, start, iterations).sse, 6),
    });
  });

  test('an emptied cluster moves to a far row', async () => {
    const found = await cluster(column(100, 101, 102, 150), { init: tableFile(column(101, 9000, 9001)) });
    expect(found).toMatchObject({ k: 3, converged: true, sse: 0.5 });
    expect(found.centroids).toContainEqual([150]);
  });

  test('a tie goes to the earlier centroid, however the clusters are then numbered', async () => {
    const found = await cluster(column(0, 1, 2, 2, 2), { init: tableFile(column(0, 2)), maxIterations: 0 });
    expect(found.sizes).toEqual([3, 2]);
    expect((await found.rows()).map((row) => row.cluster)).toEqual([1, 1, 0, 0, 0]);
  });

  test('a run’s own centroids.parquet gives the same clusters, even with features called cluster and size', async () => {
    const file = tableFile(points, ['size', 'cluster', 'z']);
    const first = await cluster(file, { k: 4, scale: 'standard' });
    const again = await cluster(file, {
      init: join(first.out, 'centroids.parquet'),
      scale: 'standard',
      maxIterations: 0,
    });
    expect(again).toMatchObject({ sizes: first.sizes, centroids: closeTo(first.centroids) });
  });
});

test('labels, sizes, SSE and radii agree with the centroids that are written', async () => {
  const points = scattered(3000, 2, 100);
  const found = await cluster(points, { k: 9 }, { partitionSize: '40KB' });
  const written = await readParquet(join(found.out, 'centroids.parquet'));
  const centroids = written.map(({ x0, x1 }) => [x0, x1]);
  const labels = points.map((point) => nearest(point, centroids));
  const distancesIn = (label: number) =>
    points.filter((_, row) => labels[row] === label).map((point) => Math.sqrt(squared(point, centroids[label])));
  const sizes = centroids.map((_, label) => distancesIn(label).length);

  expect((await found.rows()).map((row) => row.cluster)).toEqual(labels);
  expect(written.map(({ cluster, size }) => [cluster, size])).toEqual([...sizes.entries()]);
  expect(found).toMatchObject({ centroids, sizes: sizes.toSorted((a, b) => b - a), converged: true });
  expect(found.sse).toBeCloseTo(lloyd(points, centroids, 0).sse, 6);
  expect(found.meanRadius).toBeCloseTo(
    centroids.reduce((sum, _, label) => sum + Math.max(...distancesIn(label)), 0) / 9,
    9,
  );
  expect(centroids).toEqual(closeTo(lloyd(points, centroids, 1).centroids));
});
