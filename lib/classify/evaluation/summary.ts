import { type Cutoff, withScoredRows } from '../../kernels/scored-rows.js';
import { addInto } from '../vectors.js';
import { ODDS_CELLS, oddsCells } from './odds.js';
import { addScores, emptyRanking, mergeRanking, type Ranking } from './ranking.js';
import { emptyResiduals, mergeResiduals, RESIDUAL_SUMS, type ResidualShape, type ResidualSums } from './residuals.js';

/** As in Spark, so that one confident mistake does not make the loss infinite. */
export const LEAST_PROBABILITY = 1e-15;

export interface SummaryShape {
  /** How many classes the rows may have. */
  readonly classes: number;
  /** For each class that the model knows, its position among those. */
  readonly positions: readonly number[];
  /** The model's classes to rank the rows by. */
  readonly ranked: readonly number[];
  /** How finely to rank; exactly if undefined. */
  readonly steps?: number;
  /** Of two classes. */
  readonly positive?: number;
  readonly cutoff?: Cutoff;
  /** For how many slices of the rows to keep totals apart, if for any. */
  readonly slices: number;
  /** If the label is a number. Then only the residuals are summed. */
  readonly residuals?: ResidualShape;
}

/** How a model did on some rows. The summaries of disjoint rows merge. */
export interface ScoreSummary {
  /** By actual and then predicted class. */
  readonly confusion: Float64Array;
  loss: number;
  readonly rankings: readonly Ranking[];
  readonly residuals: ResidualSums;
  /** For each slice, the sums of residuals, or the totals that `classTotalsIn` reads. */
  readonly bySlice: Float64Array;
}

export function emptySummary(shape: SummaryShape): ScoreSummary {
  return {
    confusion: new Float64Array(shape.classes ** 2),
    loss: 0,
    rankings: shape.ranked.map(() => emptyRanking(shape.steps)),
    residuals: emptyResiduals(),
    bySlice: new Float64Array(shape.slices * sliceWidth(shape)),
  };
}

export function sliceWidth({ classes, positive, residuals }: SummaryShape): number {
  return residuals ? RESIDUAL_SUMS.length : 1 + 3 * classes + (positive === undefined ? 0 : ODDS_CELLS);
}

/** One slice's loss; by class, the rows predicted rightly, those that have it and those given it; and its odds. */
export function classTotalsIn(totals: Float64Array, classes: number) {
  const [right, support, guessed] = [0, 1, 2].map((run) => totals.subarray(1 + run * classes, 1 + (run + 1) * classes));
  return { loss: totals[0], right, support, guessed, odds: totals.subarray(1 + 3 * classes) };
}

/** Without `slices`, every row is in the first. `takeLosses` is lent each row's log loss. */
export function addRows(
  summary: ScoreSummary,
  shape: SummaryShape,
  actual: Uint8Array,
  probabilities: Float64Array,
  slices?: Uint8Array,
  takeLosses?: (losses: Float64Array) => void,
): void {
  const { classes, positions, positive } = shape;
  const { confusion, bySlice } = summary;
  withScoredRows(probabilities, positions.length, shape.cutoff, (scored) => {
    scored.actual.set(actual);
    const { total, byRow } = scored.losses(positions, classes);
    summary.loss += total;
    takeLosses?.(byRow);
    addConfusion(confusion, shape, actual, scored.predicted);
    if (bySlice.length > 0) {
      const own = slices ?? new Uint8Array(actual.length);
      addBySlice(bySlice, shape, own, actual, scored.predicted, byRow);
      if (positive !== undefined)
        addOdds(bySlice.subarray(1 + 3 * classes), sliceWidth(shape), own, oddsCells(scored, positive));
    }
    for (const [index, column] of shape.ranked.entries())
      addScores(summary.rankings[index], scored, { column, label: positions[column] });
  });
}

function addConfusion(
  confusion: Float64Array,
  { classes, positions }: SummaryShape,
  actual: Uint8Array,
  predicted: Uint8Array,
) {
  for (let row = 0; row < actual.length; row++) confusion[actual[row] * classes + positions[predicted[row]]]++;
}

function addBySlice(
  bySlice: Float64Array,
  shape: SummaryShape,
  slices: Uint8Array,
  actual: Uint8Array,
  predicted: Uint8Array,
  losses: Float64Array,
): void {
  const { classes, positions } = shape;
  const width = sliceWidth(shape);
  for (let row = 0; row < actual.length; row++) {
    const at = slices[row] * width;
    const label = actual[row];
    const guess = positions[predicted[row]];
    bySlice[at] += losses[row];
    // The sign bit spares a branch that could not be predicted.
    bySlice[at + 1 + label] += ((label ^ guess) - 1) >>> 31;
    bySlice[at + 1 + classes + label]++;
    bySlice[at + 1 + 2 * classes + guess]++;
  }
}

function addOdds(odds: Float64Array, width: number, slices: Uint8Array, cells: Uint32Array): void {
  for (let row = 0; row < cells.length; row++) odds[slices[row] * width + cells[row]]++;
}

export function mergeSummary(total: ScoreSummary, part: ScoreSummary): void {
  addInto(total.confusion, part.confusion);
  addInto(total.bySlice, part.bySlice);
  total.loss += part.loss;
  mergeResiduals(total.residuals, part.residuals);
  for (const [index, ranking] of total.rankings.entries()) mergeRanking(ranking, part.rankings[index]);
}
