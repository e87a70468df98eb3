/** Scrambles 32 bits, so that each bit of the input changes about half the bits of the output. */
export function mix(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x7feb352d);
  bits = Math.imul(bits ^ (bits >>> 15), 0x846ca68b);
  return (bits ^ (bits >>> 16)) >>> 0;
}

/** A 32-bit key for one use of the job's seed, so that different uses are independent. */
export function randomKey(seed: number, purpose: string): number {
  let key = 0x9e3779b9;
  for (const character of `${seed}/${purpose}`) key = mix(key + character.charCodeAt(0));
  return key;
}

/** A number in [0, 1) that depends only on the key and the row's number, and so on no layout. */
export function rowRandom(key: number, row: number): number {
  return mix(mix((row >>> 0) ^ key) + Math.floor(row / 2 ** 32) + key) / 2 ** 32;
}

/** A seeded stream of numbers in [0, 1). */
export function randomStream(key: number): () => number {
  let drawn = 0;
  return () => rowRandom(key, drawn++);
}

/** The numbers below `count`, in an order that the key decides. */
export function shuffledRows(count: number, key: number): Uint32Array {
  const [order, random] = [new Uint32Array(count), randomStream(key)];
  for (let row = 0; row < count; row++) {
    const place = Math.floor(random() * (row + 1));
    order[row] = order[place];
    order[place] = row;
  }
  return order;
}
