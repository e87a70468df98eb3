import { type Column, isNumeric } from '../columns/columns.js';
import type { Arena } from '../kernels/arena.js';
import {
  BATCH_ROWS,
  BUCKET_DOUBLES,
  COLUMN_BYTES,
  PAIR_DOUBLES,
  type ProfileKernel,
  withProfileArena,
} from '../kernels/profile.js';
import type { Vector } from '../sql/vectors.js';
import { pairsOf, type Sizes, sizesFor } from './sizes.js';

/** One column's sketches, as plain data. */
export interface ColumnSketch {
  /** The hashes of its different values while they are few, and HyperLogLog registers after that. */
  readonly distinct: BigUint64Array | Uint8Array;
  readonly numbers?: {
    /** What its means are relative to. NaN if it has no finite value. */
    readonly origin: number;
    readonly infinite: number;
    /** 0 while each bucket is one value. */
    readonly shift: number;
    readonly buckets: Float64Array;
  };
}

export interface TableSketch {
  readonly columns: readonly ColumnSketch[];
  /** In the order of `pairsOf`. */
  readonly pairs: Float64Array;
}

/** What a batch of numbers holds. `rounded` doubles may be equal where the column's values are not. */
type NumberForm = 'doubles' | 'rounded' | 'integers';

interface NumberPlaces {
  readonly buckets: number;
  readonly batch: number;
  /** Those of its pair with itself. */
  readonly total: number;
  /** Values wait here for their buckets, so that one column's table is in the cache for a long run of them. */
  readonly queue: number;
  queued: number;
  /** The sketch that they also go to, or 0. */
  distinct: number;
  /** Values of this size or more were rounded, and do not go there. NaN if none was. */
  exactBelow: number;
}

/** The sketch of whatever `fill` adds: batches of rows, or other sketches. */
export function sketchOf(
  columns: readonly Column[],
  fill: (sketches: Sketches) => Promise<void>,
): Promise<TableSketch> {
  return withProfileArena(async (arena) => {
    const sketches = new Sketches(arena, columns);
    await fill(sketches);
    return sketches.export();
  });
}

export type { Sketches };

/** The sketches of a table's columns, in the kernel's memory. */
class Sketches {
  private readonly kernel: ProfileKernel;
  private readonly sizes: Sizes;
  private readonly pairs: [number, number][];
  private readonly places: { distinct: number; numbers?: NumberPlaces }[];
  private readonly totals: number;
  private readonly input: number;
  private readonly validity: number;
  private readonly scratch: number;

  constructor(
    private readonly memory: Arena<ProfileKernel>,
    columns: readonly Column[],
  ) {
    const { kernel } = memory;
    this.kernel = kernel;
    this.sizes = sizesFor(columns.length);
    const { exact, buckets, precision } = this.sizes;
    this.pairs = pairsOf(columns);
    this.totals = memory.zeroed(this.pairs.length * PAIR_DOUBLES * 8);
    const room = Math.max((exact + 1) * BUCKET_DOUBLES, BATCH_ROWS) * 8;
    [this.input, this.scratch, this.validity] = [room, room, BATCH_ROWS / 8].map((size) => memory.zeroed(size));
    let numeric = 0;
    this.places = columns.map((column) => {
      const distinct = memory.zeroed(kernel.distinctBytes(exact, precision));
      kernel.initDistinct(distinct, exact, precision);
      if (!isNumeric(column)) return { distinct };
      const numbers = {
        buckets: memory.reserve(kernel.bucketsBytes(exact)),
        batch: memory.reserve(COLUMN_BYTES),
        total: this.totals + numeric++ * PAIR_DOUBLES * 8,
        queue: memory.reserve(this.sizes.queue * 8),
        queued: 0,
        distinct: 0,
        exactBelow: Number.NaN,
      };
      kernel.initBuckets(numbers.buckets, exact, buckets);
      memory.write(numbers.batch, Float64Array.of(Number.NaN, 0));
      return { distinct, numbers };
    });
  }

  /** Adds a batch of a numeric column. A rounded one needs `addIdentities` too. */
  addNumbers(column: number, vector: Vector, rows: number, form: NumberForm): void {
    const { distinct, numbers } = this.places[column];
    if (!numbers) return;
    const values = numbers.queue + numbers.queued * 8;
    const validity = this.load(vector, values);
    const hasResidues = form === 'integers' && this.kernel.takeIntegers(distinct, values, validity, rows, this.input);
    this.kernel.prepareColumn(numbers.batch, values, validity, rows);
    if (hasResidues) this.kernel.addResidues(numbers.batch, this.input, rows);
    this.kernel.addPair(numbers.total, numbers.batch, numbers.batch, rows);
    numbers.queued += rows;
    numbers.distinct = form === 'rounded' ? 0 : distinct;
    numbers.exactBelow = form === 'integers' ? 2 ** 53 : Number.NaN;
    if (numbers.queued + BATCH_ROWS > this.sizes.queue) this.flush(numbers);
  }

  /** Adds a batch of 64-bit values that are equal just where the column's values are. */
  addIdentities(column: number, vector: Vector, rows: number): void {
    this.kernel.addToDistinct(this.places[column].distinct, this.input, this.load(vector, this.input), rows, false);
  }

  /** Ends a batch, once every correlated column has been added. */
  addPairs(rows: number): void {
    const { pairs, places, totals } = this;
    const batches = places.map(({ numbers }) => numbers?.batch ?? 0);
    for (let index = 0; index < pairs.length; index++) {
      const pair = pairs[index];
      if (pair[0] !== pair[1])
        this.kernel.addPair(totals + index * PAIR_DOUBLES * 8, batches[pair[0]], batches[pair[1]], rows);
    }
  }

  merge(other: TableSketch): void {
    const { kernel, memory, input } = this;
    const offsets = other.columns.map(({ distinct, numbers }, column) => {
      const place = this.places[column];
      memory.write(input, distinct);
      if (distinct instanceof Uint8Array) kernel.mergeRegisters(place.distinct, input);
      else kernel.addToDistinct(place.distinct, input, 0, distinct.length, true);
      if (!numbers || !place.numbers) return 0;
      memory.write(input, numbers.buckets);
      kernel.addBuckets(
        place.numbers.buckets,
        input,
        numbers.buckets.length / BUCKET_DOUBLES,
        numbers.shift,
        this.scratch,
      );
      const lasting = memory.view(Float64Array, place.numbers.batch, 2);
      if (Number.isNaN(lasting[0])) lasting[0] = numbers.origin;
      lasting[1] += numbers.infinite;
      return numbers.origin - lasting[0];
    });
    for (const [index, [x, y]] of this.pairs.entries()) {
      const [count, meanX, meanY, xx, yy, xy] = other.pairs.subarray(index * PAIR_DOUBLES, (index + 1) * PAIR_DOUBLES);
      kernel.mergePair(
        this.totals + index * PAIR_DOUBLES * 8,
        count,
        meanX + offsets[x],
        meanY + offsets[y],
        xx,
        yy,
        xy,
      );
    }
  }

  export(): TableSketch {
    const { kernel, scratch } = this;
    const copy = (start: number, length: number) => this.memory.view(Uint8Array, start, length).slice().buffer;
    const columns = this.places.map(({ distinct: sketch, numbers }): ColumnSketch => {
      if (numbers) this.flush(numbers);
      const size = kernel.exportDistinct(sketch, scratch);
      const distinct =
        size < 0
          ? new Uint8Array(copy(kernel.registersOf(sketch), 2 ** this.sizes.precision))
          : new BigUint64Array(copy(scratch, size * 8));
      if (!numbers) return { distinct };
      const [origin, infinite] = new Float64Array(copy(numbers.batch, 16));
      const buckets = new Float64Array(
        copy(scratch, kernel.exportBuckets(numbers.buckets, scratch) * BUCKET_DOUBLES * 8),
      );
      return { distinct, numbers: { origin, infinite, buckets, shift: kernel.bucketShift(numbers.buckets) } };
    });
    return { columns, pairs: new Float64Array(copy(this.totals, this.pairs.length * PAIR_DOUBLES * 8)) };
  }

  private flush(numbers: NumberPlaces): void {
    const { buckets, queue, queued, distinct, exactBelow } = numbers;
    this.kernel.addToBuckets(buckets, queue, queued, distinct, exactBelow, this.scratch);
    numbers.queued = 0;
  }

  /** Copies a vector's values to this address, and returns the address of its validity. */
  private load({ data, validity }: Vector, values: number): number {
    this.memory.write(values, data);
    if (validity) this.memory.write(this.validity, validity);
    return validity ? this.validity : 0;
  }
}
