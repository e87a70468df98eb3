import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { abridge } from '../../lib/job/wording.js';
import { boxOf, densityCurve } from '../../lib/report/charts/spread.js';
import { clusterColours } from '../../lib/report/draw/colours.js';
import { formatShort, formatValue } from '../../lib/report/draw/format.js';
import { windowAround } from '../../lib/report/draw/map.js';
import { principalComponents, project } from '../../lib/report/draw/principal.js';
import { eastOf } from '../../lib/report/plot/axes.js';
import { dimensionOf } from '../../lib/report/tally/dimension.js';

const seeded = { seed: 1, numRuns: 300 };
const cellsOf = (values: number[]) => values.map((low) => ({ at: [], rows: 1, sum: low, mean: low, low, high: low }));

describe('a map', () => {
  test('of places on both sides of the antimeridian is narrow', () => {
    const { west, east } = windowAround([-17, -18, -14], [178, -179, -172]);
    expect(west).toBeCloseTo(177.5);
    expect(east).toBeCloseTo(188.5);
  });

  test('of places all round the Earth is the usual one', () => {
    const longitudes = Array.from({ length: 36 }, (_, step) => step * 10);
    expect(windowAround([0, 50], longitudes)).toMatchObject({ west: -180, east: 180 });
  });

  test('holds every place, and no more than the Earth', () => {
    const degrees = (most: number) => fc.integer({ min: -most * 100, max: most * 100 }).map((value) => value / 100);
    const places = fc.array(fc.tuple(degrees(90), degrees(360)), { minLength: 1 });
    const holdsAll = (all: number[][]) => {
      const { west, east, south, north } = windowAround(
        all.map(([lat]) => lat),
        all.map(([, lon]) => lon),
      );
      expect(east - west).toBeLessThan(360.001);
      expect(Math.max(north, -south)).toBeLessThan(90.001);
      return all.every(([lat, lon]) => lat >= south - 1e-9 && lat <= north + 1e-9 && eastOf(west, lon) <= east);
    };
    fc.assert(fc.property(places, holdsAll), seeded);
  });
});

test('principal components are the long axis of a cloud, then the next', () => {
  // 9u ± 3v ± w, with u = (1, 2, 2) / 3, v = (2, 1, -2) / 3 and w = (2, -2, 1) / 3.
  const corners = [-3, 3].flatMap((u) =>
    [-1, 1].flatMap((v) => [-1 / 3, 1 / 3].map((w) => [u + 2 * v + 2 * w, 2 * u + v - 2 * w, 2 * u - 2 * v + w])),
  );
  const columns = [0, 1, 2].map((axis) => Float64Array.from(corners, (corner) => 100 + corner[axis]));
  const [first, second] = project(principalComponents(columns), columns);
  expect([...first.map(Math.abs)]).toEqual(corners.map(() => expect.closeTo(9, 3)));
  expect([...second.map(Math.abs)]).toEqual(corners.map(() => expect.closeTo(3, 3)));
});

test('whiskers stop at the last value within 1.5 box lengths', () => {
  expect(boxOf(cellsOf([-20, 2, 3, 4, 5, 6, 7, 13, 14]))).toMatchObject({
    lower: 3,
    median: 5,
    upper: 7,
    whiskers: [2, 13],
    outliers: [-20, 14],
  });
});

test('a density curve follows the density of its values', () => {
  // The square root of an even spread has the density 2x.
  const curve = densityCurve(cellsOf(Array.from({ length: 5001 }, (_, step) => Math.sqrt(step / 5000))));
  for (const { value, density } of curve.slice(15, 85)) expect(Math.abs(density - 2 * value)).toBeLessThan(0.07);
});

test('round bins rise, cover the values and are of about the number asked for', () => {
  const kinds = fc.constantFrom('integer', 'number', 'time');
  const ranges = fc.tuple(fc.integer({ min: -1e12, max: 1e12 }), fc.integer({ min: 1, max: 9 }), fc.nat(12));
  const covers = (kind, [start, digit, zeros]) => {
    const [low, high] = [start, start + digit * 10 ** zeros].map((value) => (kind === 'number' ? value / 1000 : value));
    const cut = { field: { name: 'x', kind }, mostValues: 0, bins: 40, spacing: 'round' };
    const { edges } = dimensionOf(cut, { low, high, values: new Set([low]) }, false);
    expect(edges.length).toBeLessThan(120);
    return edges[0] <= low && edges.at(-1) >= high && edges.slice(1).every((edge, bin) => edge > edges[bin]);
  };
  fc.assert(fc.property(kinds, ranges, covers), seeded);
});

test('of 100 clusters on a grid, no two side by side share a colour', () => {
  const places = Array.from({ length: 100 }, (_, index) => (index * 37) % 100).map((at) => [
    at % 10,
    Math.floor(at / 10),
  ]);
  const colours = clusterColours(places, 0).map((colour) => /--c\d+/.exec(colour)[0]);
  for (const [a, [x, y]] of places.entries()) {
    const neighbours = colours.filter((_, b) => Math.hypot(x - places[b][0], y - places[b][1]) === 1);
    expect(neighbours).not.toContain(colours[a]);
  }
});

test.each([
  [formatValue(-1234567.8), '-1,234,568'],
  [formatValue(2019), '2019'],
  [formatValue(2_019_000), '2,019,000'],
  [formatValue(0.1 + 0.2), '0.3'],
  [formatValue(1.5e-9), '1.5e-9'],
  [formatShort(1_250_000), '1.25M'],
  [formatShort(999_999), '1M'],
  [abridge('😀'.repeat(9), 6), '😀😀😀…😀😀'],
])('a label reads %s', (actual, expected) => {
  expect(actual).toBe(expected);
});
