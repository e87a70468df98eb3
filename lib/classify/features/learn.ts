import pMap from 'p-map';
import { type ColumnSummary, summariseCategories, summariseNumbers } from '../../analysis/summary.js';
import { binsOf } from '../../kernels/bins.js';
import { BINS, MISSING_BIN } from '../../kernels/encoded-rows.js';
import type { FeatureTerms } from '../../kernels/logistic.js';
import { sortedDoubles } from '../../kernels/rows.js';
import { rankOf } from '../../math/rank.js';
import { ascending, range } from '../vectors.js';
import { findEdges, MOST_BINS, runsIn } from './bins.js';
import { groupCategories } from './categories.js';
import type { CandidateFeature } from './choose.js';
import type { FeatureEncoding } from './encoding.js';
import { LabelSums, rowsByCode } from './label-sums.js';
import type { CategorySample, TrainingSample } from './sample.js';
import { typicalCategories, typicalNumbers } from './typical.js';

/** A class with no more than this share of the rows could hide among the others in a few bins. */
const RARE_SHARE = 0.02;
/** A number is sparse if this share of its values are the same. */
const SPARSE_SHARE = 0.85;
/** The share of the rows whose value must recur in another fold, for the values to be worth learning. */
const LEAST_REACH = 0.25;
/** Integers are codes if equal ones have labels this well correlated, and neighbouring ones far less. */
const CODES = { correlation: 0.4, ofNeighbours: 0.25 };

/** What the sample shows of one column. */
export interface LearnedFeature {
  readonly encoding: FeatureEncoding;
  readonly summary: ColumnSummary;
  /** See `CategoryCodes`. */
  readonly codesByFold?: readonly Uint8Array[];
  readonly terms: FeatureTerms;
  /** The sampled rows of each class, for each bin or category that has any. Bins are in order. */
  readonly cells: readonly Uint32Array[];
  /** The sampled rows in each bin of a number, the missing aside. Empty for categories. */
  readonly rowsByBin: readonly number[];
  /** Values that span a number's range, or the commonest categories. */
  readonly typical: readonly (number | string)[];
  /** Whether its categories recur, and rows that share one have like labels. */
  readonly tellsLabel: boolean;
}

interface Labels {
  readonly classes: Uint8Array;
  readonly sums: LabelSums;
  /** The rows of each rare class. */
  readonly rare: readonly Uint32Array[];
}

export function learnFeatures(
  columns: readonly CandidateFeature[],
  sample: TrainingSample,
  classCount: number,
): Promise<LearnedFeature[]> {
  const { classes } = sample;
  const rare = rowsByCode(new Int32Array(classes), classCount).filter(
    ({ length }) => length <= RARE_SHARE * classes.length,
  );
  const labels = { classes, sums: new LabelSums(sample, classCount), rare };
  return pMap(
    columns,
    ({ name, type, mayBeCodes }, index) => {
      if (type === 'category') return learnCategories(name, sample.columns[index] as CategorySample, labels);
      const values = sample.columns[index] as Float64Array;
      const sorted = sortedPresent(values);
      const codes = mayBeCodes && asCodes(values, sorted, labels.sums);
      return codes ? learnCategories(name, codes, labels) : learnNumber({ name, type }, values, sorted, labels);
    },
    { concurrency: 1 },
  );
}

async function learnNumber(
  column: { name: string; type: 'number' | 'time' },
  values: Float64Array,
  sorted: Float64Array,
  { classes, sums, rare }: Labels,
): Promise<LearnedFeature> {
  const rareValues = rare.map((rows) => sortedPresent(Float64Array.from(rows, (row) => values[row])));
  const edges = findEdges(sorted, rareValues);
  const bins = await binsOf(values, edges);
  const counts = new Uint32Array(BINS * sums.outputs);
  const rowsByBin = new Uint32Array(BINS);
  for (let row = 0; row < bins.length; row++) {
    counts[bins[row] * sums.outputs + classes[row]]++;
    rowsByBin[bins[row]]++;
  }
  const cellOf = (bin: number) => counts.subarray(bin * sums.outputs, (bin + 1) * sums.outputs);
  // The median fills gaps, and leaves most values of a sparse column at 0, which costs nothing to add up.
  const center = (sorted[sorted.length >> 1] ?? 0) + 0;
  let squares = 0;
  for (let row = 0; row < sorted.length; row++) squares += (sorted[row] - center) ** 2;
  const spread = Math.sqrt(squares / sorted.length);
  const isSparse = rankOf(sorted, center, true) - rankOf(sorted, center) >= SPARSE_SHARE * sorted.length;
  return {
    encoding: { ...column, edges },
    summary: summariseNumbers(column, sorted, values.length - sorted.length),
    terms: { center, scale: spread || 1, width: 1, isSparse, flagsMissing: rowsByBin[MISSING_BIN] > 0 },
    cells: range(BINS)
      .filter((bin) => rowsByBin[bin] > 0)
      .map(cellOf),
    typical: typicalNumbers(sorted),
    rowsByBin: Array.from(rowsByBin.subarray(0, edges.length + 1)),
    tellsLabel: false,
  };
}

function learnCategories(name: string, { values, codes, seen }: CategorySample, labels: Labels): LearnedFeature {
  const [missing, ...present] = rowsByCode(
    codes.map((code) => code + 1),
    values.length + 1,
  );
  // The order of `values` depends on the partitions, and sums must not.
  const sampled = values
    .map((value, code) => ({ value, rows: present[code] }))
    .sort((a, b) => ascending(a.value, b.value));
  const known = new Set(values);
  const unsampled = [...(seen ?? [])].flatMap((value) => (known.has(value) ? [] : { value, rows: new Uint32Array() }));
  const { groups, codesByFold } = groupCategories([...sampled, ...unsampled], labels.sums);
  const rowsByValue = sampled.map(({ rows }) => rows);
  const { isClear, reach } = labels.sums.withinValues(rowsByValue);
  const cellOf = (rows: Uint32Array) => {
    const cell = new Uint32Array(labels.sums.outputs);
    for (const row of rows) cell[labels.classes[row]]++;
    return cell;
  };
  return {
    encoding: { name, type: 'category', groups },
    summary: summariseCategories(
      name,
      sampled.map(({ value, rows }) => [value, rows.length]),
      missing.length,
    ),
    codesByFold,
    terms: { center: 0, scale: 1, width: groups.length, flagsMissing: missing.length > 0 },
    cells: [...rowsByValue, missing].filter(({ length }) => length > 0).map(cellOf),
    rowsByBin: [],
    typical: typicalCategories(sampled),
    tellsLabel: isClear && reach >= LEAST_REACH,
  };
}

/** Integers as categories, if bins cannot keep them apart and the label follows each value but not their order. */
function asCodes(values: Float64Array, sorted: Float64Array, sums: LabelSums): CategorySample | undefined {
  const { values: distinct } = runsIn(sorted);
  if (distinct.length <= MOST_BINS || distinct.length > (1 - LEAST_REACH / 2) * sorted.length) return undefined;
  const codes = new Int32Array(values.length);
  for (let row = 0; row < values.length; row++)
    codes[row] = Number.isNaN(values[row]) ? -1 : rankOf(distinct, values[row]);
  const rowsByValue = rowsByCode(codes, distinct.length);
  const { isClear, reach, correlation } = sums.withinValues(rowsByValue);
  if (!isClear || reach < LEAST_REACH || correlation < CODES.correlation) return undefined;
  if (sums.betweenNeighbours(rowsByValue).correlation > CODES.ofNeighbours * correlation) return undefined;
  return { values: Array.from(distinct, String), codes };
}

function sortedPresent(values: Float64Array): Float64Array {
  // NaN sorts last.
  const all = sortedDoubles(values);
  return all.subarray(0, all.findLastIndex((value) => !Number.isNaN(value)) + 1);
}
