import { modelPath } from '../analysis/analysis.js';
import { addResultFile } from '../engine/result-file.js';
import type { ModelName, RegressorName } from '../job/schema/models.js';
import type { ClassifierName, ClassifierResult, ClassValue } from '../result/classify.js';
import type { ModelView } from '../result/drawing.js';
import type { RegressorResult } from '../result/regress.js';
import type { ClassifyOutputs, ClassifyReduce } from './context.js';
import type { Dataset } from './dataset.js';
import { effectsOf } from './effects.js';
import { areTied, type Certainty, certaintyOf } from './evaluation/certainty.js';
import type { Metrics } from './evaluation/metrics.js';
import type { ModelSelection } from './evaluation/selection.js';
import type { TestedModel } from './evaluation/testing.js';
import { warnOfRelianceOnTime } from './leakage.js';
import { modelFileText } from './model/file.js';
import type { Learner } from './model/kind.js';
import { MODELS } from './models.js';
import { describeSplit, trainedStrata } from './rows/split.js';
import { sum } from './vectors.js';
import { warnOfBaseline } from './warnings.js';

/** Saves the models, and gives the outputs. The first of the `learners` are the final ones. */
export async function conclude(
  context: ClassifyReduce,
  dataset: Dataset,
  { learners, selection }: { readonly learners: readonly Learner[]; readonly selection: ModelSelection },
  tested: AsyncIterable<TestedModel>,
): Promise<ClassifyOutputs> {
  const concluded: ConcludedModel[] = [];
  for await (const model of tested)
    concluded.push(await saveModel(context, dataset, learners[model.chosen], selection, model));
  const { train, test, sample } = dataset.sets;
  const { metric, positive } = dataset.goal;
  const [chosen] = concluded.filter(({ kind }) => kind === selection.best);
  const supports = chosen.measures.perClass.map(({ support }) => support);
  const head = {
    label: dataset.split.label.name,
    features: dataset.features.map(({ name }) => name),
    leftOut: dataset.leftOut,
    split: describeSplit(dataset.split),
    trainRows: train.rows,
    testRows: test.rows,
    rowsSkipped: context.inputs.rows.rows - train.rows - test.rows,
    validationRows: (dataset.grid.validatesOnAll ? train : sample).rows,
    scoredOn: test.rows > 0 ? ('test' as const) : ('folds' as const),
    scoredRows: dataset.labelSpread ? chosen.measures.residuals.rows : sum(supports),
    ...chosen.certainty.verdict,
  };
  const byModel = <Value>(pick: (model: ConcludedModel) => Value) =>
    Object.fromEntries(concluded.map((model) => [model.kind, pick(model)]));
  const tied = concluded.filter((model) => model !== chosen && areTied(metric, chosen.certainty, model.certainty));
  const ranking = <Name>() => ({ best: chosen.kind as Name, tiedWithBest: tied.map(({ kind }) => kind as Name) });
  const { strata } = dataset.split;
  const classes = strata.map(({ value }) => value);
  const ofPositive = positive === undefined || classes.length > 2 ? {} : { positive: classes[positive] };
  let figures: ClassifyOutputs['figures'];
  if (dataset.labelSpread) {
    const { baselineRmse } = chosen.measures.residuals;
    figures = { ...head, baselineRmse, ...ranking<RegressorName>(), models: byModel(regressorResult) };
  } else {
    const { baselineAccuracy, baselineLoss } = chosen.certainty.estimates;
    const baselines = { baselineAccuracy: baselineAccuracy.value, baselineLogLoss: baselineLoss.value };
    const models = byModel((model) => classifierResult(model, classes));
    figures = { ...head, classes, ...ofPositive, ...baselines, ...ranking<ClassifierName>(), models };
  }
  warnOfBaseline(context, figures);
  warnOfRelianceOnTime(context, dataset, figures);
  const { probabilities, explain } = context.settings;
  return {
    figures,
    chosen: { label: head.label, features: head.features, metric, ...ofPositive, models: dataset.grid.settings },
    curves: byModel(({ measures }) => measures.curves),
    views: byModel(({ view }) => view),
    labelling: {
      model: { key: chosen.key },
      split: dataset.split,
      scope: context.store.scope,
      options: { probabilities, explain },
    },
  };
}

interface ConcludedModel
  extends Pick<ClassifierResult, 'params' | 'importances' | 'permutationImportances' | 'grid' | 'threshold'> {
  readonly kind: ModelName;
  /** Of its file. */
  readonly key: string;
  readonly measures: Metrics;
  readonly certainty: Certainty;
  readonly view: ModelView;
}

async function saveModel(
  context: ClassifyReduce,
  dataset: Dataset,
  learner: Learner,
  { scores, best }: ModelSelection,
  { shape, measures, permutationImportances }: TestedModel,
): Promise<ConcludedModel> {
  const { split, features: encoding, grid } = dataset;
  const kind = learner.model;
  const [model] = await MODELS[kind].modelsOf(context, dataset, learner);
  const { importances, params: settled, view } = MODELS[kind].describe(context, dataset, learner, model);
  const params = { ...learner.points[0], ...settled };
  const classes = split.label.number ? undefined : trainedStrata(split).map(({ value }) => value);
  const certainty = certaintyOf(dataset, shape, measures);
  const provenance = {
    label: split.label.name,
    params,
    preparation: context.inputs.preparation,
    ...trainingOf(dataset, measures, certainty),
  };
  const threshold = shape.cutoff?.threshold;
  const byFeature = (values: readonly number[]) =>
    Object.fromEntries(encoding.map(({ name }, at) => [name, values[at]]));
  const text = modelFileText(
    { kind, classes, positive: dataset.goal.positive, threshold, encoding, model },
    provenance,
  );
  return {
    kind,
    key: await addResultFile(context, modelPath(context.settings.name, kind), text),
    measures,
    certainty,
    view: {
      ...view,
      classes,
      positive: dataset.goal.positive,
      predictions: measures.residuals.drawn,
      effects: kind === best ? await effectsOf(context, dataset, { kind, model }, permutationImportances) : undefined,
    },
    params,
    threshold,
    importances: byFeature(importances),
    permutationImportances: byFeature(permutationImportances),
    grid: grid.points.flatMap((point, at) =>
      point.model === kind ? [{ params: point.params, score: scores[at] }] : [],
    ),
  };
}

/** What `predict` compares new rows, and the model's scores on them, with. */
function trainingOf({ split, sets, labelSpread, summaries }: Dataset, measures: Metrics, { intervals }: Certainty) {
  const scored = labelSpread
    ? { rows: measures.residuals.rows, ...measures.residuals.metrics }
    : { rows: sum(measures.perClass.map(({ support }) => support)), ...measures.metrics };
  const { dealt } = split;
  return {
    scores: {
      scoredOn: sets.test.rows > 0 ? ('test' as const) : ('folds' as const),
      ...finite(scored),
      intervals: finite(intervals),
    },
    labelMean: labelSpread?.mean,
    classRows: labelSpread ? undefined : trainedStrata(split).map(({ trainRows }) => trainRows),
    summary: { groups: dealt?.units.by === 'time' ? undefined : dealt?.trainUnits, columns: [...summaries] },
  };
}

/** JSON would write any other figure as null. */
function finite<Figures extends object>(figures: Figures): Figures {
  return Object.fromEntries(
    Object.entries(figures).filter(([, value]) => [value].flat().every(Number.isFinite)),
  ) as Figures;
}

function classifierResult(model: ConcludedModel, classes: ClassValue[]): ClassifierResult {
  const { params, threshold, measures } = model;
  const { metrics, confusion, tenths } = measures;
  const perClass = measures.perClass.map((each, index) => ({ class: classes[index], ...each }));
  const byClass = { confusion, perClass, ...(tenths && { tenths }) };
  return { params, ...(threshold !== undefined && { threshold }), ...metrics, ...byClass, ...sharedResult(model) };
}

function regressorResult(model: ConcludedModel): RegressorResult {
  return { params: model.params, ...model.measures.residuals.metrics, ...sharedResult(model) };
}

function sharedResult({ certainty: { intervals }, importances, permutationImportances, grid }: ConcludedModel) {
  return { intervals, importances, permutationImportances, grid };
}
