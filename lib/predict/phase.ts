// Predict: makes data/ from the prepared rows and a saved model, in the place of Write. A task applies the model's formulas
// and then the model to one partition, scores it if the rows hold the label, and samples the features. The reduce adds up
// the labels and the scores, and compares the sample with the model's training rows. Speed is limited by the model.

import { addToOutline } from '../analysis/analysis.js';
import { type ColumnSample, mergeColumnSamples, sampleColumns, sampleShare } from '../analysis/column-sample.js';
import type { AddedColumn, ColumnFailure } from '../analysis/labeller.js';
import type { ModelFile } from '../analysis/model-file.js';
import type { SummaryShape } from '../classify/evaluation/summary.js';
import { lookUpColumn } from '../columns/columns.js';
import type { LabelPreparation } from '../columns/preparation.js';
import type { ReduceContext, TaskContext } from '../engine/context.js';
import { fanOut, fold, merging, type Phase, type Round } from '../engine/phase.js';
import { Slot } from '../engine/slot.js';
import type { PredictOptions } from '../job/schema/predict.js';
import type { KMeansFile } from '../kmeans/model/model-file.js';
import { roundSum } from '../math/exact-sum.js';
import { mergeTotals, type NumberTotals, totalsOf } from '../math/totals.js';
import { encoderOf } from '../output/added-column.js';
import type { DataOutputs } from '../output/data-files.js';
import { addLabelledFiles, type LabelledRows, storeLabelled } from '../output/data-files.js';
import { scanOf } from '../partitions/table.js';
import type { PreprocessOutputs } from '../prepare/context.js';
import type { ClassValue } from '../result/classify.js';
import type { PredictResult } from '../result/predict.js';
import { withDatabase } from '../sql/database.js';
import { blaming } from '../sql/errors.js';
import { emptyRelation } from '../sql/row-expression.js';
import { applyModel } from './apply.js';
import { measureDrift } from './drift/drift.js';
import { findLabel, type LabelFaults, mergeLabelFaults, readLabels } from './labels.js';
import { addScores, emptyScores, mergeScores, type ScoreTotals, scoreShape, scoresOf } from './scores.js';
import { warnOfDrift, warnOfLabels, warnOfPreparedInput, warnOfSkipped, warnOfUnseen } from './warnings.js';

/** Those of successive partitions merge. */
interface PredictedRows {
  readonly written: LabelledRows[];
  /** Rows for each cluster or class. */
  readonly counts: Map<ClassValue, number>;
  /** Of the predicted numbers. */
  totals: NumberTotals;
  readonly failures: ColumnFailure[];
  readonly unseenCategories: Map<string, number>;
  readonly scored?: { readonly totals: ScoreTotals; faults: LabelFaults };
  /** Of the columns in the model's summary. */
  readonly samples: ColumnSample[];
}

interface PredictPlan {
  /** Present if the rows hold the label. */
  readonly scoring?: { readonly label: LabelPreparation; readonly shape: SummaryShape };
}

interface PredictPhaseSettings extends PredictOptions {
  /** The model's path. */
  readonly model: string;
  /** Whether the rows are among the result's files. */
  readonly data: boolean;
}

type PredictInputs = Pick<PreprocessOutputs, 'rows' | 'profile' | 'preparation' | 'model'>;
type PredictTask = TaskContext<PredictPhaseSettings, PredictInputs>;
type PredictReduce = ReduceContext<PredictPhaseSettings, PredictInputs>;

interface PredictOutputs extends DataOutputs {
  readonly figures: PredictResult;
}

const predict: Round<PredictPhaseSettings, PredictInputs, PredictOutputs, PredictPlan, PredictedRows> = merging({
  name: 'predict',
  task: predictPartition,
  merge: (_context, _plan, parts) => fold(parts, addPredicted),
  async reduce(context, { scoring }, predicted) {
    const model = await modelOf(context);
    const written = addLabelledFiles(context, context.inputs.rows, predicted.written);
    const names = new Map(
      model.kind === 'kmeans' ? (model as KMeansFile).centroids.map(({ cluster, name }) => [cluster, name]) : [],
    );
    const counts = Array.from(predicted.counts, ([value, rows]) => {
      const name = names.get(Number(value));
      return { value, ...(name !== undefined && { name }), rows };
    });
    const { count, min, max, sum } = predicted.totals;
    const numbers = count > 0 && { predictions: { min, mean: roundSum(sum, count), max } };
    const rowsUsed = counts.reduce((sum, { rows }) => sum + rows, count);
    const rowsSkipped = context.inputs.rows.rows - rowsUsed;
    warnOfSkipped(context, model, rowsSkipped, predicted.failures);
    warnOfUnseen(context, predicted.unseenCategories);
    warnOfPreparedInput(context, context.inputs.preparation);
    const { scored } = predicted;
    const scores = scoring && scored && scoresOf(model, scoring.shape, scored.totals, rowsUsed);
    if (scored) warnOfLabels(context, model, scored.faults, scores);
    const figures: PredictResult = {
      model: model.kind,
      rowsUsed,
      rowsSkipped,
      counts,
      ...numbers,
      ...(scores && { scores }),
      ...(scores && model.scores && { trainingScores: model.scores }),
      ...driftOf(context, model, predicted.samples),
    };
    return { outputs: { ...written, figures } };
  },
});

export const predictPhase: Phase<PredictPhaseSettings, PredictInputs, PredictOutputs> = {
  name: 'Predict',
  rounds: [predict],
  async start(context) {
    const { rows, profile, preparation } = context.inputs;
    const model = await modelOf(context);
    const label = findLabel(preparation, model, profile);
    const scoring = label && { label, shape: scoreShape(model, rows.rows) };
    return fanOut(predict, { scoring }, rows.partitions.length, 'Applying the model');
  },

  async check(context, outline) {
    const { prepared, preparation } = outline;
    const { readModelFile } = await import('./model-file.js');
    // A check may run several times.
    const model = await context.cache.get(
      'checked',
      () => readModelFile(context.sources, context.settings.model),
      () => 0,
    );
    const { columns } = await withDatabase(context, (database) =>
      applyModel(database, model, preparation, emptyRelation(prepared), prepared, context.settings),
    );
    addToOutline(
      outline,
      undefined,
      Object.fromEntries(columns.map((added) => [added.name, encoderOf(added).sqlType])),
    );
  },

  addToResult(result, { figures }) {
    result.predict = figures;
  },
};

async function predictPartition(context: PredictTask, { scoring }: PredictPlan, index: number): Promise<PredictedRows> {
  const { rows: table, preparation } = context.inputs;
  const model = await modelOf(context);
  const partition = table.partitions[index];
  const scan = await scanOf(context, partition);
  return withDatabase({ ...context, timeZone: preparation.timeZone ?? 'UTC' }, async (database) => {
    const read =
      scoring &&
      (await blaming("The input does not suit the model's label", () =>
        readLabels(database, { label: scoring.label, preparation, classes: model.classes }, scan, table.columns),
      ));
    const scored = read && { totals: emptyScores(scoring.shape), faults: read.faults };
    const watch =
      scoring && read && scored
        ? (first: number, predictions: Float64Array, faults?: Float64Array) => {
            const own = read.labels.subarray(first, first + predictions.length / scoring.shape.positions.length);
            const labels = faults ? own.map((label, row) => (faults[first + row] >= 0 ? Number.NaN : label)) : own;
            addScores(scored.totals, scoring.shape, { firstRow: partition.firstRow + first, labels, predictions });
          }
        : undefined;
    const applied = await applyModel(database, model, preparation, scan, table.columns, context.settings, watch);
    const summarised = model.summary?.columns ?? [];
    const { relation, isSound: where } = applied.features;
    const drawn = { firstRow: partition.firstRow, share: sampleShare(table.rows, summarised.length), where };
    const [labels] = applied.columns;
    return {
      written: [await storeLabelled(context, table, index, applied.columns)],
      counts: countLabels(labels),
      totals: totalsOf('values' in labels ? labels.values : new Float64Array()),
      failures: [...applied.failures],
      unseenCategories: new Map(applied.unseenCategories),
      scored,
      samples: summarised.length > 0 ? await sampleColumns(database, relation, summarised, drawn) : [],
    };
  });
}

function addPredicted(total: PredictedRows, part: PredictedRows): void {
  total.written.push(...part.written);
  total.failures.push(...part.failures);
  total.totals = mergeTotals([total.totals, part.totals]);
  addCounts(total.counts, part.counts);
  addCounts(total.unseenCategories, part.unseenCategories);
  mergeColumnSamples(total.samples, part.samples);
  if (!total.scored || !part.scored) return;
  mergeScores(total.scored.totals, part.scored.totals);
  total.scored.faults = mergeLabelFaults(total.scored.faults, part.scored.faults);
}

/** The models of earlier releases have no summary. */
function driftOf(context: PredictReduce, model: ModelFile, samples: readonly ColumnSample[]) {
  if (!model.summary) return undefined;
  const measured = measureDrift(model.summary, samples, (name) => ({
    known: model.encoding?.[model.features.indexOf(name)]?.groups?.flat(),
    isBoolean: lookUpColumn(context.inputs.profile.columns, name)?.type === 'boolean',
  }));
  warnOfDrift(context, model, measured.drifted);
  return measured;
}

function modelOf(context: PredictTask): Promise<ModelFile> {
  return new Slot<ModelFile>(context.inputs.model.key).load(context);
}

function countLabels(labels: AddedColumn): PredictedRows['counts'] {
  if (!('codes' in labels)) return new Map();
  const counts = new Float64Array(labels.categories.length);
  for (const code of labels.codes) if (code >= 0) counts[code]++;
  return new Map(labels.categories.map((value, code) => [value, counts[code]]));
}

function addCounts<Key>(totals: Map<Key, number>, counts: ReadonlyMap<Key, number>): void {
  for (const [key, count] of counts) totals.set(key, (totals.get(key) ?? 0) + count);
}
