import { UserError } from '../../job/user-error.js';
import { countOf } from '../../job/wording.js';
import type { HeldValues, PlacedColumn, ValueBytes } from '../../kernels/held-points.js';
import { type CellGrid, KMeansKernel } from '../../kernels/kmeans.js';
import { gridOver } from '../search/grid.js';
import { intoPoints, isUnscaled, type Space } from './space.js';

/** A block and its working arrays should fit the processor's cache, yet fill many tiles for each centroid. */
const BLOCK_VALUES = 2 ** 17;
const ROWS_PER_CENTROID = 256;
const MOST_BLOCK_VALUES = 2 ** 23;
/** The same for the columns that are turned into rows at a time. */
const PLACED_VALUES = 2 ** 15;
/** A kernel's memory ends at 2GB. */
const MOST_BYTES = 1.5 * 2 ** 30;

/** A thread's last grid, whose cells may have been worked out already. */
let lastGrid: CellGrid | undefined;

/** Rows that live in a kernel's memory, where they are written once and every pass finds them with their last labels. */
export class Points {
  /** Where each row stands among all the rows read. Absent when none was dropped. */
  positions?: Int32Array;
  /** The rows that were dropped for having no direction. */
  zeroVectors = 0;
  private readonly kernel: KMeansKernel;
  private isInSpace = false;
  /** How many rows have a coordinate so far. */
  private filled = 0;
  /** Only ever saves work: labels for the same centroids need no search, and others are a good first guess. */
  private last?: { readonly centroids: Float64Array; readonly hasBounds: boolean };

  constructor(
    public count: number,
    readonly width: number,
    isWeighted = false,
  ) {
    if (8 * count * (width + 3) > MOST_BYTES) {
      throw new UserError(
        `cluster: ${countOf(count, 'row')} of ${countOf(width, 'feature')} are too many to hold at once.\nLower partitionSize (--partition-size).`,
      );
    }
    const blockRows = this.blockRowsFor(1);
    this.kernel = new KMeansKernel({ rows: count, width, k: 1, blockRows, isUnweighted: !isWeighted, valueBytes: 2 });
  }

  /** A copy of rows that are points already. */
  static of(values: Float64Array, width: number, weights?: Float64Array): Points {
    const points = new Points(values.length / width, width, weights !== undefined);
    points.fillable(8).set(values);
    if (weights) points.weights?.set(weights);
    return points;
  }

  /** Row-major. Like `weights`, a view that is good until the next call. */
  get values(): HeldValues {
    return this.kernel.heldPoints.subarray(0, this.count * this.width);
  }

  /** Absent when every weight is 1. */
  get weights(): Float64Array | undefined {
    return this.kernel.heldWeights?.subarray(0, this.count);
  }

  /** With room to be widened. */
  get bytes(): number {
    const { kernel, count, width, positions } = this;
    return kernel.bytes + (8 - kernel.valueBytes) * count * width + (positions?.byteLength ?? 0);
  }

  /** Writes some coordinates of the rows from `firstRow` on, and gives the columns that have a value out of range. */
  place<Column extends PlacedColumn>(columns: readonly Column[], firstRow: number): Set<Column> {
    const rows = columns[0]?.values.length ?? 0;
    const step = Math.min(this.blockRows, Math.ceil(PLACED_VALUES / Math.min(this.width, 128)));
    const misfits = new Set<Column>();
    for (let start = 0; start < rows; start += step) {
      const end = Math.min(rows, start + step);
      this.filled = Math.max(this.filled, firstRow + end);
      for (const column of this.kernel.place(columns, [start, end], firstRow + start, this.filled)) misfits.add(column);
    }
    return misfits;
  }

  /** The values, to be written in place, in a type of at least so many bytes. */
  fillable(bytes: ValueBytes): HeldValues {
    this.kernel.widenTo(bytes, Math.min(this.filled, this.count));
    this.filled = this.count;
    return this.values;
  }

  /** The chosen points, in the order given. */
  pick(rows: Int32Array): Float64Array {
    const { kernel, width, blockRows } = this;
    const picked = new Float64Array(rows.length * width);
    for (let start = 0; start < rows.length; start += blockRows)
      picked.set(kernel.pick(rows.subarray(start, start + blockRows)), start * width);
    return picked;
  }

  /** Gives its memory to the next points, or solver. */
  release(): void {
    this.kernel.release();
  }

  /** Turns the features' values into points, unless that has been done. */
  moveInto(space: Space): this {
    if (this.isInSpace || isUnscaled(space)) return this;
    this.isInSpace = true;
    const zeros = intoPoints(space, this.fillable(8) as Float64Array);
    this.zeroVectors = zeros.length;
    if (zeros.length === 0) return this;
    const dropped = new Uint8Array(this.count);
    for (const row of zeros) dropped[row] = 1;
    this.drop(dropped);
    return this;
  }

  /** Closes up the rows whose flag is set. */
  drop(flags: Uint8Array): void {
    if (!flags.includes(1)) return;
    const { values, weights, width, positions } = this;
    const kept = new Int32Array(this.count);
    let count = 0;
    for (let start = flags.indexOf(0); start >= 0; start = flags.indexOf(0, start)) {
      const first = count;
      for (; flags[start] === 0; start++) kept[count++] = positions ? positions[start] : start;
      values.copyWithin(first * width, (start - count + first) * width, start * width);
      weights?.copyWithin(first, start - count + first, start);
    }
    this.count = count;
    this.positions = kept.slice(0, count);
  }

  /** Shows `visit` the kernel with each block in focus, but for its points. */
  scan(visit: (kernel: KMeansKernel, firstRow: number) => void): void {
    const { kernel, count, blockRows } = this;
    for (let start = 0; start < count; start += blockRows) {
      kernel.focus(start, Math.min(count, start + blockRows), false);
      visit(kernel, start);
    }
  }

  /** Assigns the rows to each set of centroids, a block at a time, and shows `visit` the kernel after each. */
  assign(
    centroidSets: readonly Float64Array[],
    visit: (kernel: KMeansKernel, firstRow: number, set: number) => void,
  ): void {
    const { kernel, width, count } = this;
    const k = Math.max(...centroidSets.map((set) => set.length)) / width;
    const blockRows = this.blockRowsFor(k);
    // A widened block that large would cost more than narrow values save.
    if (kernel.valueBytes < 8 && blockRows > count / 2) {
      this.fillable(8);
      this.last = undefined;
    }
    kernel.makeRoom(k, blockRows);
    const grid = gridOver(this.values, width, k, lastGrid);
    lastGrid = grid ?? lastGrid;
    kernel.useGrid(grid);
    // A grid serves one set at a time. Without one, a block's labels for each set are the guesses for the next.
    const sets = [...centroidSets.keys()];
    for (const together of grid ? sets.map((set) => [set]) : [sets]) {
      const { last } = this;
      this.last = undefined;
      let hasBounds = true;
      for (let start = 0; start < count; start += blockRows) {
        kernel.focus(start, Math.min(count, start + blockRows));
        if (last) kernel.restore(last.centroids, last.hasBounds);
        for (const set of together) {
          kernel.assign(centroidSets[set]);
          visit(kernel, start, set);
        }
        hasBounds &&= kernel.keepsBounds;
      }
      this.last = { centroids: centroidSets[together[together.length - 1]], hasBounds };
    }
    kernel.useGrid(undefined);
  }

  private get blockRows(): number {
    return this.kernel.capacity.blockRows ?? this.count;
  }

  private blockRowsFor(k: number): number {
    const rows = Math.max(
      BLOCK_VALUES / (this.width + 5),
      Math.min(k * ROWS_PER_CENTROID, MOST_BLOCK_VALUES / this.width),
    );
    return Math.max(1, Math.min(this.count, Math.ceil(rows)));
  }
}
