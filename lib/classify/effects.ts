// Partial dependence (Friedman, 2001): the mean prediction over some rows, when one feature is set to one value in all.
import type { TaskContext } from '../engine/context.js';
import type { ModelName } from '../job/schema/models.js';
import { type EncodedRows, numberCount, type RowPart, sliceRows } from '../kernels/encoded-rows.js';
import type { FeatureEffect } from '../result/drawing.js';
import type { Dataset } from './dataset.js';
import { MODELS } from './models.js';
import { copyRows, emptyRows, readShards, repeatRows } from './rows/row-set.js';
import { addInto, range } from './vectors.js';

const MOST_FEATURES = 6;
const MOST_ROWS = 200;
/** A feature with less than this share of the first one's importance is not worth a drawing. */
const LEAST_IMPORTANCE = 0.02;

/** The effects of the features that matter most to a model. */
export async function effectsOf(
  context: TaskContext,
  dataset: Dataset,
  { kind, model }: { readonly kind: ModelName; readonly model: unknown },
  importances: readonly number[],
): Promise<FeatureEffect[]> {
  const ranked = range(importances.length).sort((a, b) => importances[b] - importances[a]);
  const shown = ranked
    .filter(
      (feature) =>
        importances[feature] > LEAST_IMPORTANCE * importances[ranked[0]] && dataset.typical[feature].length > 1,
    )
    .slice(0, MOST_FEATURES);
  const settings = shown.flatMap((feature) => dataset.typical[feature].map((value) => ({ feature, value })));
  if (settings.length === 0) return [];
  const rows = await spreadRows(context, dataset, kind);
  const varied = repeatRows(rows, settings.length);
  for (const [index, { feature, value }] of settings.entries())
    setFeature(dataset, sliceRows(varied, index * rows.count, (index + 1) * rows.count), feature, value);
  const classes = dataset.design.classWeights.length;
  const means = settings.map(() => new Float64Array(classes));
  await MODELS[kind].score([model], varied, (_, firstRow, predictions) => {
    for (let row = 0; row < predictions.length / classes; row++)
      addInto(means[Math.floor((firstRow + row) / rows.count)], predictions.subarray(row * classes), 1 / rows.count);
  });
  return shown.map((feature) => ({
    feature: dataset.features[feature].name,
    type: dataset.features[feature].type,
    points: settings.flatMap((each, index) =>
      each.feature === feature ? { value: each.value, means: [...means[index]] } : [],
    ),
  }));
}

/** Training rows at even steps through the sample. */
async function spreadRows(context: TaskContext, { sets: { sample } }: Dataset, kind: ModelName): Promise<EncodedRows> {
  const count = Math.min(MOST_ROWS, sample.rows);
  const wanted = Uint32Array.from(range(count), (index) => ((index + 0.5) * sample.rows) / count);
  let rows: EncodedRows | undefined;
  for await (const shard of readShards(context, sample, { parts: MODELS[kind].reads })) {
    rows ??= emptyRows(count, shard);
    const own = wanted.filter((row) => row >= shard.firstRow && row < shard.firstRow + shard.count);
    copyRows(
      shard,
      own.map((row) => row - shard.firstRow),
      rows,
      wanted.indexOf(own[0]),
    );
  }
  if (!rows) throw new Error('The sample has no rows');
  return rows;
}

function setFeature({ features, design }: Dataset, rows: EncodedRows, feature: number, value: number | string): void {
  const fill = (part: EncodedRows[RowPart], column: number, cell: number) => {
    for (let at = column; at < part.length; at += part.length / rows.count) part[at] = cell;
  };
  const encoding = features[feature];
  const numbersBefore = numberCount({ isCategory: design.isCategory.subarray(0, feature) });
  if (encoding.type === 'category') {
    fill(
      rows.records,
      feature,
      encoding.groups.findIndex((group) => group.includes(String(value))),
    );
    fill(rows.categories, feature - numbersBefore, encoding.groups.flat().indexOf(String(value)));
  } else {
    fill(rows.records, feature, encoding.edges.filter((edge) => edge < Number(value)).length);
    fill(rows.numbers, numbersBefore, Number(value));
  }
}
