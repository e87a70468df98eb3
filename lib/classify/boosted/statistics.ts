// A feature with more categories than a byte has codes gets further columns: how often each category occurs, and the
// mean of its labels. These are ordered target statistics (CatBoost, arXiv 1706.09516). A training row sees only the
// rows before it in a shuffled order, so its own label never shows in its features.

import { BINS, type EncodedRows, MISSING_CATEGORY } from '../../kernels/encoded-rows.js';
import { shuffledRows } from '../../math/random.js';
import { rankOf } from '../../math/rank.js';
import type { Dataset } from '../dataset.js';
import { type FeatureEncoding, UNSEEN_BIN } from '../features/encoding.js';
import { range, sum } from '../vectors.js';

/** The feature's own byte still tells the rarer classes apart. */
const MOST_CLASSES = 8;
/** A mean starts from the overall one, as if so many rows had that. */
const PRIOR_ROWS = 1;
/** Half the edges part equal numbers of rows, and half equal spans. */
const EDGES = BINS / 8;
const SAMPLED_VALUES = 8192;

/** A column that is looked up from a feature's category. */
export interface TargetStatistic {
  readonly feature: number;
  /** The bin of a missing value, of a new category, and then of each category in the order of the feature's groups. */
  readonly bins: Uint8Array;
}

/** A feature that gets statistics, and the length of their `bins`. */
export interface ManyValued {
  readonly feature: number;
  readonly size: number;
}

/** Training rows in the kernel's memory, whose statistics are yet to be written. */
export interface LabelledRecords {
  readonly records: Uint8Array;
  readonly stride: number;
  readonly labels: Float64Array;
  /** For each of the many-valued features, each row's index in `bins`. */
  readonly indexes: readonly Int32Array[];
}

export function manyValued(encoding: readonly FeatureEncoding[]): ManyValued[] {
  return encoding.flatMap((each, feature) => {
    const size = binsLength(each);
    return size > UNSEEN_BIN - MISSING_CATEGORY ? [{ feature, size }] : [];
  });
}

export function binsLength(feature: FeatureEncoding): number {
  return feature.type === 'category' ? sum(feature.groups.map(({ length }) => length)) - MISSING_CATEGORY : 0;
}

/** The features and their statistics. */
export function columnCount(dataset: Dataset): number {
  return dataset.features.length + manyValued(dataset.features).length * (1 + targetsOf(dataset).length);
}

/** Each row's index in the `bins` of one feature's statistics. */
export function indexesOf(isCategory: Uint8Array, feature: number, { count, categories }: EncodedRows): Int32Array {
  const [width, offset] = [sum(isCategory), sum(isCategory.subarray(0, feature))];
  const indexes = new Int32Array(count);
  for (let row = 0; row < count; row++) indexes[row] = categories[row * width + offset] - MISSING_CATEGORY;
  return indexes;
}

/** Writes the rows as the trees read them: the features' bins, then the statistics', padded to a multiple of 8. */
export function writeRecords(
  { isCategory, statistics }: { readonly isCategory: Uint8Array; readonly statistics: readonly TargetStatistic[] },
  rows: EncodedRows,
  records: Uint8Array,
  stride = Math.ceil((isCategory.length + statistics.length) / 8) * 8,
): void {
  const wordsOf = ({ buffer, byteOffset, length }: Uint8Array) => new Uint32Array(buffer, byteOffset, length / 4);
  // Bytes that come from the store may start anywhere.
  const from = wordsOf(rows.records.byteOffset % 4 === 0 ? rows.records : new Uint8Array(rows.records));
  const to = wordsOf(records);
  const [fromStep, toStep, words] = [from.length / rows.count, stride / 4, Math.ceil(isCategory.length / 4)];
  for (let source = 0, target = 0; source < from.length; source += fromStep, target += toStep)
    for (let word = 0; word < words; word++) to[target + word] = from[source + word];
  for (const [index, { feature, bins }] of statistics.entries()) {
    const indexes = indexesOf(isCategory, feature, rows);
    for (let row = 0, at = isCategory.length + index; row < rows.count; row++, at += stride)
      records[at] = bins[indexes[row]];
  }
}

/** Writes the training rows' statistics, and returns those for all other rows. */
export function learnStatistics(dataset: Dataset, rows: LabelledRecords, key: number): TargetStatistic[] {
  const features = manyValued(dataset.features);
  if (features.length === 0) return [];
  const order = shuffledRows(rows.labels.length, key);
  const statistics: TargetStatistic[] = [];
  for (const [index, { feature, size }] of features.entries()) {
    const add = ([byRow, byCategory]: Float64Array[]) => {
      const edges = edgesOf(byRow);
      const column = dataset.features.length + statistics.length;
      for (let row = 0; row < byRow.length; row++) rows.records[row * rows.stride + column] = rankOf(edges, byRow[row]);
      statistics.push({ feature, bins: Uint8Array.from(byCategory, (value) => rankOf(edges, value)) });
    };
    add(frequencies(rows.indexes[index], size));
    for (const target of targetsOf(dataset)) {
      const labels = target === undefined ? rows.labels : rows.labels.map((label) => Number(label === target));
      add(orderedMeans(rows.indexes[index], size, labels, order));
    }
  }
  return statistics;
}

/** The classes whose shares are taken, or undefined for the mean of the label itself. */
function targetsOf({ loss }: Dataset): (number | undefined)[] {
  if (loss.outputs === 1) return [undefined];
  return range(loss.outputs)
    .sort((a, b) => loss.prior[b] - loss.prior[a])
    .slice(0, MOST_CLASSES);
}

/** How many other training rows have the category. */
function frequencies(indexes: Int32Array, size: number): Float64Array[] {
  const counts = new Float64Array(size);
  for (const index of indexes) counts[index]++;
  const others = new Float64Array(indexes.length);
  for (let row = 0; row < others.length; row++) others[row] = counts[indexes[row]] - 1;
  return [others, counts];
}

function orderedMeans(indexes: Int32Array, size: number, labels: Float64Array, order: Uint32Array): Float64Array[] {
  const mean = sum(labels) / labels.length;
  const [excess, weights] = [new Float64Array(size), new Float64Array(size).fill(PRIOR_ROWS)];
  const byRow = new Float64Array(indexes.length);
  for (const row of order) {
    const index = indexes[row];
    byRow[row] = excess[index] / weights[index]++;
    excess[index] += labels[row] - mean;
  }
  return [byRow, excess.map((total, index) => total / weights[index])];
}

function edgesOf(values: Float64Array): number[] {
  const count = Math.min(values.length, SAMPLED_VALUES);
  const sorted = Float64Array.from(range(count), (index) => values[Math.floor((index * values.length) / count)]).sort();
  const [low, high] = [sorted[0], sorted[count - 1]];
  const edges = range(EDGES).flatMap((index) => [
    sorted[Math.floor((index * count) / EDGES)],
    low + ((high - low) * index) / EDGES,
  ]);
  return [...new Set(edges)].sort((a, b) => a - b);
}
