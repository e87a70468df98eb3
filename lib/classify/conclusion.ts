import type { ReduceContext } from '../engine/context.js';
import { addResultFile } from '../engine/result-file.js';
import type { ClassifierName, ClassifierResult, ClassifyResult } from '../result/classify.js';
import { type ClassCurves, classifierCurves, preparation } from '../table/hand-offs.js';
import type { Measures } from './evaluation/metrics.js';
import type { Selection } from './evaluation/selection.js';
import { bestLearner } from './labeller.js';
import { descentOf } from './logistic/fit.js';
import { linearImportances } from './logistic/linear-model.js';
import { modelFileText } from './model/file.js';
import type { Model } from './model/model.js';
import { classifierOf } from './model/trained.js';
import type { Study } from './study.js';
import type { Learner } from './training.js';
import { treeImportances } from './trees/importances.js';
import { largestAt } from './vectors.js';
import { warnOfBaseline } from './warnings.js';

/** If a logistic regression's next step promised more than this when it stopped, it stopped short. */
const UNFINISHED = 1e-5;

/** Fills in the result, and saves the models and what later phases need. */
export async function conclude(
  context: ReduceContext,
  study: Study,
  { scores, best }: Selection,
  measured: AsyncIterable<[Learner, Measures[]]>,
): Promise<void> {
  const result = summaryOf(context, study, best);
  const curves: Partial<Record<ClassifierName, ClassCurves[]>> = {};
  for await (const [learner, [measures]] of measured) {
    const { model: kind, params } = study.grid.points[learner.gridPoints[0]];
    const classifier = await classifierOf(context, study, learner);
    const importances = importancesOf(study, learner, classifier.model);
    const figures: ClassifierResult = {
      params,
      ...measures.metrics,
      confusion: measures.confusion,
      perClass: measures.perClass.map((each, index) => ({ class: result.classes[index], ...each })),
      importances: Object.fromEntries(result.features.map((name, index) => [name, importances[index]])),
      grid: study.grid.points.flatMap((point, at) =>
        point.model === kind ? [{ params: point.params, score: scores[at] }] : [],
      ),
    };
    result.models[kind] = figures;
    curves[kind] = measures.curves;
    const provenance = { kind, label: result.label, params, preparation: await preparation.load(context) };
    await addResultFile(context, `models/${kind}.json`, modelFileText(classifier, provenance));
    warnIfUnfinished(context, learner);
    if (kind !== best) continue;
    await bestLearner.save(context, learner);
    warnOfBaseline(context, result, figures.accuracy);
  }
  await classifierCurves.save(context, curves);
  context.result.classify = result;
  const { label, features } = result;
  Object.assign(context.result.job.classify ?? {}, { label, features, models: study.grid.settings });
}

function summaryOf({ result }: ReduceContext, study: Study, best: ClassifierName): ClassifyResult {
  const { strata, label } = study.split;
  const { train, test, sample } = study.sets;
  return {
    label: label.name,
    classes: strata.map(({ value }) => value),
    features: study.features.map(({ name }) => name),
    leftOut: study.leftOut,
    trainRows: train.rows,
    testRows: test.rows,
    rowsSkipped: result.rows.prepared - train.rows - test.rows,
    validationRows: (study.grid.validatesOnAll ? train : sample).rows,
    baselineAccuracy: strata[largestAt(strata.map(({ trainRows }) => trainRows))].testRows / test.rows,
    best,
    models: {},
  };
}

function importancesOf({ design }: Study, learner: Learner, model: Model): number[] {
  if (learner.kind === 'growth' && 'trees' in model)
    return treeImportances(design, model.trees, learner.params.impurity === 'entropy');
  if (learner.kind === 'growth' || !learner.spread) throw new Error('The model has not been trained');
  return linearImportances(design, descentOf(learner, 0).coefficients, learner.spread);
}

function warnIfUnfinished(context: ReduceContext, learner: Learner): void {
  if (learner.kind !== 'fit' || (descentOf(learner, 0).trying?.promise ?? 0) <= UNFINISHED) return;
  context.warn(
    'logistic-not-converged',
    `Logistic regression stopped short of its optimum, at maxIter ${learner.points[0].maxIter}. Raise maxIter or regParam.`,
  );
}
