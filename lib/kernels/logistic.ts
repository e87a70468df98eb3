import { type Arena, KernelPool } from './arena.js';
import base64 from './compiled/logistic.js';
import type { FoldRange } from './encoded-rows.js';
import { type EncodedRows, numberCount, type RowShape, recordBytes, runsOf } from './encoded-rows.js';

const RUN_ROWS = 1024;
const LAYOUT_BYTES = 32;
const KINDS = { category: 0, dense: 1, sparse: 2 };

/** The terms that one feature adds to the linear model. Term 0 is the intercept, and the features' follow in order. */
export interface FeatureTerms {
  /** A number's one term is (value - center) / scale, and 0 if it is missing. */
  readonly center: number;
  readonly scale: number;
  /** 1 for a number. A categorical feature has a term for each code, which is 1 for rows with that code. */
  readonly width: number;
  /** Whether most of a number's terms are 0, so that sums are quicker if they skip those. */
  readonly isSparse?: boolean;
  /** Whether one more term follows, which is 1 where the value is missing. */
  readonly flagsMissing: boolean;
}

export interface Design extends RowShape {
  readonly terms: readonly FeatureTerms[];
}

/** What to add up over rows. Coefficients go output by output within term. */
export interface SumsWanted {
  readonly coefficients: Float64Array;
  readonly leftOut: FoldRange;
  readonly hessian: boolean;
  readonly moments: boolean;
  /** A label that is a number is fitted as its distance from the mean, in deviations. */
  readonly label?: { readonly mean: number; readonly deviation: number };
}

/** Weighted sums over rows. Those of disjoint rows add up. What was not wanted is empty. */
export interface LossSums {
  loss: number;
  readonly gradient: Float64Array;
  /** For each pair of terms i ≥ j, a number for each pair of outputs a ≥ b. */
  readonly hessian: Float64Array;
  /** Each term's sum and sum of squares, and last the sum of the squared weights. */
  readonly moments: Float64Array;
}

/** lib/kernels/assembly/logistic documents each function. */
type LogisticKernel = Record<
  'setScratch' | 'startHessian' | 'finishHessian' | 'predict' | 'solve',
  (...values: number[]) => void
> &
  Record<'setShape' | 'hessianScratchBytes' | 'addDerivatives', (...values: number[]) => number>;

const lend = new KernelPool<LogisticKernel>(base64).lend;

/** A number, or two classes, need one margin. More have one each. */
export function outputCount({ classWeights }: RowShape): number {
  return classWeights.length === 2 ? 1 : classWeights.length;
}

/** Where each feature's terms start, and last how many terms there are. */
export function termStarts(terms: readonly FeatureTerms[]): number[] {
  const starts = [1];
  for (const [index, { width, flagsMissing }] of terms.entries())
    starts.push(starts[index] + width + Number(flagsMissing));
  return starts;
}

export function triangle(side: number): number {
  return (side * (side + 1)) / 2;
}

export function sumLoss(design: Design, wanted: SumsWanted, source: AsyncIterable<EncodedRows>): Promise<LossSums> {
  return lend(async (arena) => {
    const { records, numbers, load, terms } = setUp(arena, design);
    const lengths = [
      wanted.coefficients.length,
      wanted.hessian ? triangle(terms) * triangle(outputCount(design)) : 0,
      wanted.moments ? 2 * terms + 1 : 0,
    ];
    const addresses = lengths.map((length) => (length > 0 ? arena.zeroed(length * 8) : 0));
    const [weights, coefficients] = [arena.copyOf(design.classWeights), arena.copyOf(wanted.coefficients)];
    const labelsAt = arena.reserve(RUN_ROWS * 8);
    const { mean = 0, deviation = 1 } = wanted.label ?? {};
    if (wanted.hessian) arena.kernel.startHessian(arena.zeroed(arena.kernel.hessianScratchBytes()));
    let loss = 0;
    for await (const rows of source) {
      for (const [, run] of runsOf(rows, RUN_ROWS)) {
        load(run);
        const labels = arena.view(Float64Array, labelsAt, run.labels.length);
        for (let row = 0; row < labels.length; row++) labels[row] = (run.labels[row] - mean) / deviation;
        const { first, last } = wanted.leftOut;
        const given = [records, numbers, labelsAt, run.count, first, last, weights, coefficients];
        loss += arena.kernel.addDerivatives(...given, ...addresses);
      }
    }
    if (wanted.hessian) arena.kernel.finishHessian(addresses[1]);
    const [gradient, hessian, moments] = addresses.map((at, part) =>
      arena.view(Float64Array, at, lengths[part]).slice(),
    );
    return { loss, gradient, hessian, moments };
  });
}

export function scoreLinear(
  design: Design,
  coefficients: Float64Array,
  rows: EncodedRows,
  take: (firstRow: number, probabilities: Float64Array) => void,
): Promise<void> {
  return lend((arena) => {
    const classes = design.classWeights.length;
    const { records, numbers, load } = setUp(arena, design);
    const [model, probabilities] = [arena.copyOf(coefficients), arena.reserve(RUN_ROWS * classes * 8)];
    for (const [firstRow, run] of runsOf(rows, RUN_ROWS)) {
      load(run);
      arena.kernel.predict(records, numbers, run.count, model, probabilities);
      take(firstRow, arena.view(Float64Array, probabilities, run.count * classes));
    }
  });
}

/** The x with A x = b, for a symmetric A that is positive definite but for rounding. */
export function solveSymmetric(matrix: Float64Array, vector: Float64Array, leastPivot: number): Promise<Float64Array> {
  return lend((arena) => {
    const solution = arena.copyOf(vector);
    arena.kernel.solve(arena.copyOf(matrix), vector.length, solution, leastPivot);
    return arena.view(Float64Array, solution, vector.length).slice();
  });
}

function setUp(arena: Arena<LogisticKernel>, design: Design) {
  const features = design.terms.length;
  const starts = termStarts(design.terms);
  const layout = new ArrayBuffer(features * LAYOUT_BYTES);
  for (const [index, { center, scale, width, isSparse, flagsMissing }] of design.terms.entries()) {
    const kind = design.isCategory[index] ? KINDS.category : isSparse ? KINDS.sparse : KINDS.dense;
    const integers = [starts[index], flagsMissing ? starts[index] + width : -1, kind, width];
    new Float64Array(layout, index * LAYOUT_BYTES).set([center, 1 / scale]);
    new Int32Array(layout, index * LAYOUT_BYTES + 16).set(integers);
  }
  const [stride, width, terms] = [recordBytes(features), numberCount(design), starts[features]];
  const layoutAt = arena.copyOf(new Uint8Array(layout));
  const scratchBytes = arena.kernel.setShape(features, width, stride, design.classWeights.length, terms, layoutAt);
  arena.kernel.setScratch(arena.reserve(scratchBytes));
  const [records, numbers] = [arena.reserve(RUN_ROWS * stride), arena.reserve(RUN_ROWS * width * 8)];
  const load = (run: EncodedRows) => {
    arena.write(records, run.records);
    arena.view(Float64Array, numbers, run.numbers.length).set(run.numbers);
  };
  return { records, numbers, load, terms };
}
