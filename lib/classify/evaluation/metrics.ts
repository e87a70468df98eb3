import { range, sum } from '../vectors.js';
import { measureRanking } from './ranking.js';
import { measureResiduals } from './residuals.js';
import type { ScoreSummary, SummaryShape } from './summary.js';

export type Metrics = ReturnType<typeof measure>;

/** The metrics of which less is better. */
export const ERRORS: readonly string[] = ['logLoss', 'rmse', 'mae'];

/** By class: the rows predicted rightly, those that have it, and those given it. */
type ClassRows = Readonly<Record<'right' | 'support' | 'guessed', ArrayLike<number> & Iterable<number>>>;

export function measure(summary: ScoreSummary, { classes, positions, ranked, positive }: SummaryShape) {
  const confusion = range(classes).map((actual) => [
    ...summary.confusion.subarray(actual * classes, (actual + 1) * classes),
  ]);
  const rows = {
    right: confusion.map((line, label) => line[label]),
    support: confusion.map(sum),
    guessed: range(classes).map((label) => sum(confusion.map((line) => line[label]))),
  };
  const { perClass, metrics } = measureClasses(rows, summary.loss, positive);
  const rankings = summary.rankings.flatMap(
    (ranking, index) => measureRanking(ranking, positions[ranked[index]]) ?? [],
  );
  const ofPositive = positive !== undefined ? rankings.at(0) : undefined;
  const areas: { aucRoc?: number; aucPr?: number } = ofPositive
    ? { aucRoc: ofPositive.aucRoc, aucPr: ofPositive.aucPr }
    : {};
  return {
    metrics: { ...metrics, ...areas },
    confusion,
    perClass,
    tenths: ofPositive?.tenths,
    curves: rankings.map(({ curves }) => curves),
    residuals: measureResiduals(summary.residuals),
    bySlice: summary.bySlice,
  };
}

/** A ratio of nothing is 0, as in Spark and scikit-learn. */
export function measureClasses({ right, support, guessed }: ClassRows, loss: number, positive?: number) {
  const rows = sum(support);
  const perClass = range(right.length).map((label) => ({
    precision: right[label] / guessed[label] || 0,
    recall: right[label] / support[label] || 0,
    f1: (2 * right[label]) / (guessed[label] + support[label]) || 0,
    support: support[label],
  }));
  const weighted = (name: 'precision' | 'recall' | 'f1') =>
    sum(perClass.map((each) => each[name] * each.support)) / rows;
  const met = perClass.filter((_, label) => support[label] + guessed[label] > 0);
  const metrics = {
    accuracy: sum(right) / rows,
    weightedPrecision: weighted('precision'),
    weightedRecall: weighted('recall'),
    weightedF1: weighted('f1'),
    macroF1: sum(met.map(({ f1 }) => f1)) / met.length,
    logLoss: loss / rows,
    ...(positive !== undefined && { precision: perClass[positive].precision, recall: perClass[positive].recall }),
  };
  return { perClass, metrics };
}
