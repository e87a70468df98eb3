// What a run says of its clusters: their width, their gaps, their places, their typical rows and other columns.
import { describe, expect, test } from 'vitest';
import { fileWith, run } from '../support/run.js';
import { blobs, cluster, type Point, scattered, squared, tableFile } from './oracle.js';

const radians = (degrees: number) => (degrees * Math.PI) / 180;
const haversine = ([a, b]: Point, [c, d]: Point) =>
  2 *
  6371.0088 *
  Math.asin(
    Math.sqrt(
      Math.sin(radians(c - a) / 2) ** 2 +
        Math.cos(radians(a)) * Math.cos(radians(c)) * Math.sin(radians(d - b) / 2) ** 2,
    ),
  );
const straight = (a: Point, b: Point) => Math.sqrt(squared(a, b));
const mean = (values: number[]) => values.reduce((sum, value) => sum + value, 0) / values.length;
const globe = scattered(400, 2, 1).map(([a, b]) => [180 * a - 90, 360 * b - 180]);

test.each([
  ['a long tail', scattered(400, 2, 1).map((row) => row.map((value) => 1 / (value + 0.01))), { k: 3 }, straight],
  ['twelve features', blobs([Array(12).fill(0)], 400), { k: 2 }, straight],
  ['the whole earth', globe, { k: 1, distance: 'great-circle' }, haversine],
  ['a third of it', globe, { k: 3, distance: 'great-circle' }, haversine],
])('diameters and radii over %s are those of brute force', async (_, points, settings, between) => {
  const found = await cluster(points, settings, { partitionSize: 8000 });
  const rows = await found.rows();
  const groups = found.centroids.map((_, label) => points.filter((_, row) => rows[row].cluster === label));
  const farthest = (from: Point, group: Point[]) => Math.max(...group.map((point) => between(from, point)));
  expect(found.meanDiameter).toBeCloseTo(
    mean(groups.map((group) => Math.max(...group.map((from) => farthest(from, group))))),
    5,
  );
  expect(found.meanRadius).toBeCloseTo(mean(groups.map((group, label) => farthest(found.centroids[label], group))), 5);
});

describe('gaps', () => {
  test('blobs at uneven distances are structure, though their SSE has no sharp elbow', async () => {
    const found = await cluster(
      blobs(
        [
          [8.3, 5.3],
          [1.5, -4.4],
          [-9.8, -1.1],
          [0.1, -6.3],
          [4.7, 3.8],
        ],
        1000,
      ),
      { k: '2..8' },
    );
    expect(found.choice).toMatch(/^Kept k = [34], whose clusters all stand apart/);
    expect(found.apart).toEqual(Array(found.k).fill(true));
  });

  test('the pieces of an even line do not stand apart, for all their silhouette, and blobs among noise do', async () => {
    const line = await cluster(scattered(600, 1, 1), { k: 2 });
    const centres = [0, 1].map((blob) => Array.from({ length: 30 }, (_, axis) => (axis === blob ? 4.5 : 0)));
    const noisy = await cluster(blobs(centres, 600), { k: 2 });
    expect([line.silhouette > 0.75, ...line.apart]).toEqual([true, false, false]);
    expect([noisy.silhouette < 0.5, ...noisy.apart]).toEqual([true, true, true]);
  });
});

test.each(['great-circle', 'euclidean'])('centroids get their nearest towns, by %s distance', async (distance) => {
  const rows = [
    [48.86, 2.34],
    [48.88, 2.32],
    [48.87, 2.33],
    [45.52, -122.68],
    [45.52, -122.68],
    [-17.8, -179.9],
  ];
  const { places } = await cluster(tableFile(rows, ['lat', 'lon']), { k: 3, distance });
  expect(places).toEqual([
    { name: 'Paris', country: 'France', km: 0 },
    { name: 'Portland, Oregon', country: 'United States', km: 0 },
    // Across the date line.
    { name: expect.any(String), country: 'Fiji', km: expect.closeTo(160, -2) },
  ]);
});

describe('describe and typical rows', () => {
  const file = tableFile(
    [
      [1, 'Ann', 20, 'a', true, '2020-01-01', 1],
      ['', 'Nobody', 99, 'z', true, '2020-01-01', 1],
      [2, 'Bo', 40, 'b', false, '2020-01-05', 1],
      [6, 'Cy', '', 'b', '', '', 1],
      [100, 'Di', 70, '', true, '2024-02-29', 1],
      [104, 'Ed', 71, 'a', true, '2024-02-29', 1],
      [7, 'Left out', 1, 'a', true, '2024-02-29', 0],
    ],
    ['x', 'name', 'age', 'tier', 'member', 'joined', 'kept'],
  );
  const settings = { k: 2, features: ['x'], describe: ['age', 'tier', 'member', 'joined'] };

  test.each([
    [{ prepare: [{ filter: 'kept = 1' }], partitionSize: 70 }, settings],
    [{ prepare: [{ scale: { columns: ['age'] } }] }, [{ ...settings, name: 'a', where: 'kept = 1' }]],
  ])('give the figures worked by hand, with %j', async (job, analysis) => {
    const { result } = await cluster(file, analysis, job);
    const found = result.cluster ?? result.analyses.a.cluster;
    const [age, tier, member, joined] = found.describe;
    expect(age).toEqual({
      column: 'age',
      type: expect.any(String),
      clusters: [
        { count: 2, nulls: 1, mean: 30, min: 20, max: 40 },
        { count: 2, nulls: 0, mean: 70.5, min: 70, max: 71 },
      ],
      overall: { count: 4, nulls: 1, mean: 50.25, min: 20, max: 71 },
    });
    expect(tier.clusters[0].values).toEqual([
      { value: 'b', count: 2, share: 2 / 3 },
      { value: 'a', count: 1, share: 1 / 3 },
    ]);
    expect(member.clusters[1]).toEqual({ count: 2, nulls: 0, values: [{ value: true, count: 2, share: 1 }] });
    expect(joined.clusters[0]).toEqual({
      count: 2,
      nulls: 1,
      mean: '2020-01-03',
      min: '2020-01-01',
      max: '2020-01-05',
    });
    expect(found.typical.column).toBe('name');
    expect(found.typical.rows[0]).toEqual([
      { row: 3, name: 'Bo', distance: 1, values: [2] },
      { row: 1, name: 'Ann', distance: 2, values: [1] },
      { row: 4, name: 'Cy', distance: 3, values: [6] },
    ]);
    expect(found.typical.rows[1].map(({ name }) => name)).toEqual(['Di', 'Ed']);
  });

  test('the typical rows of a sweep are those of its kept k, wherever they lie', async () => {
    const points = blobs(
      [
        [0, 0],
        [30, 0],
        [0, 30],
      ],
      40,
    );
    const named = tableFile(
      points.map((point, at) => [...point, `row ${at + 1}`]),
      ['x', 'y', 'name'],
    );
    const { k, centroids, typical } = await cluster(named, { k: [2, 3, 4] }, { partitionSize: 1500 });
    const nearestTo = (centroid: Point) =>
      points
        .map((values, at) => ({ row: at + 1, name: `row ${at + 1}`, distance: straight(values, centroid), values }))
        .sort((a, b) => a.distance - b.distance)
        .slice(0, 5)
        .map((row) => ({
          ...row,
          distance: expect.closeTo(row.distance, 9),
          values: row.values.map((value) => expect.closeTo(value, 9)),
        }));
    expect(k).toBe(3);
    expect(typical).toEqual({ column: 'name', rows: centroids.map(nearestTo) });
  });

  test('a described column is no feature by default', async () => {
    expect((await cluster(file, { k: 2, describe: ['age', 'kept'] })).features).toEqual(['x']);
  });
});

test('a cross-table takes -0 for 0', async () => {
  const input = fileWith('x,z\n1,0.0\n2,-0.0\n3,0.5\n');
  const { result } = await run({ input, cluster: { k: 1, features: ['x'], compareWith: 'z' } });
  expect(result.cluster.crosstab).toEqual({ column: 'z', values: [0, 0.5], counts: [[2, 1]] });
});
