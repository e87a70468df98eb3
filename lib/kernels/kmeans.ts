import { type CellGoal, HeldPoints } from './held-points.js';

/** Sums that keep what rounding took from them. Each one's value is its sum plus its residue. */
export interface Sums {
  readonly sums: Float64Array;
  readonly residues: Float64Array;
}

/** Equal cubes over rows of up to three coordinates. Along each axis the first and the last reach to infinity. */
export interface CellGrid {
  readonly cellSize: number;
  /** For each axis, the centre of the second cell. */
  readonly lows: readonly number[];
  /** For each axis, the number of cells. They multiply to no more than MOST_CELLS. */
  readonly sides: readonly number[];
}

export const MOST_CELLS = 2 ** 15;

/** A grid's cells as far as they have been worked out, and the centroids, or centres and offsets, that they are for. */
interface CellTable {
  readonly terms: Float64Array;
  readonly slots?: Uint16Array;
}

/** What one kernel has worked out, for the next that uses the same grid. */
const sharedCells = new WeakMap<CellGrid, Partial<Record<CellGoal, CellTable>>>();

/** What a silhouette needs to know of each cluster. */
export interface ClusterMoments {
  readonly weights: Float64Array;
  readonly means: Float64Array;
  /** Infinity for a cluster with no weight, which is no row's neighbour. */
  readonly variances: Float64Array;
}

/** The same for every row, or its weight × (its cluster's base + its squared distance × perError). */
export type Importances = number | { readonly bases: Float64Array; readonly perError: number };

export interface PointMeasures {
  /** Each row's squared distance to its centroid. */
  readonly errors: Float64Array;
  /** Two for each cluster: the weighted SSE in a straight line, then over the unit sphere if that was asked for. */
  readonly sse: Sums;
  readonly sizes: Int32Array;
  /** The squared distance of each cluster's first farthest row, or -1 if it has none. */
  readonly farthestErrors: Float64Array;
  readonly farthestRows: Int32Array;
}

/**
 * Weighted rows in WebAssembly memory, each with the label of its nearest centroid. Every answer is that of plain
 * float64 arithmetic. It works on the block of rows in focus, and the arrays that it returns are views of that block,
 * good until the next call.
 */
export class KMeansKernel extends HeldPoints {
  /** Roughly the multiplications made so far: a measure of effort that, unlike time, is the same on every run. */
  work = 0;
  rows = 0;
  k = 0;
  /** Which bounds hold for the present centroids, and whether the sums hold for the present labels. */
  private bounds?: 'lower' | 'both';
  private hasSums = false;
  private hasErrors = false;
  private grid?: CellGrid;
  private cells: Partial<Record<CellGoal, CellTable>> = {};
  /** Whether the block's lower bounds will still be there, and true, when it next comes into focus. */
  get keepsBounds(): boolean {
    return this.holdsBounds && this.bounds !== undefined;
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

  /** Replaces the rows, which are row-major, and brings them all into focus. */
  load(points: Float64Array, weights?: Float64Array): void {
    this.heldPoints.set(points);
    if (weights) this.heldWeights?.set(weights);
    else this.heldWeights?.fill(1);
    this.focus(0, points.length / this.width);
  }

  /** Turns to a block of rows. They have no centroids until `assign` or `restore`, and for those need their points. */
  focus(start: number, end: number, needsPoints = true): void {
    this.turnTo(start, end, needsPoints);
    this.rows = end - start;
    this.k = 0;
    this.forgetProgress();
  }

  /** A grid changes no answer. It pays when many narrow rows, in any number of kernels, meet the same centroids. */
  useGrid(grid: CellGrid | undefined): void {
    if (this.grid) {
      const share = (goal: CellGoal) => this.cells[goal] && { ...this.cells[goal], slots: this.slots(goal).slice() };
      sharedCells.set(this.grid, { nearestCells: share('nearestCells'), rivalCells: share('rivalCells') });
    }
    this.grid = grid;
    this.cells = {};
    if (!grid) return;
    this.wasm.setCellSize(grid.cellSize);
    this.floats('gridLows', 3).set(grid.lows);
    this.floats('gridSides', 3).fill(1).set(grid.sides);
  }

  /** Says which centroids the block's labels are for, and whether it kept bounds for them. */
  restore(centroids: Float64Array, keptBounds: boolean): void {
    this.setCentroids(centroids);
    this.bounds = keptBounds ? 'lower' : undefined;
  }

  /** Labels each row with its nearest centroid, the first in a tie. The closer they are to the last, the quicker. */
  assign(centroids: Float64Array): void {
    const { rows, k: previousK, centroids: previous } = this;
    if (areEqual(centroids, previous)) return;
    this.floats('previous', previous.length).set(previous);
    this.setCentroids(centroids);
    if (this.grid) {
      this.keepCellsFor('nearestCells', centroids.slice());
      this.wasm.assignByGrid(rows, this.k);
      this.forgetProgress();
      return;
    }
    if (this.k === previousK && this.bounds === 'both' && this.hasSums) {
      this.work += this.wasm.assignAfterMove(rows, this.k);
      this.hasErrors = false;
      return;
    }
    const hasLowers = this.k === previousK && this.bounds !== undefined;
    if (previousK === 0) this.labels.fill(0);
    else if (!hasLowers) this.wasm.carryLabels(rows, previousK, this.k);
    this.work += this.wasm.assignAfresh(rows, this.k, hasLowers);
    this.bounds = 'both';
    this.hasErrors = true;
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

  /** Each row's squared distance to its centroid. */
  measureErrors(): Float64Array {
    if (this.hasErrors) return this.errors;
    this.wasm.measureErrors(this.rows);
    if (this.bounds === 'both') this.wasm.tightenUppers(this.rows);
    this.chargePass(1);
    this.hasErrors = true;
    return this.errors;
  }

  /** Each row's distance to its centroid, in a straight line. */
  measureDistances(): Float64Array {
    this.measureErrors();
    this.wasm.tightenUppers(this.rows);
    return this.floats('uppers', this.rows);
  }

  /** Each row's label, as its entry in `numbers`. */
  renumbered(numbers: Int32Array): Int32Array {
    this.integers('sizes', this.k).set(numbers);
    this.wasm.renumber(this.rows);
    return this.integers('grouped', this.rows);
  }

  /**
   * The rows with weight whose `rowRandom` is below `size` times their importance. A row's number is `first` plus its
   * place, or its position.
   */
  draw(key: number, first: number, positions: Int32Array | undefined, size: number, importances: Importances) {
    const { wasm, rows } = this;
    const isEven = typeof importances === 'number';
    if (!isEven) {
      this.measureErrors();
      this.floats('clusterWeights', this.k).set(importances.bases);
    }
    if (positions) this.integers('grouped', rows).set(positions);
    const [even, perError] = isEven ? [importances, 0] : [0, importances.perError];
    const count = wasm.drawRows(rows, key, first, !!positions, size, even, perError);
    return {
      rows: this.integers('pending', count),
      draws: this.floats('draws', count),
      importances: this.floats('importances', count),
    };
  }

  measure(onSphere = false): PointMeasures {
    const { k } = this;
    const errors = this.measureErrors();
    this.wasm.tallyErrors(this.rows, k, onSphere);
    return {
      errors,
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
    if (this.grid) {
      const terms = new Float64Array(centres.length + offsets.length);
      terms.set(centres);
      terms.set(offsets, centres.length);
      this.keepCellsFor('rivalCells', terms);
      this.wasm.findRivalsByGrid(this.rows, this.k);
    } else {
      this.work += this.wasm.findRivals(this.rows, this.k);
    }
    this.centroids.set(centroids);
    this.bounds = undefined;
    this.hasErrors = false;
    return { own: this.errors, rivals: this.floats('lowers', this.rows) };
  }

  /**
   * Keeps the centroids that `choose` lists, in order. It is told how much the SSE would rise without each one, if its
   * rows went to their next nearest centroids and those moved to their new means. It takes two centroids, and no grid.
   */
  prune(choose: (utilities: Float64Array) => readonly number[]): void {
    const { wasm, rows, k, width } = this;
    const all = this.centroids.slice();
    this.sum();
    this.compare(all, new Float64Array(k));
    wasm.measureUtilities(rows, k);
    this.chargePass(1);
    const kept = choose(this.floats('clusterWeights', k).slice());
    this.k = kept.length;
    for (const [place, label] of kept.entries())
      this.centroids.set(all.subarray(label * width, (label + 1) * width), place * width);
    this.floats('previous', all.length).set(all);
    wasm.carryLabels(rows, k, this.k);
    this.floats('previous', all.length).set(this.centroids);
    wasm.boundByRivals(rows);
    this.work += wasm.assignAfresh(rows, this.k, true);
    [this.bounds, this.hasSums, this.hasErrors] = ['both', false, true];
  }

  /** The sum of the rows' weighted silhouettes. */
  sumSilhouettes({ weights, means, variances }: ClusterMoments): Sums {
    this.compare(means, variances);
    this.floats('clusterWeights', this.k).set(weights);
    this.wasm.sumSilhouettes(this.rows);
    const both = this.floats('silhouetteSum', 2);
    return { sums: both.subarray(0, 1), residues: both.subarray(1) };
  }

  /** The running sum of the rows' weighted errors. It needs `errors` to be up to date. */
  accumulateErrors(): Float64Array {
    this.wasm.accumulateErrors(this.rows);
    return this.floats('draws', this.rows);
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

  private keepCellsFor(goal: CellGoal, terms: Float64Array): void {
    const own = this.cells[goal];
    if (own && areEqual(own.terms, terms)) return;
    const shared = this.grid && sharedCells.get(this.grid)?.[goal];
    if (shared?.slots && areEqual(shared.terms, terms)) this.slots(goal).set(shared.slots);
    else this.wasm.forgetCells(goal === 'rivalCells');
    this.cells[goal] = { terms };
  }

  private slots(goal: CellGoal): Uint16Array {
    return new Uint16Array(this.wasm.memory.buffer, this.wasm[goal].value, 4 * MOST_CELLS);
  }

  private forgetProgress(): void {
    this.bounds = undefined;
    this.hasSums = false;
    this.hasErrors = false;
  }

  private chargePass(share: number): void {
    this.work += share * this.rows * (this.width + 8) * 4;
  }
}

function areEqual(a: Float64Array, b: Float64Array): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}
