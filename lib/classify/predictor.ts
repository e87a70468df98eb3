import type { AddedColumn, Prediction, PredictionWatcher, Predictor } from '../analysis/labeller.js';
import { freeName } from '../columns/columns.js';
import type { PredictOptions } from '../job/schema/predict.js';
import type { EncodedRows } from '../kernels/encoded-rows.js';
import { withScoredRows } from '../kernels/scored-rows.js';
import { borrowBytes } from '../kernels/spare-bytes.js';
import type { NumberReader } from '../sql/numbers.js';
import { streamNumbers } from '../sql/numbers.js';
import { composed } from '../values/text-reader.js';
import { LEAST_PROBABILITY } from './evaluation/summary.js';
import { addUnseen, encodeRows, type FeatureEncoding } from './features/encoding.js';
import { modelFromFile } from './model/file.js';
import { cutoffOf, type TrainedModel } from './model/model.js';
import { MODELS } from './models.js';
import { joined } from './vectors.js';

/** How the names start of the columns that each option adds. */
export const PREFIXES = { probabilities: 'probability_', explain: 'contribution_' };

/** Applies the content of a classifier's or a regressor's model file. Throws a UserError if that is damaged. */
export function classifierPredictor(file: unknown): Predictor {
  const saved = modelFromFile(file);
  const classifier = { ...saved, encoding: saved.encoding.map(withComposedCategories) };
  return (database, relation, options, watch) =>
    predict(classifier, (expressions) => streamNumbers(database, expressions, relation), options, { watch });
}

/** Given how many rows there are, it spares a copy. */
export async function predict(
  trained: TrainedModel,
  read: NumberReader,
  options: PredictOptions = {},
  { watch, rowCount = 0 }: { readonly watch?: PredictionWatcher; readonly rowCount?: number } = {},
): Promise<Prediction> {
  const { kind, classes, encoding, model } = trained;
  const runs: PredictedRun[] = [];
  const unseenCategories = new Map<string, number>();
  const whole = roomFor(rowCount);
  for await (const rows of encodeRows(read, encoding, MODELS[kind].reads)) {
    const span = [rows.firstRow, rows.firstRow + rows.count];
    const room = rowCount
      ? { codes: whole.codes.subarray(...span), values: whole.values.subarray(...span) }
      : roomFor(rows.count);
    const run = await predictRun(trained, rows, room, options, (first, own) => watch?.(rows.firstRow + first, own));
    if (options.explain) {
      const explained = classes?.length === 2 ? run.codes.map(() => trained.positive ?? 1) : run.codes;
      run.contributions = await MODELS[kind].explain(model, rows, new Uint8Array(explained));
    }
    runs.push(run);
    addUnseen(unseenCategories, encoding, rows);
  }
  const runsOf = (part: keyof PredictedRun) => runs.map((run) => run[part]);
  const { codes, values } = rowCount
    ? whole
    : { codes: joined(Int32Array, runsOf('codes')), values: joined(Float64Array, runsOf('values')) };
  const columns: AddedColumn[] = classes
    ? [
        { name: 'prediction', codes, categories: classes },
        { name: 'probability', values },
      ]
    : [{ name: 'prediction', values }];
  if (options.probabilities && classes)
    columns.push(...columnsOf(runsOf('probabilities'), values.length, PREFIXES.probabilities, classes.map(String)));
  if (options.explain)
    columns.push(
      ...columnsOf(runsOf('contributions'), values.length, PREFIXES.explain, [
        ...encoding.map(({ name }) => name),
        'base',
      ]),
    );
  return { columns, unseenCategories };
}

interface PredictedRun {
  /** Each row's class and its probability, or its number. */
  readonly codes: Int32Array;
  readonly values: Float64Array;
  /** Row by row, and empty unless asked for. */
  readonly probabilities: Float64Array;
  contributions: Float64Array;
}

function roomFor(rows: number) {
  return { codes: new Int32Array(rows), values: new Float64Array(borrowBytes(rows * 8).buffer, 0, rows) };
}

async function predictRun(
  trained: TrainedModel,
  rows: EncodedRows,
  room: Pick<PredictedRun, 'codes' | 'values'>,
  options: PredictOptions,
  watch: PredictionWatcher,
): Promise<PredictedRun> {
  const { kind, classes, model } = trained;
  const cutoff = cutoffOf(trained);
  const { codes, values } = room;
  const probabilities = new Float64Array(options.probabilities && classes ? rows.count * classes.length : 0);
  await MODELS[kind].score([model], rows, (_, firstRow, predictions) => {
    watch(firstRow, predictions);
    if (!classes) return values.set(predictions, firstRow);
    withScoredRows(predictions, classes.length, cutoff, ({ predicted, chances }) => {
      codes.set(predicted, firstRow);
      values.set(chances, firstRow);
    });
    if (options.probabilities)
      probabilities.set(
        predictions.map((share) => Math.max(share, LEAST_PROBABILITY)),
        firstRow * classes.length,
      );
  });
  return { codes, values, probabilities, contributions: new Float64Array() };
}

/** Values that lie row by row, as columns. Where two names differ only in case, or not at all, the later keeps its own. */
function columnsOf(
  runs: readonly ArrayLike<number>[],
  rows: number,
  prefix: string,
  names: readonly string[],
): AddedColumn[] {
  const free: string[] = [];
  for (const name of names.toReversed()) free.unshift(freeName(prefix + name, free));
  return free.map((name, column) => {
    const values = new Float64Array(rows);
    let row = 0;
    for (const run of runs) for (let at = column; at < run.length; at += names.length) values[row++] = run[at];
    return { name, values };
  });
}

/** Parquet may keep an accent apart from its letter. The same word from a text file has the two joined. */
export function withComposedCategories(feature: FeatureEncoding): FeatureEncoding {
  if (feature.type !== 'category') return feature;
  const known = new Set(feature.groups.flat());
  const isNew = (category: string) => !known.has(category) && Boolean(known.add(category));
  const spellings = feature.groups.flat().map((category, position) => [composed(category), position] as const);
  return { ...feature, aliases: new Map(spellings.filter(([category]) => isNew(category))) };
}
