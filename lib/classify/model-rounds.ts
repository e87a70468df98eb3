// Training runs twice: for the folds, which are scored to choose from the grid, and then for the chosen models.

import type { TaskContext } from '../engine/context.js';
import { fanOut } from '../engine/phase.js';
import { conclude } from './conclusion.js';
import type { ClassifyNext, ClassifyReduce, ClassifyRound } from './context.js';
import { type Dataset, savedDataset } from './dataset.js';
import { score } from './evaluation/scoring.js';
import { type ModelSelection, planValidation, select, type Validation } from './evaluation/selection.js';
import type { ScoreSummary } from './evaluation/summary.js';
import { planTests, runTest, type Test, type TestOutcome, testedModels } from './evaluation/testing.js';
import type { Learner } from './model/kind.js';
import { MODELS } from './models.js';
import { packByLearner, packTasks } from './packing.js';
import {
  applyOutcomes,
  compareFolds,
  finalLearners,
  planTraining,
  train,
  validationLearners,
  type Work,
} from './training.js';

interface Stage {
  readonly learners: readonly Learner[];
  /** Undefined during cross-validation. */
  readonly selection?: ModelSelection;
  /** With no test rows, the folds' learners of the chosen grid points. */
  readonly standIns?: readonly Learner[];
}

interface WorkPlan<Item> extends Stage {
  readonly tasks: readonly (readonly Item[])[];
}

export function startValidation(context: ClassifyReduce, dataset: Dataset): ClassifyNext {
  for (const { model, params } of dataset.grid.points) MODELS[model].check?.(context, dataset, params);
  return continueStage(context, dataset, { learners: validationLearners(dataset, context.settings.seed) });
}

export const training: ClassifyRound<WorkPlan<Work>, unknown[]> = {
  name: 'train',
  task: (context, plan, index) => workThrough(context, plan, index, train),
  async reduce(context, plan, parts) {
    const dataset = await savedDataset.load(context);
    await applyOutcomes(context, dataset, plan.learners, paired(plan, parts));
    return continueStage(context, dataset, plan);
  },
};

export const scoring: ClassifyRound<WorkPlan<Validation>, ScoreSummary[][]> = {
  name: 'score',
  task: (context, plan, index) =>
    workThrough(context, plan, index, async (_, dataset, learner, item) => {
      const models = await MODELS[learner.model].modelsOf(context, dataset, learner);
      return score(context, dataset, { learner, models }, item);
    }),
  async reduce(context, plan, parts) {
    const dataset = await savedDataset.load(context);
    const selection = await select(dataset, plan.learners, paired(plan, parts));
    const isChosen = ({ gridPoints }: Learner) => gridPoints.some((point) => selection.chosen.includes(point));
    return continueStage(context, dataset, {
      learners: finalLearners(dataset, context.settings.seed, selection.chosen, plan.learners),
      selection,
      standIns: dataset.sets.test.rows > 0 ? [] : plan.learners.filter(isChosen),
    });
  },
};

export const testing: ClassifyRound<WorkPlan<Test> & { readonly selection: ModelSelection }, TestOutcome[]> = {
  name: 'test',
  task: (context, plan, index) => workThrough(context, plan, index, runTest),
  async reduce(context, plan, parts) {
    const dataset = await savedDataset.load(context);
    const tested = testedModels(dataset, plan.tasks.flat(), paired(plan, parts));
    return { outputs: await conclude(context, dataset, plan, tested) };
  },
};

function continueStage(context: ClassifyReduce, dataset: Dataset, stage: Stage): ClassifyNext {
  const { learners, selection, standIns = [] } = stage;
  const { resources } = context;
  const work = planTraining(dataset, learners, resources);
  if (work.length > 0)
    return fanOut(training, { ...stage, tasks: work }, work.length, selection ? 'Training' : 'Training on folds');
  if (!selection) {
    compareFolds(learners);
    const tasks = packByLearner(planValidation(dataset, learners), resources);
    return fanOut(scoring, { learners, tasks }, tasks.length, 'Scoring folds');
  }
  const all = [...learners, ...standIns];
  const tasks = packTasks(planTests(dataset, all, selection), resources);
  return fanOut(testing, { learners: all, selection, tasks }, tasks.length, 'Testing');
}

async function workThrough<Item extends { readonly learner: number }, Result>(
  context: TaskContext,
  { learners, tasks }: WorkPlan<Item>,
  index: number,
  work: (context: TaskContext, dataset: Dataset, learner: Learner, item: Item) => Promise<Result>,
): Promise<Result[]> {
  const dataset = await savedDataset.load(context);
  const results: Result[] = [];
  for (const item of tasks[index]) results.push(await work(context, dataset, learners[item.learner], item));
  return results;
}

async function* paired<Item, Result>(
  { tasks }: WorkPlan<Item>,
  parts: AsyncIterable<Result[]>,
): AsyncGenerator<[Item, Result]> {
  let task = 0;
  for await (const results of parts) {
    for (const [index, item] of tasks[task++].entries()) yield [item, results[index]];
  }
}
