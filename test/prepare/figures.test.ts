import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { randomStream } from '../../lib/math/random.js';
import { addMoments, figureOf, momentsOf } from '../../lib/prepare/measure/moments.js';
import { quantileOf, storeSorted } from '../../lib/prepare/measure/quantiles.js';
import { samplePicker } from '../../lib/prepare/sample.js';
import { queryRows } from '../../lib/sql/database.js';
import { prepare } from './support.js';

function memoryStore() {
  const objects = new Map<string, Uint8Array>();
  const store = {
    bytesRead: 0,
    put: async (key: string, bytes: Uint8Array) => void objects.set(key, bytes),
    async getRange(key: string, start: number, end: number) {
      store.bytesRead += end - start;
      return objects.get(key).slice(start, end);
    },
  };
  return store;
}

test("a quantile is DuckDB's to the bit, with ties, infinities and uneven partitions", async () => {
  const database = await (await DuckDBInstance.create()).connect();
  const sizes = fc.array(fc.integer({ min: 0, max: 1200 }), { minLength: 1, maxLength: 5 });
  const fractions = fc.constantFrom(0, 0.001, 0.25, 0.5, 0.9, 1);
  const spreads = fc.constantFrom(2, 50, 1e9);
  const property = fc.asyncProperty(sizes, fractions, spreads, fc.nat(), async (counts, fraction, spread, seed) => {
    const random = randomStream(seed);
    const draw = (shift: number) =>
      random() < 0.01
        ? [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY][seed % 2]
        : Math.floor(random() * spread) / 7 + shift;
    const parts = counts.map((length, part) => Float64Array.from({ length }, () => draw(part * (seed % 3))));
    const all = Float64Array.from(parts.flatMap((part) => [...part])).sort();
    const store = memoryStore();
    const before = Float64Array.of(3, 1, 2);
    const runs = await Promise.all(
      parts.map(async (values, part) => (await storeSorted(store, `${part}`, [before, values]))[1]),
    );
    const list = Array.from(all, (value) => `'${value}'`);
    const [[expected]] = await queryRows(
      database,
      `select quantile_cont(x, ${fraction}::double) from unnest([${list}]::double[]) t(x)`,
    );
    expect(await quantileOf(store, runs, fraction)).toBe(expected);
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test('a quantile reads about a hundredth of the values at most', async () => {
  const [store, random] = [memoryStore(), randomStream(1)];
  const part = (key: string) => storeSorted(store, key, [Float64Array.from({ length: 50_000 }, random)]);
  await quantileOf(store, (await Promise.all(['a', 'b', 'c', 'd'].map(part))).flat(), 0.5);
  expect(store.bytesRead / 8).toBeLessThan(2000);
});

test('a variance is the same to the bit however the values are cut, and is right far from zero', () => {
  const values = fc.array(fc.double({ min: -1e6, max: 1e6, noNaN: true }), { minLength: 2 });
  const property = fc.property(values, fc.nat(), (list, cut) => {
    const of = (...parts: number[][]) => parts.map((part) => momentsOf(Float64Array.from(part))).reduce(addMoments);
    const variance = figureOf(of(list), 'var_samp');
    expect(figureOf(of(list.slice(cut % list.length), [], list.slice(0, cut % list.length)), 'var_samp')).toBe(
      variance,
    );
    const mean = list.reduce((sum, value) => sum + value) / list.length;
    const plain = list.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (list.length - 1);
    expect(Math.abs(variance - plain)).toBeLessThanOrEqual(1e-9 * (plain + 1));
  });
  fc.assert(property, { seed: 1 });
  const far = momentsOf(Float64Array.of(1e15 + 0.125, 1e15 + 0.375, 1e15 + 0.625));
  expect(figureOf(momentsOf(Float64Array.of(-0.1, -0.1, -0.1)), 'mean')).toBe(-0.1);
  expect(figureOf(far, 'var_samp')).toBe(0.0625);
  expect(figureOf(momentsOf(Float64Array.of(1, 3)), 'var_pop')).toBe(1);
  expect(figureOf(momentsOf(Float64Array.of(1)), 'var_samp')).toBeNull();
});

test('a sample picks every row, and every pair of neighbours, about as often as chance would', () => {
  const [total, size, draws] = [50, 10, 4000];
  const times = new Array(total).fill(0);
  let neighbours = 0;
  for (let key = 0; key < draws; key++) {
    const picked = times.map((_, row) => row).filter(samplePicker(key * 7919, size, total));
    expect(picked).toHaveLength(size);
    for (const row of picked) times[row]++;
    neighbours += picked.filter((row) => picked.includes(row + 1)).length;
  }
  // Each count has a mean of 800 and a standard deviation of 25.
  for (const count of times) expect(Math.abs(count - 800)).toBeLessThan(100);
  expect(neighbours / draws).toBeCloseTo((size * (size - 1)) / total, 1);
});

test('a mode is the first met of the commonest, whatever the partitions', async () => {
  const big = ['9007199254740993', '9007199254740992', '9007199254740992', '9007199254740993', '-1', '0'];
  const zeros = ['2.5', '0.0', '2.5', '-0.0', '0.0', '7.5'];
  const lines = big.map((value, row) => `${value},${zeros[row]},${row}`);
  const modes = { a: 'mode(big)', b: 'mode(zeros)', c: 'mode(id // 2 + 1)', d: 'mode(nullif(zeros, zeros))' };
  const derive = { modes: "concat_ws(' ', $a, $b, $c, $d)" };
  for (const partitionSize of ['1MB', 30]) {
    const { rows } = await prepare(['big,zeros,id', ...lines].join('\n'), [{ let: modes }, { derive }], {
      partitionSize,
    });
    expect(rows[0].modes).toBe('9007199254740993 0.0 1');
  }
});
