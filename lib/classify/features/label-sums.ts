// What the sample's labels say about a column of many values. A row is only ever compared with rows of other folds,
// so neither its own label nor that of a repeat of it, or of its group, counts as evidence.
import { dot, sum } from '../vectors.js';
import type { SampleLabels } from './sample.js';

/** More folds than this are dealt into this many, which keeps the tables of codes small. */
export const INNER_FOLDS = 5;
/** Standard errors by which a correlation must clear 0. */
const CLEAR = 4;

/** The correlation between the labels of paired rows. */
export interface Agreement {
  readonly correlation: number;
  /** Whether chance can hardly explain it. */
  readonly isClear: boolean;
}

/** Sums the labels of some rows at a time, less their mean. A label is a 1 among 0s for a class, or a number. */
export class LabelSums {
  /** Of the rows last taken: all of them, and those of each fold. */
  readonly total: Float64Array;
  readonly byFold: Float64Array[];
  readonly rowsByFold = new Uint32Array(INNER_FOLDS);
  /** Of each output, over the whole sample. */
  readonly variances: Float64Array;
  private readonly means: Float64Array;
  private readonly values?: Float64Array;
  /** The variance of the product of two unrelated labels. */
  private readonly productVariance: number;

  constructor(
    private readonly sample: SampleLabels,
    readonly outputs: number,
  ) {
    const { classes, labels } = sample;
    this.total = new Float64Array(outputs);
    this.byFold = Array.from(this.rowsByFold, () => new Float64Array(outputs));
    this.means = new Float64Array(outputs);
    if (outputs === 1) {
      this.values = standardised(labels);
      this.variances = Float64Array.of(1);
      this.productVariance = 1;
      return;
    }
    for (let row = 0; row < classes.length; row++) this.means[classes[row]]++;
    this.means = this.means.map((rows) => rows / classes.length);
    this.variances = this.means.map((share) => share * (1 - share));
    const squares = dot(this.means, this.means);
    this.productVariance = squares - 2 * sum(this.means.map((share) => share ** 3)) + squares ** 2;
  }

  take(rows: Uint32Array): void {
    const { total, byFold, rowsByFold, means, values } = this;
    const { classes, folds } = this.sample;
    rowsByFold.fill(0);
    for (let at = 0; at < rows.length; at++) rowsByFold[folds[rows[at]] % INNER_FOLDS]++;
    for (let output = 0; output < total.length; output++) {
      total[output] = -rows.length * means[output];
      for (let fold = 0; fold < INNER_FOLDS; fold++) byFold[fold][output] = -rowsByFold[fold] * means[output];
    }
    for (let at = 0; at < rows.length; at++) {
      const row = rows[at];
      const value = values ? values[row] : 1;
      total[classes[row]] += value;
      byFold[folds[row] % INNER_FOLDS][classes[row]] += value;
    }
  }

  /** Pairs the rows of each value. `reach` is the share of the rows that have such a partner. */
  withinValues(rowsByValue: readonly Uint32Array[]): Agreement & { readonly reach: number } {
    const pairs = new PairTotals();
    let [paired, all] = [0, 0];
    for (const rows of rowsByValue) {
      all += rows.length;
      if (rows.length < 2) continue;
      this.take(rows);
      let [products, count] = [dot(this.total, this.total), rows.length ** 2];
      for (let fold = 0; fold < INNER_FOLDS; fold++) {
        products -= dot(this.byFold[fold], this.byFold[fold]);
        count -= this.rowsByFold[fold] ** 2;
      }
      if (count === 0) continue;
      pairs.add(products / 2, count / 2);
      paired += rows.length;
    }
    return { ...this.agreementOf(pairs), reach: paired / all };
  }

  /** Pairs the rows of each value with those of the next. */
  betweenNeighbours(rowsByValue: readonly Uint32Array[]): Agreement {
    const [pairs, before] = [new PairTotals(), new Float64Array(this.outputs)];
    for (const [index, rows] of rowsByValue.entries()) {
      this.take(rows);
      if (index > 0) pairs.add(dot(before, this.total), rows.length * rowsByValue[index - 1].length);
      before.set(this.total);
    }
    return this.agreementOf(pairs);
  }

  private agreementOf({ products, weight, sets }: PairTotals): Agreement {
    return {
      correlation: products / weight / sum(this.variances) || 0,
      isClear: products > CLEAR * Math.sqrt(sets * this.productVariance),
    };
  }
}

/** Each set of pairs is scaled to the same variance, so that a few common values cannot drown out the rest. */
class PairTotals {
  products = 0;
  weight = 0;
  sets = 0;

  add(products: number, pairs: number): void {
    this.products += products / Math.sqrt(pairs);
    this.weight += Math.sqrt(pairs);
    this.sets++;
  }
}

/** The rows of each code from 0 up to `count`, in order. A negative code belongs to none. */
export function rowsByCode(codes: Int32Array, count: number): Uint32Array[] {
  const ends = new Uint32Array(count + 1);
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) ends[codes[row] + 1]++;
  for (let code = 0; code < count; code++) ends[code + 1] += ends[code];
  const rows = new Uint32Array(ends[count]);
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) rows[ends[codes[row]]++] = row;
  return Array.from({ length: count }, (_, code) => rows.subarray(ends[code - 1] ?? 0, ends[code]));
}

function standardised(labels: Float64Array): Float64Array {
  const mean = sum(labels) / labels.length;
  const centred = labels.map((label) => label - mean);
  const deviation = Math.sqrt(dot(centred, centred) / labels.length) || 1;
  return centred.map((value) => value / deviation);
}
