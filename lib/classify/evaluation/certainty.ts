// How far a model's figures can be trusted: their intervals, and whether it is clearly ahead of another or of a guess.
import type { Interval } from '../../result/classify.js';
import type { MetricName } from '../context.js';
import type { Dataset } from '../dataset.js';
import { largestAt, range, sum } from '../vectors.js';
import { type Estimate, errorInterval, isClearlyAbove, jackknife, shareInterval, wilson } from './intervals.js';
import { ERRORS, type Metrics, measureClasses } from './metrics.js';
import { measureRanking } from './ranking.js';
import { measureResiduals, residualsIn } from './residuals.js';
import { classTotalsIn, LEAST_PROBABILITY, type SummaryShape, sliceWidth } from './summary.js';
import { relatedUnits } from './testing.js';
import { type Lead, type Verdict, verdictOf } from './verdict.js';

const OF_POSITIVE = ['precision', 'recall', 'aucRoc', 'aucPr'];
/** A lead is wide with at most this share of a guess's errors, or squared error, or with this area under the curve. */
const WIDE = { errorShare: 2 / 3, aucRoc: 0.75 };

export interface Certainty {
  readonly estimates: Readonly<Record<string, Estimate>>;
  readonly intervals: Record<string, Interval>;
  readonly verdict: Verdict;
}

interface Uncertainty extends Omit<Certainty, 'verdict'> {
  /** The scored rows of each class. */
  readonly supports: readonly number[];
  readonly lead: Lead;
}

/** What is known of the rows besides their scores. */
interface ScoringFacts {
  /** Of each class. */
  readonly trainRows: readonly number[];
  /** How many groups the scored rows come in, unless they count singly. */
  readonly units?: number;
}

export function certaintyOf({ split }: Dataset, shape: SummaryShape, measures: Metrics): Certainty {
  const facts = { trainRows: split.strata.map(({ trainRows }) => trainRows), units: relatedUnits(split) };
  const { supports, lead, ...figures } = uncertaintyOf(facts, shape, measures);
  return { ...figures, verdict: verdictOf(split, supports, lead) };
}

export function uncertaintyOf(facts: ScoringFacts, shape: SummaryShape, measures: Metrics): Uncertainty {
  return shape.residuals ? ofNumber(shape, measures) : ofClasses(facts, shape, measures);
}

/** Whether the rows that scored two models leave it open which is the better. */
export function areTied(metric: MetricName, one: Certainty, other: Certainty): boolean {
  // Rows of one class give no area under a curve.
  const [first, second] = [one, other].map(({ estimates }) => estimates[metric] ?? estimates.logLoss);
  return !isClearlyAbove(first, second) && !isClearlyAbove(second, first);
}

function ofNumber(shape: SummaryShape, { bySlice, residuals }: Metrics): Uncertainty {
  const estimates = jackknife(bySlice, sliceWidth(shape), (totals) => {
    const { metrics, baselineRmse } = measureResiduals(residualsIn(totals));
    return { ...metrics, unexplained: 1 - metrics.r2, baselineRmse };
  });
  const [rmse, mae, unexplained] = [estimates.rmse, estimates.mae, estimates.unexplained].map(errorInterval);
  const r2: Interval | undefined = unexplained && [1 - unexplained[1], 1 - unexplained[0]];
  return {
    estimates,
    intervals: informative({ ...(rmse && { rmse }), ...(mae && { mae }), ...(r2 && { r2 }) }),
    supports: [residuals.rows],
    lead: {
      isClear: isClearlyAbove(estimates.baselineRmse, estimates.rmse),
      isWide: estimates.rmse.value ** 2 < WIDE.errorShare * estimates.baselineRmse.value ** 2,
    },
  };
}

function ofClasses({ trainRows: trained, units }: ScoringFacts, shape: SummaryShape, measures: Metrics): Uncertainty {
  const { classes, positive } = shape;
  const { bySlice, perClass, confusion, metrics } = measures;
  const priorLosses = trained.map((rows) => -Math.log(Math.max(LEAST_PROBABILITY, rows / sum(trained))));
  const width = sliceWidth(shape);
  const estimates: Record<string, Estimate> = jackknife<string>(bySlice, width, (totals) => {
    const own = classTotalsIn(totals, classes);
    const measured = measureClasses(own, own.loss, positive);
    const areas = positive === undefined ? undefined : measureRanking({ counts: Uint32Array.from(own.odds) }, positive);
    const present = measured.perClass.filter(({ support }) => support > 0);
    return {
      ...measured.metrics,
      ...(metrics.aucRoc !== undefined && { aucRoc: areas?.aucRoc ?? Number.NaN, aucPr: areas?.aucPr ?? Number.NaN }),
      meanRecall: sum(present.map(({ recall }) => recall)) / present.length,
      baselineRecall: 1 / present.length,
      baselineAccuracy: own.support[largestAt(trained)] / sum(own.support),
      baselineLoss: sum(own.support.map((rows, label) => rows * priorLosses[label])) / sum(own.support),
    };
  });
  const supports = perClass.map(({ support }) => support);
  const rows = sum(supports);
  const slicesWith = (label: number) =>
    range(shape.slices).filter((slice) => classTotalsIn(bySlice.subarray(slice * width), classes).support[label])
      .length;
  const intervals: Record<string, Interval> = {};
  for (const [name, value] of Object.entries(metrics)) {
    const isArea = name.startsWith('auc');
    let [count, slices] = [rows, estimates[name].without.length];
    if (positive !== undefined && OF_POSITIVE.includes(name)) {
      const labels = isArea ? [0, 1] : [positive];
      count = Math.min(...labels.map((label) => supports[label]));
      if (name === 'precision') count = confusion[0][positive] + confusion[1][positive];
      else slices = Math.min(...labels.map(slicesWith));
    }
    // The areas were jackknifed on coarse steps, which serve for their spread alone.
    const estimate = { ...estimates[name], value, slices };
    estimates[name] = estimate;
    const isProportion = ['accuracy', 'weightedRecall', 'precision', 'recall'].includes(name);
    let interval: Interval | undefined;
    if (ERRORS.includes(name)) interval = errorInterval(estimate);
    else if (isProportion && !units) interval = wilson(value, count);
    else interval = shareInterval(estimate, Math.min(count, units ?? count), isProportion ? count : undefined);
    if (interval) intervals[name] = interval;
  }
  const guessed = estimates.baselineAccuracy.value;
  const leads = [
    metrics.accuracy === 1 && guessed < 1,
    isClearlyAbove(estimates.accuracy, estimates.baselineAccuracy),
    ...(metrics.aucRoc === undefined
      ? [
          isClearlyAbove(estimates.baselineLoss, estimates.logLoss),
          isClearlyAbove(estimates.meanRecall, estimates.baselineRecall),
        ]
      : [
          intervals.aucRoc[0] > 0.5 &&
            metrics.aucRoc > 0.5 + 2 * Math.sqrt((rows + 1) / 12 / supports[0] / supports[1]),
        ]),
  ];
  const isWide = 1 - metrics.accuracy < WIDE.errorShare * (1 - guessed) || (metrics.aucRoc ?? 0) >= WIDE.aucRoc;
  return {
    estimates,
    // One group cannot show how groups differ.
    intervals: units === 1 ? {} : informative(intervals),
    supports,
    lead: { isClear: leads.includes(true), isWide },
  };
}

/** An interval of no width claims too much, and one from 0 to 1 says nothing. */
function informative(intervals: Record<string, Interval>): Record<string, Interval> {
  const says = ([low, high]: Interval) => high - low > 1e-12 * Math.abs(high) && !(low === 0 && high === 1);
  return Object.fromEntries(Object.entries(intervals).filter(([, interval]) => says(interval)));
}
