// Every model, fold and grid point is trained in the same rounds.

import type { ReduceContext, Resources, TaskContext } from '../engine/context.js';
import { NO_FOLD } from '../kernels/encoded-rows.js';
import type { Dataset } from './dataset.js';
import type { Learner, ModelKind } from './model/kind.js';
import { MODELS } from './models.js';
import { packTasks, type Timed } from './packing.js';
import { foldsLeftOut } from './rows/split.js';
import { range } from './vectors.js';

/** An item of a model's own work, and the position of its learner. */
export type Work = Timed & { readonly learner: number };

/** A learner for each fold and each family of grid points. */
export function validationLearners(dataset: Dataset, seed: number): Learner[] {
  const families = new Map<string, number[]>();
  for (const [index, { model, trial }] of dataset.grid.points.entries()) {
    const family = model + MODELS[model].familyOf(trial, dataset);
    families.set(family, [...(families.get(family) ?? []), index]);
  }
  return [...families.values()].flatMap((gridPoints) =>
    range(dataset.split.folds).map((fold) => learnerOf(dataset, seed, gridPoints, fold, [])),
  );
}

export function finalLearners(
  dataset: Dataset,
  seed: number,
  chosen: readonly number[],
  validated: readonly Learner[],
): Learner[] {
  return chosen.map((gridPoint) => {
    const folds = validated.filter(({ gridPoints }) => gridPoints.includes(gridPoint));
    return learnerOf(dataset, seed, [gridPoint], NO_FOLD, folds);
  });
}

/** The next round's tasks. There are none once every learner has finished. */
export function planTraining(dataset: Dataset, learners: readonly Learner[], resources: Resources): Work[][] {
  const { workers, threads, taskBytes } = resources;
  const work = learners.flatMap((each, learner) =>
    MODELS[each.model].plan(dataset, each, resources).map((item) => ({ ...item, learner })),
  );
  // A round's only task has the threads and the memory of all a laptop's workers.
  const alone = work.find(({ bytes = 0, usesThreads }) => threads >= workers && (usesThreads || bytes > taskBytes));
  return alone ? [[alone]] : packTasks(work, resources);
}

/** Lets each family's folds see one another, once all have finished. */
export function compareFolds(learners: readonly Learner[]): void {
  for (const { model, gridPoints, heldOutFold } of learners)
    if (heldOutFold === 0)
      MODELS[model].compareFolds?.(learners.filter((each) => each.gridPoints[0] === gridPoints[0]));
}

export function train(context: TaskContext, dataset: Dataset, learner: Learner, work: Work): Promise<unknown> {
  return MODELS[learner.model].work(context, dataset, learner, work);
}

/** Brings the learners up to date with a round's outcomes, which come in the order of its work. */
export async function applyOutcomes(
  context: ReduceContext,
  dataset: Dataset,
  learners: readonly Learner[],
  outcomes: AsyncIterable<[Work, unknown]>,
): Promise<void> {
  let current: { learner: Learner; reducer: ReturnType<ModelKind['reducer']> } | undefined;
  for await (const [work, outcome] of outcomes) {
    const learner = learners[work.learner];
    if (current?.learner !== learner)
      current = { learner, reducer: MODELS[learner.model].reducer(context, dataset, learner) };
    await current.reducer.take(work, outcome);
  }
}

function learnerOf(
  dataset: Dataset,
  seed: number,
  gridPoints: number[],
  heldOutFold: number,
  folds: readonly Learner[],
): Learner {
  const { grid } = dataset;
  const isFinal = heldOutFold === NO_FOLD;
  const { model } = grid.points[gridPoints[0]];
  const lesson = {
    id: `${gridPoints[0]}-${heldOutFold}`,
    points: gridPoints.map((index) => grid.points[index][isFinal ? 'params' : 'trial']),
    set: isFinal || grid.validatesOnAll ? ('train' as const) : ('sample' as const),
    heldOutFold,
    leftOut: foldsLeftOut(dataset.split, heldOutFold),
    seed,
  };
  return { ...lesson, model, gridPoints, state: MODELS[model].start(dataset, lesson, folds) };
}
