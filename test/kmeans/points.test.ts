import fc from 'fast-check';
import { expect, test } from 'vitest';
import { RowRanking } from '../../lib/kmeans/finishing/ranking.js';
import { RowCollector } from '../../lib/kmeans/points/rows.js';
import { unscaledSpace } from '../../lib/kmeans/points/space.js';
import { mergeCheapest } from '../../lib/kmeans/search/merge.js';
import { randomStream } from '../../lib/math/random.js';

/** With the bytes that each needs. */
const ODD_VALUES = [
  [32767, 2],
  [-32768, 2],
  [32768, 4],
  [-0, 4],
  [0.5, 4],
  [Math.fround(1e-42), 4],
  [2 ** 24 + 1, 8],
  [0.1, 8],
  [1e39, 8],
  [1e-320, 8],
];

test('points keep every bit in as few bytes as they can, wherever a wider value comes', () => {
  const odd = fc.array(fc.tuple(fc.nat(), fc.constantFrom(...ODD_VALUES)), { maxLength: 3 });
  const shape = [fc.constantFrom(1, 2, 5, 300), fc.integer({ min: 1, max: 900 }), fc.integer({ min: 40, max: 900 })];
  const property = fc.property(...shape, odd, fc.nat(), (width, rows, runRows, odds, gap) => {
    const table = Float64Array.from({ length: rows * width }, (_, at) => ((at * 7919) % 201) - 100);
    const placed = new Map(odds.map(([at, each]) => [at % table.length, each]));
    placed.set(gap % table.length, [Number.NaN, 2]);
    for (const [at, [value]] of placed) table[at] = value;
    const features = Array.from({ length: width }, (_, axis) => `c${axis}`);
    const collector = new RowCollector({ features, distance: 'euclidean' }, rows);
    for (let start = 0; start < rows; start += runRows) {
      const run = new Float64Array(Math.min(runRows, rows - start));
      collector.add(features.map((_, axis) => run.map((_, row) => table[(start + row) * width + axis])));
    }
    const points = collector.finish().moveInto(unscaledSpace(width));
    const dropped = Math.floor((gap % table.length) / width);
    const kept = table.filter((_, at) => Math.floor(at / width) !== dropped);
    const picked = points.pick(Int32Array.from({ length: rows - 1 }, (_, row) => row));
    expect(Buffer.from(picked.buffer).equals(Buffer.from(kept.buffer))).toBe(true);
    expect(points.values.BYTES_PER_ELEMENT).toBe(Math.max(...Array.from(placed.values(), ([, bytes]) => bytes)));
    const firsts: number[] = [];
    points.assign([new Float64Array(width)], (kernel) => {
      for (let row = 0; row < kernel.rows; row++) firsts.push(kernel.point(row)[width - 1]);
    });
    expect(firsts).toEqual([...kept.filter((_, at) => at % width === width - 1)]);
    points.release();
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test('a ranking keeps the best rows of each cluster, and the earlier in a tie', () => {
  const random = randomStream(1);
  const labels = Int32Array.from({ length: 200 }, (_, row) => (row < 2 ? 4 : Math.floor(3 * random())));
  const values = Float64Array.from(labels, () => Math.floor(20 * random()));
  const ranking = new RowRanking(5, 4);
  ranking.offer(labels.subarray(0, 70), values.subarray(0, 70), 0, -1);
  ranking.offer(labels.subarray(70), values.subarray(70), 70, -1);
  const rows = [0, 1, 2, 3, 4].flatMap((label) =>
    [...labels.keys()]
      .filter((row) => labels[row] === label)
      .sort((a, b) => values[a] - values[b])
      .slice(0, 4),
  );
  const { ranked } = ranking;
  expect([...ranked.rows]).toEqual(rows);
  expect([...ranked.labels]).toEqual(rows.map((row) => labels[row]));
  expect([...ranked.scores]).toEqual(rows.map((row) => -values[row]));
});

test('merging takes the cheapest pair each time, and an empty cluster first', () => {
  // 0 and 1 cost 1·3/4·1², and make 0.75. Then 10 and 14 cost 2·2/4·4².
  const { centroids, rises } = mergeCheapest(Float64Array.of(0, 10, 1, 50, 14), Float64Array.of(1, 2, 3, 0, 2), 1, 2);
  expect([[...centroids], rises]).toEqual([
    [0.75, 12],
    [0, 0.75, 16],
  ]);
});
