import fc from 'fast-check';
import { expect, test } from 'vitest';
import { KMeansKernel } from '../../lib/kernels/kmeans.js';
import { Points } from '../../lib/kmeans/points/points.js';
import { gridOver } from '../../lib/kmeans/search/grid.js';
import { randomStream, rowRandom } from '../../lib/math/random.js';
import { lloyd, nearest, type Point, squared } from '../kmeans/oracle.js';

/** Ways to draw one coordinate, each hard for float32 or for bounds in its own way. */
const COORDINATES: Record<string, (random: () => number) => number> = {
  even: (random) => random(),
  'full of ties': (random) => Math.floor(4 * random()),
  'far from the origin': (random) => 1.7e9 + 20 * random(),
  'in two distant groups': (random) => (random() < 0.5 ? 0 : 1e9) + random(),
  'too large for float32': (random) => 1e60 * random(),
  'too small for float32': (random) => 1e-60 * random(),
  'of every size': (random) => 10 ** (12 * random() - 6),
};

const shapes = fc.record({
  seed: fc.nat(),
  rows: fc.integer({ min: 1, max: 300 }),
  width: fc.constantFrom(1, 2, 3, 4, 7, 8, 33),
  k: fc.integer({ min: 1, max: 40 }),
});

function setUp({ seed, rows, width, k }, coordinate) {
  const random = randomStream(seed);
  const draw = (count: number): Point[] =>
    Array.from({ length: count }, () => Array.from({ length: width }, () => coordinate(random)));
  const points = draw(rows);
  const kernel = new KMeansKernel({ rows, width, k: k + 3 });
  kernel.load(flat(points));
  return { random, draw, points, kernel };
}

const flat = (points: Point[]) => Float64Array.from(points.flat());

/** Two sums of the same squares may differ in their last bit, so a label may differ only in a tie that close. */
function expectNearest(kernel: KMeansKernel, points: Point[], centroids: Point[]) {
  const wrong = points.filter((point, row) => {
    const [found, right] = [kernel.labels[row], nearest(point, centroids)];
    const isExact =
      point.length <= 2 ||
      [point, centroids[found], centroids[right]].flat().every((value) => Number.isInteger(value) && value < 100);
    return (
      found !== right && (isExact || squared(point, centroids[found]) > squared(point, centroids[right]) * (1 + 1e-15))
    );
  });
  expect(wrong).toEqual([]);
}

test.each(Object.entries(COORDINATES))('labels and sums stay exact as centroids move, for rows %s', (_, coordinate) => {
  const property = fc.property(shapes, (shape) => {
    const { random, draw, points, kernel } = setUp(shape, coordinate);
    let centroids = draw(shape.k);
    for (const step of [0, 0.001, 0.05, 0.05, 1, 0.01]) {
      const targets = draw(shape.k);
      centroids = centroids.map((centroid, label) =>
        random() < 0.5 ? centroid : centroid.map((value, axis) => value + step * (targets[label][axis] - value)),
      );
      kernel.assign(flat(centroids));
      expectNearest(kernel, points, centroids);
      const { sums, residues } = kernel.sum();
      const members = points.filter((_, row) => kernel.labels[row] === 0);
      const expected = members.reduce((sum, [value]) => sum + value, 0);
      expect(Math.abs(sums[0] + residues[0] - expected)).toBeLessThanOrEqual(
        1e-13 * expected + 1e-25 * Math.max(...points.flat()),
      );
      expect(sums[shape.width]).toBe(members.length);
    }
    centroids = draw(shape.k + 3);
    kernel.assign(flat(centroids));
    expectNearest(kernel, points, centroids);
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

test.each(Object.entries(COORDINATES))('each row’s best rival is exact, for rows %s', (_, coordinate) => {
  const property = fc.property(shapes, (shape) => {
    const { random, draw, points, kernel } = setUp(shape, coordinate);
    const [centroids, centres] = [draw(shape.k + 2), draw(shape.k + 2)];
    const offsets = centres.map((centre, label) => (label === 2 ? Infinity : random() * squared(centre, centres[0])));
    kernel.assign(flat(centroids));
    const { rivals } = kernel.compare(flat(centres), Float64Array.from(offsets));
    const wrong = points.filter((point, row) => {
      const scores = centres.map((centre, label) => squared(point, centre) + offsets[label]);
      const least = Math.min(...scores.toSpliced(kernel.labels[row], 1));
      return !(Math.abs(rivals[row] - least) <= 1e-14 * least);
    });
    expect(wrong).toEqual([]);
  });
  fc.assert(property, { seed: 2, numRuns: 40 });
});

test.each(Object.entries(COORDINATES))('a grid changes no label and no rival, for rows %s', (_, coordinate) => {
  const narrow = fc.record({ seed: fc.nat(), width: fc.constantFrom(1, 2, 3), k: fc.integer({ min: 1, max: 24 }) });
  const property = fc.property(narrow, (shape) => {
    const { random, draw, points, kernel } = setUp({ ...shape, rows: 15_000 }, coordinate);
    const grid = gridOver(flat(points), shape.width, shape.k);
    expect(grid).toBeDefined();
    for (const centroids of [draw(shape.k), draw(shape.k)]) {
      const offsets = Float64Array.from(centroids, (centre, label) =>
        label === 2 ? Infinity : 0.01 * random() * squared(centre, centroids[0]),
      );
      const [plain, gridded] = [undefined, grid].map((given) => {
        kernel.load(flat(points));
        kernel.useGrid(given);
        kernel.assign(flat(centroids));
        return [kernel.labels.join(), kernel.compare(flat(centroids), offsets).rivals.slice()] as const;
      });
      expect(gridded[0] === plain[0]).toBe(true);
      expect(gridded[1].findIndex((rival, row) => rival !== plain[1][row])).toBe(-1);
    }
  });
  fc.assert(property, { seed: 3, numRuns: 12 });
});

test('a grid is used again for rows that lie within it, and not for others', () => {
  const { draw } = setUp({ seed: 4, rows: 1, width: 2, k: 5 }, COORDINATES.even);
  const known = gridOver(flat(draw(20_000)), 2, 5);
  const gridFor = (change) => gridOver(flat(draw(20_000)).map(change), 2, 5, known);
  expect(gridFor((value) => value)).toBe(known);
  expect(gridFor((value) => value + 0.5)).not.toBe(known);
  expect(gridFor((value) => value / 10)).not.toBe(known);
});

test('a row that becomes a centroid gains what it promised', () => {
  const { draw, points, kernel } = setUp({ seed: 3, rows: 500, width: 3, k: 10 }, COORDINATES.even);
  const centroids = draw(10);
  const sse = () => kernel.errors.reduce((sum, error) => sum + error);
  kernel.assign(flat(centroids));
  kernel.measure();
  const expected = sse() - kernel.gainOf(7);
  kernel.adopt(7);
  expectNearest(kernel, points, [...centroids, points[7]]);
  expect(sse()).toBeCloseTo(expected, 10);
});

test('a centroid’s utility is what the SSE rises by once its rows’ new clusters have moved to their means', () => {
  const { draw, points, kernel } = setUp({ seed: 5, rows: 300, width: 5, k: 6 }, COORDINATES.even);
  const { centroids, labels, sse } = lloyd(points, draw(6), 60);
  const expected = centroids.map((_, gone) => {
    const rest = centroids.toSpliced(gone, 1);
    const after = points.map((point) => nearest(point, rest));
    const means = lloyd(points, rest, 1).centroids;
    return expect.closeTo(points.reduce((sum, point, row) => sum + squared(point, means[after[row]]), 0) - sse, 9);
  });
  kernel.assign(flat(centroids));
  expect([...kernel.labels]).toEqual(labels);
  kernel.prune((utilities) => {
    expect([...utilities]).toEqual(expected);
    return [0, 2, 3, 5];
  });
  expectNearest(
    kernel,
    points,
    [0, 2, 3, 5].map((label) => centroids[label]),
  );
});

test('rows are drawn by the same numbers as rowRandom gives, beyond 2³² rows too', () => {
  const { draw, kernel } = setUp({ seed: 6, rows: 500, width: 2, k: 2 }, COORDINATES.even);
  const [key, first, rows] = [0xfedcba98, 2 ** 32 - 200, [...Array(500).keys()]];
  const even = kernel.draw(key, first, undefined, 3, 0.1);
  const expected = rows.filter((row) => rowRandom(key, first + row) < 0.3);
  expect([...even.rows]).toEqual(expected);
  expect([...even.draws]).toEqual(expected.map((row) => rowRandom(key, first + row)));
  kernel.assign(flat(draw(2)));
  const importances = { bases: Float64Array.of(0.05, 0.2), perError: 0.35 };
  const positions = Int32Array.from(rows, (row) => 3 * row);
  const drawn = kernel.draw(key, first, positions, 2, importances);
  const importanceOf = (row: number) => importances.bases[kernel.labels[row]] + 0.35 * kernel.errors[row];
  expect([...drawn.rows]).toEqual(rows.filter((row) => rowRandom(key, first + 3 * row) < 2 * importanceOf(row)));
  expect([...drawn.importances]).toEqual(Array.from(drawn.rows, importanceOf));
});

test('wide rows keep exact labels and errors from pass to pass, over several blocks and changes of k', () => {
  const { draw, points } = setUp({ seed: 7, rows: 1100, width: 301, k: 1 }, COORDINATES['far from the origin']);
  const held = Points.of(flat(points), 301);
  const start = lloyd(points, draw(2), 1).centroids;
  for (const centroids of [
    start,
    lloyd(points, start, 1).centroids,
    lloyd(points, start, 2).centroids,
    draw(3),
    start,
  ]) {
    const [labels, errors]: number[][] = [[], []];
    held.assign([flat(centroids)], (kernel) => {
      labels.push(...kernel.labels);
      errors.push(...kernel.measureErrors());
    });
    expect(labels).toEqual(points.map((point) => nearest(point, centroids)));
    expect(errors).toEqual(points.map((point, row) => expect.closeTo(squared(point, centroids[labels[row]]), 8)));
  }
});
