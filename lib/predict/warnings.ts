import type { ColumnFailure } from '../analysis/labeller.js';
import type { ModelFile } from '../analysis/model-file.js';
import { lookUpColumn } from '../columns/columns.js';
import { type Preparation, preparationFor } from '../columns/preparation.js';
import type { ReduceContext } from '../engine/context.js';
import { countOf, formatCount, listOf, quoted } from '../job/wording.js';
import { stepOf } from '../prepare/trained/entries.js';
import type { DriftedColumn, PredictScores } from '../result/predict.js';
import { describeChanges } from '../result/predict-findings.js';
import type { Profile } from '../result/profile.js';
import type { LabelFaults } from './labels.js';

type Context = ReduceContext<unknown, { readonly profile: Profile }>;

const MOST_CAUSES = 3;
/** Of the columns that have moved. */
const MOST = { described: 5, named: 30 };

/** `failures` are those of each partition, in order. The other rows without a label lacked a value. */
export function warnOfSkipped(context: Context, model: ModelFile, rows: number, failures: readonly ColumnFailure[]) {
  if (rows === 0) return;
  const merged = new Map<string, ColumnFailure>();
  for (const failure of failures) {
    const key = `${failure.isFormula} ${failure.column}`;
    const first = merged.get(key);
    merged.set(key, first ? { ...first, rows: first.rows + failure.rows } : failure);
  }
  const inputs = model.preparation.inputs.map(({ name }) => name);
  const withGaps = inputs.filter((name) => lookUpColumn(context.inputs.profile.columns, name)?.nulls);
  const lack = `a usable value in ${listOf((withGaps.length > 0 ? withGaps : model.features).map(quoted))}`;
  const heading = `No label for ${formatCount(rows)} of the rows`;
  if (merged.size === 0)
    return context.warn(
      'rows-skipped',
      `${heading}, which lack ${lack}. They stay in data/ with nulls; fill the values in to label them.`,
    );
  const causes = [...merged.values()]
    .slice(0, MOST_CAUSES)
    .map(({ column, isFormula, rows, cause }) =>
      column === undefined
        ? `In ${countOf(rows, 'row')} ${cause}.`
        : isFormula
          ? `The formula for ${quoted(column)} fails on ${countOf(rows, 'row')}: ${cause}.`
          : `${quoted(column)} cannot be read as in training in ${countOf(rows, 'row')}: ${cause}.`,
    );
  const lacking = failures.reduce((rest, failure) => rest - failure.rows, rows);
  if (lacking > 0) causes.push(`For ${countOf(lacking, 'row')} there is not ${lack}.`);
  context.warn(
    'rows-skipped',
    `${heading}. ${causes.join(' ')} They stay in data/ with nulls; correct the values to label them.`,
  );
}

export function warnOfUnseen(context: Context, rowsByFeature: ReadonlyMap<string, number>): void {
  const unseen = [...rowsByFeature].filter(([, rows]) => rows > 0);
  if (unseen.length === 0) return;
  const features = listOf(unseen.map(([feature, rows]) => `${quoted(feature)} (${countOf(rows, 'row')})`));
  context.warn(
    'unseen-categories',
    `Some rows hold a category that training never saw, in ${features}. They were scored without it; train again if they matter.`,
  );
}

/** A run's data/ has been through its steps. No row can show that, but a model's columns beside them suggest it. */
export function warnOfPreparedInput(context: Context, { inputs, stages }: Preparation): void {
  const has = (name: string) => lookUpColumn(context.inputs.profile.columns, name) !== undefined;
  if (!(has('cluster') && has('cluster_distance')) && !(has('prediction') && has('split'))) return;
  const replaced = inputs.filter(({ name }) =>
    stages.flat().some((formula) => formula.column === name && !['cast', 'fillNulls'].includes(stepOf(formula))),
  );
  if (replaced.length === 0) return;
  context.warn(
    'input-looks-prepared',
    `The input has a model's columns, so it may be a run's data/, in which the steps have already changed ${listOf(replaced.map(({ name }) => quoted(name)))}. The model changes them again, which would make its answers wrong.\nGive it the rows as they were before the steps.`,
  );
}

export function warnOfDrift(context: Context, { preparation }: ModelFile, drifted: readonly DriftedColumn[]): void {
  if (drifted.length === 0) return;
  const named = ({ column }: DriftedColumn) => {
    const sources = preparationFor(preparation, [column]).inputs.filter(({ name }) => name !== column);
    return `${quoted(column)}${
      sources.length > 0
        ? ` (made from ${listOf(
            sources.map(({ name }) => quoted(name)),
            3,
          )})`
        : ''
    }`;
  };
  const sentences = drifted.slice(0, MOST.described).map((each) => `${named(each)} ${describeChanges(each)}.`);
  const others = drifted.slice(MOST.described).map(named);
  if (others.length > 0) sentences.push(`${listOf(others, MOST.named)} also moved.`);
  context.warn(
    'drift',
    `The rows are unlike the model's training rows. ${sentences.join(' ')}\nIf the input is at fault, mend it. If the change is real, train again on recent rows.`,
  );
}

export function warnOfLabels(context: Context, model: ModelFile, faults: LabelFaults, scores?: PredictScores): void {
  const label = quoted(model.label ?? '');
  if (faults.unreadable > 0)
    context.warn(
      'unreadable-labels',
      `The label ${label} cannot be had as in training for ${countOf(faults.unreadable, 'row')}: ${faults.cause}. They are predicted, but not scored; correct the values to score them.`,
    );
  if (faults.unseen.length === 0) return;
  const known = listOf((model.classes ?? []).map((value) => quoted(String(value))));
  const examples = faults.unseen.map(quoted).join(', ');
  const rowsUnseen = scores && 'rowsUnseen' in scores ? scores.rowsUnseen : undefined;
  if (rowsUnseen === 0) return;
  const outcome = rowsUnseen
    ? `in ${countOf(rowsUnseen, 'row')}, such as ${examples}. They count as wrong`
    : `in every row that has one, such as ${examples}. So the model is not scored`;
  context.warn(
    'unseen-labels',
    `The label ${label} has a value that training never saw ${outcome}. Its classes are ${known}; spell the labels so, or train again.`,
  );
}
