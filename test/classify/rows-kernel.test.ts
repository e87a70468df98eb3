import { expect, test } from 'vitest';
import { addToKeys, keysOf, matchKeys } from '../../lib/classify/rows/keys.js';
import { randomSlices } from '../../lib/classify/rows/slices.js';
import { range } from '../../lib/classify/vectors.js';
import { rowsWith, sortedDoubles } from '../../lib/kernels/rows.js';
import { randomStream, rowRandom } from '../../lib/math/random.js';

const random = randomStream(7);
const ODD = [0, -0, Number.NaN, -Number.NaN, Infinity, -Infinity, 5e-324, -5e-324, Number.MAX_VALUE];

test.each([
  ['fractions', () => (random() - 0.5) * 10 ** (40 * random() - 20)],
  ['whole numbers of either sign', () => Math.floor(random() * 600) - 300],
  ['odd values', () => ODD[Math.floor(random() * ODD.length)]],
  ['one value', () => -2.5],
])('%s sort as in a typed array', (_, draw) => {
  const values = Float64Array.from({ length: 3001 }, draw);
  const expected = values.toSorted();
  expect(sortedDoubles(values).findIndex((value, at) => !Object.is(value, expected[at]))).toBe(-1);
});

test.each([1, 8])('rows are listed by a byte in every %i', (stride) => {
  const rows = 70_001;
  const bytes = new Uint8Array(rows * stride).map(() => 256 * random());
  for (const [low, high] of [
    [0, 254],
    [128, 254],
    [254, 255],
    [255, 256],
  ]) {
    const byteOf = (row: number) => bytes[(row + 1) * stride - 1];
    const expected = range(rows).filter((row) => byteOf(row) >= low && byteOf(row) < high);
    expect(rowsWith(bytes, low, high, stride, stride - 1).join()).toBe(expected.join());
  }
});

test('rows match if their values do, with 0 as -0 and infinities as missing', () => {
  const columns = [Float64Array.of(0, -0, Number.NaN, -Infinity, 1, 2), Float64Array.of(1, 1, 3, 3, 2, 1)];
  const keys = keysOf(columns);
  expect(matchKeys(keys)).toEqual({
    firsts: Int32Array.of(0, 0, 2, 2, 4, 5),
    sizes: Int32Array.of(2, 0, 2, 0, 1, 1),
    distinct: 4,
  });
  addToKeys(keys, columns[1], 1, -1);
  expect(keys).toEqual(keysOf([columns[0]]));
});

test("the kernel draws a row's slice as JavaScript would, past 2³² rows too", () => {
  const [key, firstRow] = [0xfedcba98, 2 ** 32 - 50];
  const expected = range(100).map((row) => Math.floor(64 * rowRandom(key, firstRow + row)));
  expect([...randomSlices({ key } as never, firstRow, 100)]).toEqual(expected);
});
