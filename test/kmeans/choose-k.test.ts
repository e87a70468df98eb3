import { expect, test } from 'vitest';
import { chooseK } from '../../lib/kmeans/choosing-k/choose-k.js';
import { restartIfWorse } from '../../lib/kmeans/lloyd/fit.js';
import { emptyTotals } from '../../lib/kmeans/lloyd/totals.js';
import { unscaledSpace } from '../../lib/kmeans/points/space.js';
import { blobs, cluster, lloyd, scattered } from './oracle.js';

/** Centres on a shaken grid, no two of them close. */
const spaced = (count: number) =>
  scattered(count, 2, 8, count).map(([x, y], index) => [x + 20 * (index % 7), y + 20 * Math.floor(index / 7)]);

test.each([2, 3, 7, 20, 35])('auto finds %i well-separated groups, and says why', async (k) => {
  const found = await cluster(blobs(spaced(k), 60 * k));
  expect(found.sizes).toEqual(Array(k).fill(60));
  expect(found.choice).toMatch(new RegExp(`^Kept k = ${k}, a clear elbow`));
});

test('auto finds groups in many dimensions, and in a handful of rows', async () => {
  expect((await cluster(blobs(scattered(5, 64, 10), 400))).k).toBe(5);
  expect((await cluster(blobs(spaced(3), 12))).k).toBe(3);
});

test.each([
  ['an even square', scattered(2000, 2, 1)],
  ['one round cloud', blobs([[0, 0, 0, 0]], 2000)],
  ['one column', blobs([[0]], 2000)],
])('auto says that %s has no clear structure', async (_, rows) => {
  expect((await cluster(rows)).choice).toContain('no clear structure');
});

test('auto keeps the distinct points when they are few, with no warning', async () => {
  const found = await cluster(Array.from({ length: 40 }, (_, row) => [row % 4]));
  expect(found).toMatchObject({ k: 4, sse: 0, choice: expect.stringContaining('4 distinct points') });
  expect(found.result.warnings).toEqual([]);
});

test.each([['4..9'], ['2..4'], [[9, 4, 2, 4]]])(
  'the sweep %j lists just its own values, and may keep one at its end',
  async (k) => {
    const found = await cluster(blobs(spaced(4), 400), { k });
    const asked = Array.isArray(k) ? [2, 4, 9] : k === '2..4' ? [2, 3, 4] : [4, 5, 6, 7, 8, 9];
    expect(found.sweep.map((entry) => entry.k)).toEqual(asked);
    expect(found.sweep).toContainEqual({
      k: 4,
      sse: found.sse,
      silhouette: found.silhouette,
      meanDiameter: found.meanDiameter,
      meanRadius: found.meanRadius,
      centroids: found.centroids,
    });
  },
);

test('a sweep shares its rounds, and its SSE never rises', async () => {
  const rows = scattered(2000, 3, 1);
  const [one, sweep] = [
    await cluster(rows, { k: 8 }, { partitionSize: '60KB' }),
    await cluster(rows, { k: '1..24' }, { partitionSize: '60KB' }),
  ];
  const sses = sweep.sweep.map(({ sse }) => sse);
  expect(sses).toEqual(sses.toSorted((a, b) => b - a));
  expect(sweep.result.timing.rounds).toBeLessThanOrEqual(one.result.timing.rounds + 1);
});

test('a fit that is worse than a smaller one starts again from that one and its farthest row', () => {
  const fitOf = (centroids: number[], sse: number) => {
    const totals = emptyTotals(centroids.length, 1);
    totals.sse.sums[0] = sse;
    totals.farthestErrors.set([1, 9]);
    totals.farthestPoints.set([1, 13]);
    return { centroids: Float64Array.from(centroids), iterations: 2, converged: true, totals };
  };
  const [smaller, better, worse] = [fitOf([0, 10], 20), fitOf([0, 9, 12], 5), fitOf([0, 1, 2], 21)];
  expect(restartIfWorse(better, smaller, unscaledSpace(1))).toBe(better);
  expect(restartIfWorse(worse, smaller, unscaledSpace(1))).toEqual({
    centroids: Float64Array.of(0, 10, 13),
    iterations: 2,
    converged: false,
  });
});

test('chooseBy picks the highest silhouette, or the elbow of the mean diameter', () => {
  const sweep = [
    { k: 2, sse: 64, silhouette: 0.5, meanDiameter: 100 },
    { k: 4, sse: 32, silhouette: 0.7, meanDiameter: 70 },
    { k: 8, sse: 16, silhouette: 0.6, meanDiameter: 20 },
    { k: 16, sse: 8, silhouette: 0.4, meanDiameter: 15 },
  ];
  expect(chooseK(sweep, sweep, 'silhouette', 1000)).toEqual({
    k: 4,
    choice: expect.stringContaining('silhouette of 0.7'),
  });
  expect(chooseK(sweep, sweep, 'diameter', 1000)).toEqual({
    k: 8,
    choice: 'Kept k = 8, the elbow of the mean diameter, which is 100 at k = 2, 20 at k = 8 and 15 at k = 16.',
  });
  expect(chooseK(sweep, sweep.slice(0, 2), 'diameter', 1000).choice).toContain('has no elbow');
});

test.each([0, 1, 2, 3, 4])('49 touching groups are each given one centroid, with seed %i', async (seed) => {
  const centres = spaced(49);
  const rows = blobs(centres, 4900, 3);
  expect((await cluster(rows, { k: 49 }, { seed })).sse).toBeLessThan(lloyd(rows, centres, 3).sse * 1.001);
});
