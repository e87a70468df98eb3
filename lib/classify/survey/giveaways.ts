// A feature that alone all but gives a label that is a number. For classes, the features' bins show that.

import { findColumn } from '../../columns/columns.js';
import { quoted } from '../../job/wording.js';
import { rowsWith } from '../../kernels/rows.js';
import { rowRandom } from '../../math/random.js';
import { formatShare } from '../../result/findings.js';
import type { ClassifyReduce } from '../context.js';
import { settleAsTrend, warnOfLeak } from '../leakage.js';
import { TEST } from '../rows/split.js';
import { pickValues, sum } from '../vectors.js';
import { rowsWithoutCopies } from './repeats.js';
import type { Surveyed } from './survey.js';

const ROWS = { least: 20, most: 2000 };
const MOST_UNEXPLAINED = 0.005;

export function warnOfGiveaways(context: ClassifyReduce, surveyed: Surveyed): void {
  const { split, plan, survey } = surveyed;
  const features = plan.columns
    .map((column, index) => ({ ...column, values: survey.columns[index] }))
    .filter(({ isFeature }) => isFeature);
  if (!split.label.number || features.length < 2) return;
  const trained = [...rowsWith(survey.assignments, 0, TEST)];
  const suspects = giveawaysAmong(features, trained, surveyed);
  if (suspects.length === 0) return;
  // A row's copies would vouch for it.
  const once = rowsWithoutCopies(
    features.map(({ values }) => pickValues(values, trained)),
    pickValues(survey.labels, trained),
    features.map(({ name }) => findColumn(context.inputs.profile.columns, name, 'features').type !== 'number'),
  )?.map((at) => trained[at]);
  for (const { name, unexplained } of once ? giveawaysAmong(suspects, once, surveyed) : suspects) {
    if (settleAsTrend(context, split, name)) continue;
    warnOfLeak(
      context,
      `The feature ${quoted(name)} alone explains ${formatShare(1 - unexplained)} of the variance of ${quoted(split.label.name)}.`,
    );
  }
}

function giveawaysAmong(
  features: readonly { name: string; values: Float64Array }[],
  among: readonly number[],
  { split, survey }: Surveyed,
) {
  const draw = (row: number) => rowRandom(split.key, row);
  // In a random order, so that rows with one value are not in the order of their labels.
  const rows = among.filter((row) => draw(row) < ROWS.most / among.length).sort((a, b) => draw(a) - draw(b));
  if (rows.length < ROWS.least) return [];
  const stepsOf = (order: readonly number[]) =>
    sum(order.slice(1).map((row, at) => (survey.labels[row] - survey.labels[order[at]]) ** 2));
  const spread = stepsOf(rows);
  return features.flatMap(({ name, values }) => {
    const valueAt = (row: number) => (Number.isFinite(values[row]) ? values[row] : Number.MAX_VALUE);
    // Neighbours in a feature differ in their labels by what the feature leaves unexplained.
    const unexplained = stepsOf(rows.toSorted((a, b) => valueAt(a) - valueAt(b))) / spread;
    return unexplained <= MOST_UNEXPLAINED ? [{ name, values, unexplained }] : [];
  });
}
