// Three passes over the prepared rows: count the classes, sample the training rows, and encode every row.
// A split by time samples the times first. If the sample shows copies, the first two passes are made again to keep them together.

import { valueSql } from '../analysis/feature-value.js';
import { findColumn, isNumeric } from '../columns/columns.js';
import { collect, fanOut, fold, merging } from '../engine/phase.js';
import { termStarts } from '../kernels/logistic.js';
import { randomKey } from '../math/random.js';
import { type OpenPartition, withPartition } from '../partitions/open-partition.js';
import { mentionedIn } from '../sql/mentions.js';
import { findNamedColumns } from './check.js';
import type { ClassifyNext, ClassifyReduce, ClassifyRound, ClassifyTask } from './context.js';
import { type ClassifySetup, savedDataset } from './dataset.js';
import { type Candidates, chooseFeatures, findCandidates, nothingToLearn } from './features/choose.js';
import { categoryFlags, fitShortNumbers } from './features/encoding.js';
import { learnFeatures } from './features/learn.js';
import { mergeSamples, samplePartition, type TrainingSample } from './features/sample.js';
import { warnOfFittedSteps } from './fitted-steps.js';
import { type Goal, goalOf } from './goal.js';
import { planGrid } from './grid.js';
import { warnOfLeakage } from './leakage.js';
import { limits } from './limits.js';
import { classLoss, lossFor } from './model/loss.js';
import { startValidation } from './model-rounds.js';
import { assignmentsOf } from './rows/assignments.js';
import { type ClassCounts, countClasses, type LabelColumn, labelOf, numberLabelOf } from './rows/class-counts.js';
import { type EncodedPartition, encodePartition, testSampleShare } from './rows/encode.js';
import { checkVaries, labelSpreadOf } from './rows/label-spread.js';
import { type RowSetName, rowSetOf } from './rows/row-set.js';
import { planSplit, planSplitByUnits, type SplitOptions, type TrainTestSplit, trainedStrata } from './rows/split.js';
import { addUnitCounts, countUnits, sampleTimes, type UnitCounts } from './rows/unit-counts.js';
import { timeEdges, type Units } from './rows/units.js';
import { reviewSurvey } from './survey/related.js';
import { joinSurveys, planSurvey, type RowSurvey, type RowSurveyPlan, surveyPartition } from './survey/survey.js';
import { joined, sum } from './vectors.js';
import { warnOfClasses, warnOfUnseen } from './warnings.js';

interface SplitPlan {
  readonly label: LabelColumn;
  readonly candidates: Candidates;
}

interface SamplePlan {
  readonly split: TrainTestSplit;
  readonly goal: Goal;
  readonly candidates: Candidates;
  /** Absent when the rows are sampled a second time. */
  readonly surveyPlan?: RowSurveyPlan;
}

interface SampledRows {
  readonly training: TrainingSample;
  readonly survey?: RowSurvey;
}

export async function startCounting(context: ClassifyReduce): Promise<ClassifyNext> {
  const { columns } = context.inputs.rows;
  const named = await findNamedColumns(context, context.settings, columns);
  const { analysis } = context.settings;
  const column = findColumn(context.inputs.profile.columns, named.label.name, `${analysis}.label`);
  const label = (analysis === 'regress' ? numberLabelOf : labelOf)(column, named.isTest);
  const candidates = findCandidates(context, named);
  if (candidates.columns.length === 0) throw nothingToLearn(analysis, 'no column can be a feature', candidates.leftOut);
  const { group, time } = named;
  if (time) {
    const sql = valueSql({ name: time.name, type: isNumeric(time) ? 'number' : 'time' });
    return overPartitions(context, times, { label, candidates, column: time.name, sql }, 'Sampling times');
  }
  if (group) return startUnits(context, { label, candidates }, { by: 'group', column: group.name });
  return overPartitions(context, classCounts, { label, candidates }, 'Counting rows');
}

export const classCounts: ClassifyRound<SplitPlan, ClassCounts> = {
  name: 'count-classes',
  byPartition: true,
  task: (context, { label }, index) =>
    withColumnsOf(context, index, label, ({ database, scan }) => countClasses(database, scan, label)),
  reduce: async (context, { label, candidates }, parts) =>
    startSampling(context, planSplit(label, await collect(parts), splitOptions(context, candidates)), candidates),
};

export const times: ClassifyRound<SplitPlan & { column: string; sql: string }, Float64Array> = merging({
  name: 'sample-times',
  byPartition: true,
  task(context, { label, sql }, index) {
    const { rows, profile } = context.inputs;
    const share = limits.sampleRows / (rows.rows - findColumn(profile.columns, label.name, 'label').nulls);
    return withColumnsOf(context, index, [label, sql], (open) =>
      sampleTimes(open, rows.partitions[index], { label, sql, share, key: splitKey(context) }),
    );
  },
  merge: async (_context, _plan, parts) => joined(Float64Array, await collect(parts)),
  reduce: async (context, { label, candidates, column, sql }, sampled) =>
    startUnits(context, { label, candidates }, { by: 'time', column, sql, edges: timeEdges(sampled) }),
});

export const unitCounts: ClassifyRound<SplitPlan & { units: Units }, UnitCounts> = merging({
  name: 'count-units',
  byPartition: true,
  task: (context, { label, units }, index) =>
    withColumnsOf(context, index, [label, units], (open) =>
      countUnits(context, open, context.inputs.rows.partitions[index], { label, units, key: splitKey(context) }),
    ),
  merge: (_context, { label }, parts) => fold(parts, (total, part) => addUnitCounts(total, part, label)),
  reduce: async (context, { label, candidates, units }, counts) =>
    startSampling(context, planSplitByUnits(label, units, counts, splitOptions(context, candidates)), candidates),
});

export const sample: ClassifyRound<SamplePlan, SampledRows> = {
  name: 'sample',
  byPartition: true,
  task: (context, { split, candidates, surveyPlan }, index) =>
    withColumnsOf(context, index, [split.label, split.dealt?.units, candidates.columns, surveyPlan], async (open) => {
      const assigned = await assignmentsOf(context, open, split, index);
      return {
        training: await samplePartition(context, open, candidates.columns, assigned),
        survey: surveyPlan && (await surveyPartition(open, surveyPlan, split, assigned, index)),
      };
    }),
  merge: (_context, _plan, parts) => mergeSampled(parts),

  async reduce(context, { split, goal, candidates, surveyPlan }, parts) {
    const { balance } = context.settings;
    const { training: sampled, survey } = await mergeSampled(parts);
    const copies = surveyPlan && survey && (await reviewSurvey(context, { split, plan: surveyPlan, survey }));
    if (copies) return startUnits(context, { label: split.label, candidates }, copies);
    const classRows = trainedStrata(split).map(({ trainRows }) => trainRows);
    const size = { trainRows: sum(classRows), sampleRows: sampled.classes.length, classes: classRows.length };
    const sampleIsAll = size.sampleRows === size.trainRows;
    const learned = await learnFeatures(candidates.columns, sampled, size.classes);
    const { chosen, leftOut } = chooseFeatures(context, candidates, learned, sampleIsAll);
    const features = chosen.map(({ encoding }) => encoding);
    warnOfClasses(context, split);
    const leaking = await warnOfLeakage(context, split, { candidates: candidates.columns, sample: sampled, chosen });
    warnOfFittedSteps(
      context,
      split.label.name,
      features.map(({ name }) => name),
    );
    const design = {
      isCategory: categoryFlags(features),
      classWeights: Float64Array.from(classRows, (rows) => (balance ? size.trainRows / (size.classes * rows) : 1)),
      terms: chosen.map(({ terms }) => terms),
    };
    const codesByFold = chosen.map((feature) => feature.codesByFold);
    const typical = chosen.map((feature) => feature.typical);
    const rowsByBin = chosen.map((feature) => feature.rowsByBin);
    const labelCenter = sum(sampled.labels) / size.sampleRows;
    const deviation = Math.sqrt(sum(sampled.labels.map((label) => (label - labelCenter) ** 2)) / size.sampleRows);
    const grid = planGrid(context.settings, { ...size, terms: termStarts(design.terms)[features.length], deviation });
    const setup = {
      split,
      goal,
      features,
      codesByFold,
      leftOut,
      leaking,
      design,
      rowsByBin,
      typical,
      summaries: chosen.map(({ summary }) => summary),
      sampleIsAll,
      hasShortNumbers: fitShortNumbers(features, context.inputs.profile.columns),
      labelCenter,
      grid,
    };
    return overPartitions(context, encode, setup, 'Encoding rows');
  },
};

export const encode: ClassifyRound<ClassifySetup, EncodedPartition> = {
  name: 'encode',
  byPartition: true,
  task: (context, setup, index) =>
    withColumnsOf(
      context,
      index,
      [setup.split.label, setup.split.dealt?.units, setup.features.map(({ name }) => name)],
      (open) => encodePartition(context, open, setup, index),
    ),
  async reduce(context, setup, parts) {
    const encoded = await collect(parts);
    const setOf = (name: RowSetName) =>
      rowSetOf(
        name,
        encoded.map(({ rows }) => rows[name]),
        setup.design,
        setup.hasShortNumbers,
      );
    const sets = {
      train: setOf('train'),
      sample: setOf(setup.sampleIsAll ? 'train' : 'sample'),
      test: setOf('test'),
      testSample: setOf(testSampleShare(setup.split) < 1 ? 'testSample' : 'test'),
    };
    const unseen = setup.features.map(
      ({ name }) => [name, sum(encoded.map((part) => part.unseen.get(name) ?? 0))] as const,
    );
    warnOfUnseen(context, new Map(unseen.filter(([, rows]) => rows > 0)));
    const dataset = { ...setup, ...lossOf(setup, encoded), sets, taskBytes: context.resources.taskBytes };
    await savedDataset.save(context, dataset);
    return startValidation(context, dataset);
  },
};

function lossOf({ split, design, labelCenter }: ClassifySetup, encoded: readonly EncodedPartition[]) {
  if (!split.label.number)
    return {
      loss: classLoss(trainedStrata(split).map(({ trainRows }, label) => trainRows * design.classWeights[label])),
    };
  const labelSpread = labelSpreadOf(
    encoded.map(({ labels }) => labels),
    labelCenter,
  );
  checkVaries(split.label.name, labelSpread);
  return { loss: { ...lossFor(1), prior: [labelSpread.mean] }, labelSpread };
}

function startUnits(context: ClassifyReduce, plan: SplitPlan, units: Units): ClassifyNext {
  return overPartitions(context, unitCounts, { ...plan, units }, 'Counting rows');
}

function startSampling(context: ClassifyReduce, split: TrainTestSplit, candidates: Candidates): ClassifyNext {
  const goal = goalOf(context.settings, split);
  const surveyPlan =
    split.dealt?.units.by === 'repeats' ? undefined : planSurvey(context.inputs, split, candidates.columns);
  return overPartitions(context, sample, { split, goal, candidates, surveyPlan }, 'Sampling training rows');
}

function splitOptions(context: ClassifyReduce, { columns }: Candidates): SplitOptions {
  return {
    test: context.settings.test,
    folds: context.settings.folds,
    key: splitKey(context),
    sampleRows: Math.min(limits.sampleRows, limits.sampleCells / columns.length),
    firstRows: context.inputs.rows.partitions.map(({ firstRow }) => firstRow),
  };
}

function splitKey({ settings }: ClassifyTask): number {
  return randomKey(settings.seed, 'classify/split');
}

async function mergeSampled(parts: AsyncIterable<SampledRows>): Promise<SampledRows> {
  const surveys: RowSurvey[] = [];
  async function* samples() {
    for await (const { training, survey } of parts) {
      if (survey) surveys.push(survey);
      yield training;
    }
  }
  return { training: await mergeSamples(samples()), survey: surveys.length > 0 ? joinSurveys(surveys) : undefined };
}

function overPartitions<Plan, Part>(
  context: ClassifyReduce,
  round: ClassifyRound<Plan, Part>,
  plan: Plan,
  activity: string,
) {
  return fanOut(round, plan, context.inputs.rows.partitions.length, activity);
}

/** Lends a partition that has the columns which these pieces of a plan name. */
function withColumnsOf<Value>(
  context: ClassifyTask,
  index: number,
  plan: unknown,
  use: (open: OpenPartition) => Promise<Value>,
): Promise<Value> {
  const { rows } = context.inputs;
  const names = mentionedIn(
    plan,
    rows.columns.map(({ name }) => name),
  );
  return withPartition(context, rows, index, use, names.length < rows.columns.length ? names : undefined);
}
