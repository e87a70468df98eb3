import fc from 'fast-check';
import { expect, test } from 'vitest';
import { borrowColumnsArena } from '../../lib/kernels/columns.js';
import { pack, unpack } from '../../lib/partitions/packing.js';

const { memory } = borrowColumnsArena();

function throughPacking(items: Uint8Array, width: number, given?) {
  const doubles = given && { validity: given.validity ? memory.copyOf(given.validity) : 0 };
  const [view, packing] = pack(memory, { address: memory.copyOf(items), bytes: items.length, width, doubles });
  const [packed, address] = [view.slice(), memory.reserve(items.length)];
  unpack(memory, packed, packing, address);
  return { back: memory.view(Uint8Array, address, items.length).slice(), bytes: packed.length };
}

const bytesOf = (values: number[]) => new Uint8Array(Float64Array.from(values).buffer);

test('doubles come back bit for bit, whether decimals spell them or not', () => {
  const decimal = fc
    .tuple(fc.maxSafeInteger(), fc.nat(15), fc.nat(11))
    .map(([n, cut, places]) => Number(`${Math.trunc(n / 10 ** cut)}e-${places}`));
  const short = fc.tuple(fc.integer(), fc.nat(4)).map(([digits, places]) => Number(`${digits}e-${places}`));
  const odd = fc.constantFrom(
    -0,
    0,
    2 ** 51,
    2 ** 51 - 1,
    1 - 2 ** 51,
    2 ** 31,
    0.1 + 0.2,
    5e-324,
    Infinity,
    Number.NaN,
  );
  const lists = fc.oneof(
    ...[short, decimal, fc.double()].map((kind) => fc.array(fc.oneof({ weight: 15, arbitrary: kind }, odd))),
  );
  const property = fc.property(lists, (values) => {
    expect(throughPacking(bytesOf(values), 8, {}).back).toEqual(bytesOf(values));
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
});

test('items of any width come back', () => {
  const property = fc.property(
    fc.uint8Array({ maxLength: 600, size: 'max' }),
    fc.constantFrom(1, 4, 8, 16),
    (bytes, width) => {
      const items = bytes.slice(0, bytes.length - (bytes.length % width));
      expect(throughPacking(items, width).back).toEqual(items);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test('prices take under three bytes each, whatever lies under their nulls', () => {
  const prices = Array.from({ length: 80_000 }, (_, row) => (row % 8 === 0 ? Math.PI : (row ** 2 % 30_011) / 100));
  const { back, bytes } = throughPacking(bytesOf(prices), 8, { validity: new Uint8Array(10_000).fill(254) });
  expect(bytes / prices.length).toBeLessThan(3);
  expect(new Float64Array(back.buffer).every((price, row) => row % 8 === 0 || price === prices[row])).toBe(true);
});
