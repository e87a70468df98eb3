import base64 from './compiled/kmeans.js';
import { kernelFactory } from './instantiate.js';

/** The most that one kernel has room for. */
export interface Capacity {
  readonly rows: number;
  readonly width: number;
  readonly k: number;
  /** How many of the rows it works on at a time. Default: all. */
  readonly blockRows?: number;
  /** Whether every weight is 1. */
  readonly isUnweighted?: boolean;
  /** The bytes of a held coordinate. Default: 8. */
  readonly valueBytes?: ValueBytes;
}

const HELD_TYPES = { 2: Int16Array, 4: Float32Array, 8: Float64Array };
export type ValueBytes = keyof typeof HELD_TYPES;
export type HeldValues = Int16Array | Float32Array | Float64Array;

/** Values of one coordinate, and the least and the most that they should be. */
export interface PlacedColumn {
  readonly values: Float64Array;
  readonly axis: number;
  readonly range: readonly number[];
}

export const MOST_GRID_WIDTH = 3;

export type CellGoal = 'nearestCells' | 'rivalCells';
type IntegerArray = 'labels' | 'pending' | 'grouped' | 'sizes' | 'farthestRows' | 'previous';
type FloatArray =
  | 'held'
  | 'block'
  | 'points'
  | 'draws'
  | 'importances'
  | 'weights'
  | 'errors'
  | 'uppers'
  | 'lowers'
  | 'centroids'
  | 'previous'
  | 'offsets'
  | 'clusterWeights'
  | 'gridLows'
  | 'gridSides'
  | 'silhouetteSum'
  | 'sums'
  | 'sumResidues'
  | 'sse'
  | 'sseResidues'
  | 'farthestErrors';

type Held = [weights: number, rows: number, valueBytes: number, bounds: number];
type RowNumbers = [rows: number, key: number, first: number, hasPositions: boolean];

interface Functions {
  setWidth(width: number): void;
  layOut(...counts: [...Held, blockValues: number, rows: number, k: number]): boolean;
  areWithin(values: number, count: number, least: number, most: number): boolean;
  areExact(values: number, count: number, bytes: number): boolean;
  scatter(rows: number, columns: number, axes: number, first: number, bytes: number): void;
  widen(first: number, count: number, bytes: number, doubles: number): void;
  widenInPlace(count: number, from: number, to: number): void;
  pickRows(count: number, bytes: number): void;
  renumber(rows: number): void;
  accumulateErrors(rows: number): void;
  assignAfresh(rows: number, k: number, hasLowers: boolean): number;
  assignAfterMove(rows: number, k: number): number;
  carryLabels(rows: number, previousK: number, k: number): void;
  findRivals(rows: number, k: number): number;
  measureUtilities(rows: number, k: number): void;
  boundByRivals(rows: number): void;
  gainOf(row: number, rows: number, k: number): number;
  adopt(row: number, rows: number, k: number): void;
  setCellSize(size: number): void;
  forgetCells(rivals: boolean): void;
  assignByGrid(rows: number, k: number): void;
  findRivalsByGrid(rows: number, k: number): void;
  measureErrors(rows: number): void;
  tightenUppers(rows: number): void;
  drawRows(...draw: [...RowNumbers, size: number, even: number, perError: number]): number;
  tallyErrors(rows: number, k: number, onSphere: boolean): void;
  sumSilhouettes(rows: number): void;
  sumRows(rows: number, k: number): void;
}

type KMeansInstance = ReturnType<typeof instantiate>;

const instantiate = kernelFactory<Functions & Record<FloatArray | IntegerArray | CellGoal, WebAssembly.Global>>(base64);
/**
 * Kernels that were released, whose pages cost no more faults. Their memory is declared as shared only so that V8
 * does not count it, and collect garbage for each. So whoever makes many kernels must release them.
 */
const spares: WeakRef<KMeansInstance>[] = [];

/** The memory of a k-means kernel, and the points and weights that it holds. */
export class HeldPoints {
  protected readonly wasm = spareOrNew();
  /** Where the arrays start that have a place for every row. */
  private starts = { labels: 0, weights: 0, lowers: 0 };

  constructor(public capacity: Capacity) {
    this.layOut();
  }

  /** Of every row that it has room for, to be filled in place. */
  get heldPoints(): HeldValues {
    const { wasm, capacity, width, valueBytes } = this;
    return new HELD_TYPES[valueBytes](wasm.memory.buffer, wasm.held.value, capacity.rows * width);
  }

  get heldWeights(): Float64Array | undefined {
    const { rows, isUnweighted } = this.capacity;
    return isUnweighted ? undefined : new Float64Array(this.wasm.memory.buffer, this.starts.weights, rows);
  }

  get bytes(): number {
    return this.wasm.memory.buffer.byteLength;
  }

  get width(): number {
    return this.capacity.width;
  }

  /** Nothing may use it, or any view that it gave, afterwards. */
  release(): void {
    spares.push(new WeakRef(this.wasm));
  }

  /**
   * Writes a block of rows or fewer, from `firstRow` on, and gives the columns that have a value out of range. The first
   * `filledRows` have values that must be kept.
   */
  place<Column extends PlacedColumn>(
    columns: readonly Column[],
    [start, end]: readonly number[],
    firstRow: number,
    filledRows: number,
  ) {
    const { wasm } = this;
    const [rows, count] = [end - start, (end - start) * columns.length];
    for (;;) {
      const [staged, axes] = [this.floats('block', count), this.integers('previous', columns.length)];
      for (let at = 0; at < columns.length; at++) {
        staged.set(columns[at].values.subarray(start, end), at * rows);
        axes[at] = columns[at].axis;
      }
      const [address, bytes] = [staged.byteOffset, this.valueBytes];
      if (bytes === 8 || wasm.areExact(address, count, bytes)) {
        wasm.scatter(rows, columns.length, axes.byteOffset, firstRow, bytes);
        return columns.filter(({ range }, at) => !wasm.areWithin(address + 8 * at * rows, rows, range[0], range[1]));
      }
      this.widenTo(wasm.areExact(address, count, 4) ? 4 : 8, filledRows);
    }
  }

  /** Keeps the points of the first rows, and the weights, but no labels. */
  widenTo(valueBytes: ValueBytes, rows: number): void {
    const before = this.valueBytes;
    if (valueBytes <= before) return;
    this.capacity = { ...this.capacity, valueBytes };
    // The new layout writes beyond the wider points alone.
    this.layOut();
    this.wasm.widenInPlace(rows * this.width, before, valueBytes);
  }

  /** The points of a block of rows or fewer. It takes the rows in focus out of it. */
  pick(rows: Int32Array): Float64Array {
    this.integers('pending', rows.length).set(rows);
    this.wasm.pickRows(rows.length, this.valueBytes);
    return this.floats('block', rows.length * this.width);
  }

  /** Keeps the rows and their labels. */
  makeRoom(k: number, blockRows: number): void {
    if (k <= this.capacity.k && blockRows <= (this.capacity.blockRows ?? blockRows)) return;
    this.capacity = { ...this.capacity, k: Math.max(k, this.capacity.k), blockRows };
    this.layOut();
  }

  /** Points the arrays of the block at these rows. */
  protected turnTo(start: number, end: number, needsPoints: boolean): void {
    const { wasm, starts, valueBytes, width } = this;
    const held = wasm.held.value + valueBytes * start * width;
    wasm.points.value = valueBytes === 8 ? held : wasm.block.value;
    if (valueBytes < 8 && needsPoints) wasm.widen(held, (end - start) * width, valueBytes, wasm.block.value);
    wasm.labels.value = starts.labels + 4 * start;
    if (!this.capacity.isUnweighted) wasm.weights.value = starts.weights + 8 * start;
    if (this.holdsBounds) wasm.lowers.value = starts.lowers + 8 * start;
  }

  /** Narrow rows mostly meet a grid, which leaves no bounds. */
  protected get holdsBounds(): boolean {
    return this.width > MOST_GRID_WIDTH;
  }

  get valueBytes(): ValueBytes {
    return this.capacity.valueBytes ?? 8;
  }

  private layOut(): void {
    const { wasm, valueBytes } = this;
    const { rows, width, k, blockRows = rows, isUnweighted } = this.capacity;
    const held: Held = [isUnweighted ? 0 : rows, rows, valueBytes, this.holdsBounds ? rows : 0];
    wasm.setWidth(width);
    if (!wasm.layOut(...held, (this.capacity.blockRows ?? 0) * width, blockRows, k))
      throw new RangeError(`No memory for ${rows} rows of ${width} coordinates`);
    this.starts = { labels: wasm.labels.value, weights: wasm.weights.value, lowers: wasm.lowers.value };
    if (isUnweighted) this.floats('weights', blockRows).fill(1);
  }

  protected floats(name: FloatArray, length: number): Float64Array {
    return new Float64Array(this.wasm.memory.buffer, this.wasm[name].value, length);
  }

  protected integers(name: IntegerArray, length: number): Int32Array {
    return new Int32Array(this.wasm.memory.buffer, this.wasm[name].value, length);
  }
}

function spareOrNew(): KMeansInstance {
  while (spares.length > 0) {
    const spare = spares.pop()?.deref();
    if (spare) return spare;
  }
  return instantiate();
}
