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
import { correlatedIn, pairsOf, type Sizes, sizesFor } from './sizes.js';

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
export type NumberForm = 'doubles' | 'rounded' | 'integers';

/** Where a column's values are counted. */
interface Counters {
  readonly distinct: number;
  readonly buckets: number;
  /** Whether each different value so far has a finite double of its own. */
  isPlain: boolean;
}

/** Where a numeric column's batch is, and the totals of its pair with itself. */
interface MomentPlaces {
  readonly batch: number;
  /** Two doubles: its origin, and its count of infinite values. */
  readonly lasting: number;
  readonly total: number;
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
  /** The most values that can be counted at once. It is a multiple of a batch. */
  readonly runRows: number;
  private readonly kernel: ProfileKernel;
  private readonly sizes: Sizes;
  private readonly pairs: [number, number][];
  private readonly moments = new Map<number, MomentPlaces>();
  private readonly counters = new Map<number, Counters>();
  private readonly spareCounters: Counters[] = [];
  private readonly closed: ColumnSketch[] = [];
  private readonly correlated: number;
  private readonly batches: number;
  private readonly totals: number;
  private readonly input: number;
  private readonly counts: number;
  private readonly validity: number;
  private readonly scratch: number;

  constructor(
    private readonly memory: Arena<ProfileKernel>,
    private readonly columns: readonly Column[],
  ) {
    this.kernel = memory.kernel;
    this.sizes = sizesFor(columns.length);
    this.pairs = pairsOf(columns);
    this.correlated = correlatedIn(columns).length;
    this.totals = memory.zeroed(this.pairs.length * PAIR_DOUBLES * 8);
    this.runRows = BATCH_ROWS * Math.ceil(((this.sizes.exact + 1) * BUCKET_DOUBLES) / BATCH_ROWS);
    [this.input, this.scratch, this.counts, this.validity] = [8, 8, 4, 1].map((bytes) =>
      memory.reserve(this.runRows * bytes),
    );
    const numeric = [...columns.keys()].filter((index) => isNumeric(columns[index]));
    // The columns that are not correlated take turns with one batch.
    this.batches = memory.reserve((this.correlated + 1) * COLUMN_BYTES);
    for (const [place, column] of numeric.entries()) {
      const batch = this.batches + Math.min(place, this.correlated) * COLUMN_BYTES;
      const lasting = memory.copyOf(Float64Array.of(Number.NaN, 0));
      this.moments.set(column, { batch, lasting, total: this.totals + place * PAIR_DOUBLES * 8 });
    }
  }

  /** Adds a batch of a numeric column to its mean and spread. */
  addMoments(column: number, vector: Vector, rows: number, form: NumberForm): void {
    const { kernel, input, scratch } = this;
    const { batch, lasting, total } = this.moments.get(column) as MomentPlaces;
    const validity = this.load(vector);
    const hasResidues = form === 'integers' && kernel.roundIntegers(input, validity, rows, scratch);
    kernel.prepareColumn(batch, lasting, input, validity, rows);
    if (hasResidues) kernel.addResidues(batch, scratch, rows);
    kernel.addPair(total, batch, batch, rows);
  }

  /** Ends a batch, once every correlated column has been added. */
  addPairs(rows: number): void {
    this.kernel.addPairs(this.totals + this.moments.size * PAIR_DOUBLES * 8, this.batches, this.correlated, rows);
  }

  /** Counts a run of a numeric column's values, once each or by `counts`. Rounded ones need `addIdentities` too. */
  countNumbers(column: number, vector: Vector, rows: number, form: NumberForm, counts?: Uint32Array): void {
    const { kernel, input, scratch } = this;
    const counters = this.countersOf(column);
    const distinct = form === 'rounded' ? 0 : counters.distinct;
    const isPlain = kernel.takeNumbers(distinct, input, this.load(vector), rows, form === 'integers');
    if (!isPlain || !distinct) counters.isPlain = false;
    if (counters.isPlain && kernel.hasPassedLimit(distinct)) kernel.coarsen(counters.buckets, input, rows, scratch);
    if (counts) this.memory.write(this.counts, counts);
    kernel.addToBuckets(counters.buckets, input, counts ? this.counts : 0, rows, scratch);
  }

  /** Adds a batch of 64-bit values that are equal just where the column's values are. */
  addIdentities(column: number, vector: Vector, rows: number): void {
    this.kernel.addToDistinct(this.countersOf(column).distinct, this.input, this.load(vector), rows, false);
  }

  merge(other: TableSketch): void {
    const { kernel, memory, input, scratch } = this;
    const offsets = other.columns.map(({ distinct, numbers }, column) => {
      const own = this.countersOf(column);
      memory.write(input, distinct);
      if (distinct instanceof Uint8Array) kernel.mergeRegisters(own.distinct, input);
      else kernel.addToDistinct(own.distinct, input, 0, distinct.length, true);
      if (!numbers) return 0;
      memory.write(input, numbers.buckets);
      kernel.addBuckets(own.buckets, input, numbers.buckets.length / BUCKET_DOUBLES, numbers.shift, scratch);
      const lasting = memory.view(Float64Array, (this.moments.get(column) as MomentPlaces).lasting, 2);
      if (Number.isNaN(lasting[0])) lasting[0] = numbers.origin;
      lasting[1] += numbers.infinite;
      return numbers.origin - lasting[0];
    });
    const theirs = other.pairs;
    for (let index = 0, at = 0; index < this.pairs.length; index++, at += PAIR_DOUBLES) {
      const pair = this.pairs[index];
      const meanX = theirs[at + 1] + offsets[pair[0]];
      const meanY = theirs[at + 2] + offsets[pair[1]];
      kernel.mergePair(this.totals + at * 8, theirs[at], meanX, meanY, theirs[at + 3], theirs[at + 4], theirs[at + 5]);
    }
  }

  /** Says that a column has had all its rows. The next one takes over its counters, which are in the processor's cache. */
  close(column: number): void {
    const { kernel, scratch } = this;
    const [counters, moments] = [this.countersOf(column), this.moments.get(column)];
    const size = kernel.exportDistinct(counters.distinct, scratch);
    const distinct =
      size < 0
        ? new Uint8Array(this.copy(kernel.registersOf(counters.distinct), 2 ** this.sizes.precision))
        : new BigUint64Array(this.copy(scratch, size * 8));
    this.counters.delete(column);
    this.spareCounters.push(counters);
    this.closed[column] = { distinct };
    if (!moments) return;
    const [origin, infinite] = this.memory.view(Float64Array, moments.lasting, 2);
    const bytes = kernel.exportBuckets(counters.buckets, scratch) * BUCKET_DOUBLES * 8;
    const [buckets, shift] = [new Float64Array(this.copy(scratch, bytes)), kernel.bucketShift(counters.buckets)];
    this.closed[column] = { distinct, numbers: { origin, infinite, buckets, shift } };
  }

  export(): TableSketch {
    for (const column of this.columns.keys()) if (!this.closed[column]) this.close(column);
    const pairs = new Float64Array(this.copy(this.totals, this.pairs.length * PAIR_DOUBLES * 8));
    return { columns: this.closed, pairs };
  }

  private countersOf(column: number): Counters {
    const known = this.counters.get(column);
    if (known) return known;
    const { kernel, memory } = this;
    const { exact, buckets: coarse, precision } = this.sizes;
    const { distinct, buckets } = this.spareCounters.pop() ?? {
      distinct: memory.reserve(kernel.distinctBytes(exact, precision)),
      buckets: memory.reserve(kernel.bucketsBytes(exact)),
    };
    kernel.initDistinct(distinct, exact, precision);
    kernel.initBuckets(buckets, exact, coarse);
    const counters = { distinct, buckets, isPlain: true };
    this.counters.set(column, counters);
    return counters;
  }

  private copy(start: number, bytes: number): ArrayBuffer {
    return this.memory.view(Uint8Array, start, bytes).slice().buffer;
  }

  /** Copies a vector to the input, and returns the address of its validity. */
  private load({ data, validity }: Vector): number {
    this.memory.write(this.input, data);
    if (validity) this.memory.write(this.validity, validity);
    return validity ? this.validity : 0;
  }
}
