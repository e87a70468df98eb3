import { expect, test } from 'vitest';
import { deserialize, serialize } from '../../lib/engine/stored-value.js';

test('a value comes back whole, at any alignment, with its arrays of every size and type', () => {
  const types = [Uint8Array, Int8Array, Uint16Array, Int16Array, Uint32Array, Int32Array, Float32Array, Float64Array];
  const arrays = types.flatMap((Type) =>
    [0, 3, 4099].map((length) => Type.from({ length: length + 1 }, (_, at) => at - 1.5).subarray(1)),
  );
  const value = { arrays, others: new Map([['a', [Buffer.alloc(5000, 7), new BigInt64Array(600).fill(-3n), -0]]]) };
  for (const shift of [0, 1, 4]) {
    const bytes = Buffer.concat([Buffer.alloc(shift), serialize(value)]).subarray(shift);
    expect(deserialize(bytes)).toStrictEqual(value);
  }
});
