// Scores a model on new rows that hold its label, by the same figures as its test rows gave.
import type { ModelFile } from '../analysis/model-file.js';
import { uncertaintyOf } from '../classify/evaluation/certainty.js';
import { measure } from '../classify/evaluation/metrics.js';
import { addResiduals } from '../classify/evaluation/residuals.js';
import { stepsFor } from '../classify/evaluation/scoring.js';
import {
  addRows,
  emptySummary,
  mergeSummary,
  type ScoreSummary,
  type SummaryShape,
} from '../classify/evaluation/summary.js';
import { SLICES } from '../classify/rows/units.js';
import { range, sum } from '../classify/vectors.js';
import { roundSum } from '../math/exact-sum.js';
import { rowRandom } from '../math/random.js';
import { mergeTotals, type NumberTotals, totalsOf } from '../math/totals.js';
import type { Interval } from '../result/classify.js';
import { type PredictScores, UNSEEN_CLASS } from '../result/predict.js';

/** Those of disjoint rows merge. */
export interface ScoreTotals {
  readonly summary: ScoreSummary;
  /** Its sums again, exactly, so that no layout changes a figure: the loss, or those of `EXACT_SUMS`. */
  exact: NumberTotals[];
}

const EXACT_SUMS = ['squaredError', 'absoluteError', 'label', 'squaredLabel'] as const;
/** Intervals come from sums whose last bits depend on the layout. */
const INTERVAL_DIGITS = 6;

/** Labels that the model does not know make one more class. `rows` are those of the whole table. */
export function scoreShape(
  { classes, positive: named, threshold, labelMean = 0 }: ModelFile,
  rows: number,
): SummaryShape {
  if (!classes)
    return { classes: 1, positions: [0], ranked: [], slices: SLICES, residuals: { mean: labelMean, drawnShare: 0 } };
  const positive = classes.length === 2 ? classes.indexOf(named ?? classes[1]) : undefined;
  return {
    classes: classes.length + 1,
    positions: range(classes.length),
    ranked: positive === undefined ? [] : [positive],
    steps: stepsFor(rows),
    positive,
    cutoff: positive === undefined || threshold === undefined ? undefined : { positive, threshold },
    slices: SLICES,
  };
}

export function emptyScores(shape: SummaryShape): ScoreTotals {
  const exact = range(shape.residuals ? EXACT_SUMS.length : 1).map(() => totalsOf(new Float64Array()));
  return { summary: emptySummary(shape), exact };
}

/** `labels` are a run's numbers or positions of classes, or NaN, and `predictions` its numbers or probabilities. */
export function addScores(
  totals: ScoreTotals,
  shape: SummaryShape,
  run: { readonly firstRow: number; readonly labels: Float64Array; readonly predictions: Float64Array },
): void {
  const width = shape.positions.length;
  const rows = range(run.labels.length).filter((row) => !Number.isNaN(run.labels[row]));
  const [labels, slices] = [new Float64Array(rows.length), new Uint8Array(rows.length)];
  const predictions = new Float64Array(rows.length * width);
  for (let at = 0; at < rows.length; at++) {
    labels[at] = run.labels[rows[at]];
    slices[at] = rowRandom(0, run.firstRow + rows[at]) * SLICES;
    for (let output = 0; output < width; output++)
      predictions[at * width + output] = run.predictions[rows[at] * width + output];
  }
  let terms: Float64Array[] = [];
  if (shape.residuals) {
    const { mean } = shape.residuals;
    addResiduals(totals.summary, shape.residuals, labels, predictions, slices);
    const [errors, centred] = [labels.map((label, at) => predictions[at] - label), labels.map((label) => label - mean)];
    terms = [errors.map((error) => error * error), errors.map(Math.abs), centred, centred.map((each) => each * each)];
  } else {
    addRows(totals.summary, shape, new Uint8Array(labels), predictions, slices, (losses) => terms.push(losses.slice()));
  }
  addExact(totals, terms.map(totalsOf));
}

export function mergeScores(total: ScoreTotals, part: ScoreTotals): void {
  mergeSummary(total.summary, part.summary);
  addExact(total, part.exact);
}

/** `rowsUsed` got a prediction. There are no scores unless one of them has a label that the model could give. */
export function scoresOf(
  model: ModelFile,
  shape: SummaryShape,
  { summary, exact }: ScoreTotals,
  rowsUsed: number,
): PredictScores | undefined {
  const { label = '', classes, classRows, labelMean } = model;
  const sums = exact.map((totals) => roundSum(totals.sum));
  const residuals = { ...summary.residuals, ...Object.fromEntries(EXACT_SUMS.map((name, at) => [name, sums[at]])) };
  const measures = measure(classes ? { ...summary, loss: sums[0] } : { ...summary, residuals }, shape);
  const rows = exact[0].count;
  const rowsUnseen = classes ? measures.perClass[classes.length].support : 0;
  if (rows === rowsUnseen) return undefined;
  const trainRows = classes ? [...(classRows ?? classes.map(() => 1)), 0] : [];
  const { estimates, intervals: precise } = uncertaintyOf({ trainRows }, shape, measures);
  const rounded = (ends: Interval) => ends.map((end) => Number(end.toPrecision(INTERVAL_DIGITS))) as Interval;
  const intervals = Object.fromEntries(Object.entries(precise).map(([name, ends]) => [name, rounded(ends)]));
  const head = { label, rows, rowsUnlabelled: rowsUsed - rows };
  if (!classes) {
    const { metrics, baselineRmse } = measures.residuals;
    return { ...head, ...metrics, ...(labelMean !== undefined && { baselineRmse }), intervals };
  }
  const shown = [...classes, ...(rowsUnseen > 0 ? [UNSEEN_CLASS] : [])];
  return {
    ...head,
    rowsUnseen,
    classes: shown,
    ...(shape.positive !== undefined && { positive: classes[shape.positive] }),
    ...measures.metrics,
    ...(sum(classRows ?? []) > 0 && { baselineAccuracy: estimates.baselineAccuracy.value }),
    confusion: shown.map((_, actual) => measures.confusion[actual].slice(0, shown.length)),
    perClass: shown.map((value, at) => ({ class: value, ...measures.perClass[at] })),
    ...(measures.tenths && { tenths: measures.tenths }),
    intervals,
  };
}

function addExact(total: ScoreTotals, parts: readonly NumberTotals[]): void {
  total.exact = total.exact.map((own, at) => mergeTotals([own, parts[at]]));
}
