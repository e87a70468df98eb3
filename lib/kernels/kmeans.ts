import base64 from './compiled/kmeans.js';
import { kernelFactory } from './instantiate.js';

/** The most that one kernel has room for. */
export interface Capacity {
  readonly rows: number;
  readonly width: number;
  readonly k: number;
}

/** Sums that keep what rounding took from them. Each one's value is its sum plus its residue. */
export interface Sums {
  readonly sums: Float64Array;
  readonly residues: Float64Array;
}

export interface Measures {
  /** Each row's squared distance to its centroid. */
  readonly errors: Float64Array;
  /** Two for each cluster: the weighted SSE in a straight line, then over the unit sphere if that was asked for. */
  readonly sse: Sums;
  readonly sizes: Int32Array;
  /** The squared distance of each cluster's first farthest row, or -1 if it has none. */
  readonly farthestErrors: Float64Array;
  readonly farthestRows: Int32Array;
}

type IntegerArray = 'labels' | 'sizes' | 'farthestRows';
type FloatArray =
  | 'points'
  | 'weights'
  | 'errors'
  | 'lowers'
  | 'centroids'
  | 'previous'
  | 'offsets'
  | 'sums'
  | 'sumResidues'
  | 'sse'
  | 'sseResidues'
  | 'farthestErrors';

interface Functions {
  layOut(rows: number, width: number, k: number): boolean;
  assignAfresh(rows: number, k: number): number;
  assignAfterMove(rows: number, k: number): number;
  carryLabels(rows: number, previousK: number, k: number): void;
  findRivals(rows: number, k: number): number;
  gainOf(row: number, rows: number, k: number): number;
  adopt(row: number, rows: number, k: number): void;
  measureRows(rows: number, k: number, onSphere: boolean): void;
  sumRows(rows: number, k: number): void;
}

const instantiate = kernelFactory<Functions & Record<FloatArray | IntegerArray, WebAssembly.Global>>(base64);

/**
 * Weighted rows in WebAssembly memory, each with the label of its nearest centroid. Every answer is that of plain
 * float64 arithmetic. The arrays that it returns are views, good until the next call.
 */
export class KMeansKernel {
  /** Roughly the multiplications made so far: a measure of effort that, unlike time, is the same on every run. */
  work = 0;
  rows = 0;
  k = 0;
  private readonly wasm = instantiate();
  /** Whether the bounds hold for the present centroids, and whether the sums hold for the present labels. */
  private hasBounds = false;
  private hasSums = false;

  constructor(readonly capacity: Capacity) {
    const { rows, width, k } = capacity;
    if (!this.wasm.layOut(rows, width, k)) throw new RangeError(`No memory for ${rows} rows of ${width} coordinates`);
  }

  get width(): number {
    return this.capacity.width;
  }

  get labels(): Int32Array {
    return this.integers('labels', this.rows);
  }

  get weights(): Float64Array {
    return this.floats('weights', this.rows);
  }

  /** Each row's squared distance to its centroid, as of the last `measure` or `adopt`. */
  get errors(): Float64Array {
    return this.floats('errors', this.rows);
  }

  get centroids(): Float64Array {
    return this.floats('centroids', this.k * this.width);
  }

  point(row: number): Float64Array {
    return this.floats('points', (row + 1) * this.width).subarray(row * this.width);
  }

  /** Replaces the rows, which are row-major. They have no centroids until `assign` or `restore`. */
  load(points: Float64Array, weights?: Float64Array): void {
    this.rows = points.length / this.width;
    this.k = 0;
    this.floats('points', points.length).set(points);
    if (weights) this.weights.set(weights);
    else this.weights.fill(1);
    this.forgetProgress();
  }

  /** Takes back the labels that these rows got from these centroids earlier. */
  restore(centroids: Float64Array, labels: ArrayLike<number>): void {
    this.setCentroids(centroids);
    this.labels.set(labels);
    this.forgetProgress();
  }

  /** Labels each row with its nearest centroid, the first in a tie. The closer they are to the last, the quicker. */
  assign(centroids: Float64Array): void {
    const { rows, k: previousK, centroids: previous } = this;
    if (centroids.length === previous.length && centroids.every((value, index) => value === previous[index])) return;
    this.floats('previous', previous.length).set(previous);
    this.setCentroids(centroids);
    if (this.k === previousK && this.hasBounds && this.hasSums) {
      this.work += this.wasm.assignAfterMove(rows, this.k);
      return;
    }
    if (previousK === 0) this.labels.fill(0);
    else this.wasm.carryLabels(rows, previousK, this.k);
    this.work += this.wasm.assignAfresh(rows, this.k);
    this.hasBounds = true;
    this.hasSums = false;
  }

  /** For each cluster, the weighted sum of each coordinate and then the sum of the weights. */
  sum(): Sums {
    if (!this.hasSums) {
      this.wasm.sumRows(this.rows, this.k);
      this.chargePass(2);
      this.hasSums = true;
    }
    const length = this.k * (this.width + 1);
    return { sums: this.floats('sums', length), residues: this.floats('sumResidues', length) };
  }

  measure(onSphere = false): Measures {
    const { k } = this;
    this.wasm.measureRows(this.rows, k, onSphere);
    this.chargePass(1);
    return {
      errors: this.errors,
      sse: { sums: this.floats('sse', 2 * k), residues: this.floats('sseResidues', 2 * k) },
      sizes: this.integers('sizes', k),
      farthestErrors: this.floats('farthestErrors', k),
      farthestRows: this.integers('farthestRows', k),
    };
  }

  /**
   * With one centre for each cluster: each row's squared distance to its `own` centre, and the least squared distance
   * plus offset among its `rivals`. An infinite offset takes a centre out of the running.
   */
  compare(centres: Float64Array, offsets: Float64Array): { own: Float64Array; rivals: Float64Array } {
    const centroids = this.centroids.slice();
    this.centroids.set(centres);
    this.floats('offsets', this.k).set(offsets);
    this.work += this.wasm.findRivals(this.rows, this.k);
    this.centroids.set(centroids);
    this.hasBounds = false;
    return { own: this.errors, rivals: this.floats('lowers', this.rows) };
  }

  /** How much the SSE would fall at once if this row became a centroid. It needs `errors` to be up to date. */
  gainOf(row: number): number {
    this.chargePass(0.5);
    return this.wasm.gainOf(row, this.rows, this.k);
  }

  /** Makes a row one more centroid. It needs `errors` to be up to date, and keeps them so. */
  adopt(row: number): void {
    this.chargePass(0.5);
    this.wasm.adopt(row, this.rows, this.k++);
    this.forgetProgress();
  }

  private setCentroids(centroids: Float64Array): void {
    this.k = centroids.length / this.width;
    if (this.k > this.capacity.k) throw new RangeError(`The kernel has room for ${this.capacity.k} centroids`);
    this.centroids.set(centroids);
  }

  private forgetProgress(): void {
    this.hasBounds = false;
    this.hasSums = false;
  }

  private chargePass(share: number): void {
    this.work += share * this.rows * (this.width + 8) * 4;
  }

  private floats(name: FloatArray, length: number): Float64Array {
    return new Float64Array(this.wasm.memory.buffer, this.wasm[name].value, length);
  }

  private integers(name: IntegerArray, length: number): Int32Array {
    return new Int32Array(this.wasm.memory.buffer, this.wasm[name].value, length);
  }
}
