import { randomInt } from 'node:crypto';
import type { ColumnArray, ColumnsArena, TextDictionary } from '../kernels/columns.js';
import { bitmapBytes, VIEW } from '../kernels/columns.js';
import { wideTypeOf } from '../parquet/encode.js';
import type { Database } from '../sql/database.js';
import { sinkVectors } from '../sql/sink.js';
import type { Vector } from '../sql/vectors.js';
import { freeVectors, streamVectors, VALUE_BYTES } from '../sql/vectors.js';

/** A dictionary that outgrows this many entries is given room for a text in every row, so that it moves only once. */
const FEW_ENTRIES = 2 ** 14;
/** It decides only where texts lie in a hash table. Being random, it lets no file make them all collide. */
const SEED = randomInt(2 ** 31);
const NO_HEAP = new Uint8Array();

/** Makes a column's array from vectors. */
export class ArrayBuilder {
  private rows = 0;
  private capacity = 0;
  private values = 0;
  private validity = 0;
  private readonly width: number;
  private readonly texts?: DictionaryBuilder;

  constructor(
    private readonly memory: ColumnsArena,
    readonly sqlType: string,
    readonly vectorType = wideTypeOf(sqlType),
  ) {
    if (sqlType === 'VARCHAR') this.texts = new DictionaryBuilder(memory);
    this.width = this.texts ? 4 : VALUE_BYTES[vectorType];
  }

  /** An arena never takes back what an array has outgrown, so it pays to know its size. */
  expect(more: number): void {
    const rows = this.rows + more;
    if (rows <= this.capacity) return;
    const { memory, width, validity } = this;
    this.capacity = Math.max(rows, Math.ceil(1.5 * this.capacity));
    this.values = moved(memory, this.values, this.rows * width, this.capacity * width);
    if (!validity) return;
    this.validity = fullBitmap(memory, this.capacity);
    memory.kernel.clearBits(validity, this.rows, this.validity, 0);
  }

  /** The vector must not lie in this arena, which may grow. */
  append({ data, validity, heap = NO_HEAP }: Vector, rows: number): void {
    const { memory, texts } = this;
    this.expect(rows);
    texts?.makeRoom(rows, heap.length, this.capacity - this.rows);
    const hasNulls = validity !== null && !isFull(validity, rows);
    if (hasNulls) this.validity ||= fullBitmap(memory, this.capacity);
    const target = this.values + this.rows * this.width;
    if (!texts) memory.bytes.set(data, target);
    if (texts || hasNulls)
      memory.temporarily(() => {
        const bits = hasNulls ? memory.copyOf(validity) : 0;
        if (bits) memory.kernel.clearBits(bits, rows, this.validity, this.rows);
        texts?.intern(memory.copyOf(data), bits, rows, memory.copyOf(heap), target);
      });
    this.rows += rows;
  }

  finish(): ColumnArray {
    const { rows, width, values, validity } = this;
    return { rows, width, values, validity, dictionary: this.texts?.finish() };
  }
}

class DictionaryBuilder {
  private entries: number;
  private size = 1;
  private capacity = 1;
  private heap = 0;
  private heapBytes = 0;
  private heapCapacity = 0;
  private slots = 0;
  private bits = 0;

  constructor(private readonly memory: ColumnsArena) {
    this.entries = memory.zeroed(VIEW.bytes);
  }

  /** For a batch in which every text may be new. `rowsLeft` counts it and those that are expected after it. */
  makeRoom(rows: number, heapBytes: number, rowsLeft: number): void {
    const { memory, size } = this;
    if (this.heapBytes + heapBytes > this.heapCapacity) {
      this.heapCapacity = 2 * this.heapBytes + heapBytes + Math.min(heapBytes, this.heapCapacity);
      this.heap = moved(memory, this.heap, this.heapBytes, this.heapCapacity);
    }
    if (size + rows <= this.capacity) return;
    this.capacity = size + (size > FEW_ENTRIES ? rowsLeft : Math.min(rowsLeft, 2 * (size + rows)));
    this.entries = moved(memory, this.entries, size * VIEW.bytes, this.capacity * VIEW.bytes);
    this.bits = Math.ceil(Math.log2(1.5 * this.capacity));
    this.slots = memory.zeroed(4 * 2 ** this.bits);
    memory.kernel.rehashEntries(this.entries, size, this.heap, this.slots, this.bits, SEED);
  }

  intern(...batch: [views: number, validity: number, rows: number, source: number, codes: number]): void {
    const { kernel } = this.memory;
    this.size = kernel.internTexts(
      ...batch,
      this.entries,
      this.size,
      this.heap,
      this.heapBytes,
      this.slots,
      this.bits,
      SEED,
    );
    this.heapBytes = kernel.heapUsed.value >>> 0;
  }

  finish(): TextDictionary {
    const { entries, size, heap, heapBytes } = this;
    return { entries, size, heap, heapBytes };
  }
}

export function fullBitmap(memory: ColumnsArena, rows: number): number {
  const address = memory.reserve(bitmapBytes(rows));
  memory.bytes.fill(255, address, address + bitmapBytes(rows));
  return address;
}

function isFull(bitmap: Uint8Array, rows: number): boolean {
  for (let byte = 0; byte < rows >> 3; byte++) if (bitmap[byte] !== 255) return false;
  return (rows & 7) === 0 || (~bitmap[rows >> 3] & ((1 << (rows & 7)) - 1)) === 0;
}

function moved(memory: ColumnsArena, address: number, used: number, bytes: number): number {
  const target = memory.reserve(bytes);
  memory.bytes.copyWithin(target, address, address + used);
  return target;
}

/** Appends an expression's values to each builder. */
export async function appendRows(
  database: Database,
  builders: readonly ArrayBuilder[],
  expressions: readonly string[],
  relation: string,
  rows: number,
): Promise<void> {
  const types = builders.map(({ vectorType }) => vectorType);
  // The vectors are read as raw bytes, so their types must be sure.
  const list = expressions.map((sql, index) => `(${sql})::${builders[index].sqlType}::${types[index]}`);
  for (const builder of builders) builder.expect(rows);
  const append = (vectors: readonly Vector[], count: number) => {
    for (const [index, builder] of builders.entries()) builder.append(vectors[index], count);
    freeVectors(vectors);
  };
  if (!types.includes('VARCHAR')) return sinkVectors(database, list, relation, { types, rows }, append);
  for await (const batch of streamVectors(database, list, relation, { types, rows })) append(batch.vectors, batch.rows);
}
