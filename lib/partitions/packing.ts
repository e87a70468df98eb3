// Shrinks a spill's arrays for a store behind a network, where moving a byte takes ten times as long as packing it.
// Decimals become the integers that their digits spell, the bytes of each significance are put together, and Snappy
// then finds the runs. Every bit comes back, but for what lies under a null.
import { bitmapBytes, type ColumnsArena } from '../kernels/columns.js';

const MOST_DECIMALS = 9;
const SNAPPY_OVERRUN_BYTES = 64;
const WORD = 2 ** 32;

export interface Packing {
  /** The bytes of each item, and of all of them. */
  readonly width: number;
  readonly bytes: number;
  /** For doubles that were stored as integers, what to divide those by. */
  readonly scale?: number;
}

/** An array in an arena. `doubles` says that its items are such, and gives their validity, which is 0 if none is null. */
export interface Items {
  readonly address: number;
  readonly bytes: number;
  readonly width: number;
  readonly doubles?: { readonly validity: number };
}

/** What it gives is good until more of the arena is reserved. */
export function pack(memory: ColumnsArena, { address, bytes, width, doubles }: Items): [Uint8Array, Packing] {
  return memory.temporarily(() => {
    const [planes, target] = [bytes, 32 + Math.ceil((bytes * 7) / 6)].map((size) => memory.reserve(size));
    const items = memory.view(Uint8Array, address, bytes);
    const validity = doubles?.validity ? memory.view(Uint8Array, doubles.validity, bitmapBytes(bytes / 8)) : undefined;
    const decimals = doubles && asDecimals(doublesIn(items), validity);
    transpose(decimals?.digits ?? items, memory.view(Uint8Array, planes, bytes), bytes / width, width);
    const packed = memory.view(Uint8Array, target, memory.kernel.compress(planes, bytes, target));
    return [packed, { width, bytes, scale: decimals?.scale }];
  });
}

/** Puts the items at `address`. */
export function unpack(
  memory: ColumnsArena,
  packed: Uint8Array,
  { width, bytes, scale }: Packing,
  address: number,
): void {
  const items = memory.temporarily(() => {
    const [source, planes] = [memory.copyOf(packed), memory.reserve(bytes + SNAPPY_OVERRUN_BYTES)];
    memory.kernel.uncompress(source, packed.length, planes);
    const target = memory.view(Uint8Array, address, bytes);
    transpose(memory.view(Uint8Array, planes, bytes), target, width, bytes / width);
    return target;
  });
  if (scale === undefined) return;
  const [values, words] = [doublesIn(items), new Uint32Array(items.buffer, items.byteOffset, bytes / 4)];
  for (let row = 0; row < values.length; row++) {
    const low = words[2 * row];
    const size = (words[2 * row + 1] * WORD + low - (low & 1)) / 2 / scale;
    values[row] = low & 1 ? -size : size;
  }
}

/** Each value's digits, with its sign as the lowest bit, if a few decimals spell every one exactly. */
function asDecimals(values: Float64Array, validity?: Uint8Array) {
  const words = new Uint32Array(2 * values.length);
  for (let [row, scale] = [0, 1]; ; ) {
    if (row === values.length) return { digits: new Uint8Array(words.buffer), scale };
    const value = !validity || validity[row >> 3] & (1 << (row & 7)) ? values[row] : 0;
    const digits = Math.round(Math.abs(value) * scale);
    if (digits < 2 ** 51 && digits / scale === Math.abs(value)) {
      const signed = 2 * digits + Number(value < 0 || Object.is(value, -0));
      words[2 * row] = signed;
      words[2 * row++ + 1] = signed / WORD;
    } else if (scale === 10 ** MOST_DECIMALS) return undefined;
    else [row, scale] = [0, scale * 10];
  }
}

function doublesIn({ buffer, byteOffset, length }: Uint8Array): Float64Array {
  return new Float64Array(buffer, byteOffset, length / 8);
}

/** `from` is a matrix of bytes, row by row. */
function transpose(from: Uint8Array, to: Uint8Array, rows: number, columns: number): void {
  if (rows === 1 || columns === 1) to.set(from);
  else if (rows > columns)
    for (let column = 0; column < columns; column++)
      for (let row = 0; row < rows; row++) to[column * rows + row] = from[row * columns + column];
  else
    for (let row = 0; row < rows; row++)
      for (let column = 0; column < columns; column++) to[column * rows + row] = from[row * columns + column];
}
