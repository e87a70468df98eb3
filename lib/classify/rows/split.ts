// Each class's rows are numbered in input order and shuffled by a keyed permutation. The first of the shuffled rows
// are the test rows, and the rest are dealt to the folds in turn. So every share is exact for every class, and a
// task needs only to know how many rows of each class came before its partition.
// Where rows must stay together, whole buckets of them are dealt out instead, and the shares are as near as those allow.

import type { ClassifySettings } from '../../job/schema/classify.js';
import { UserError } from '../../job/user-error.js';
import { countOf, formatCount, quoted } from '../../job/wording.js';
import type { FoldRange } from '../../kernels/encoded-rows.js';
import { withRowsKernel } from '../../kernels/rows.js';
import { mix, rowRandom } from '../../math/random.js';
import type { ClassValue, SplitResult } from '../../result/classify.js';
import { ascending, range, sum } from '../vectors.js';
import {
  analysisOf,
  type ClassCounts,
  type LabelColumn,
  MOST_CLASSES,
  NO_CLASS,
  tooManyClasses,
} from './class-counts.js';
import { type Deal, dealAtRandom, dealInOrder } from './dealing.js';
import type { UnitCounts } from './unit-counts.js';
import { BUCKETS, SLICES, type Units } from './units.js';

/** A training row's assignment is its fold, plus this if it is in the sample. */
export const SAMPLED = 128;
export const TEST = 254;
export const UNLABELLED = 255;

/** Rare classes get this many rows in the sample, if they have them. */
const LEAST_SAMPLED = 20;
/** Counts in the kernels are 32-bit. */
const MOST_TRAINING_ROWS = 2_000_000_000;

export interface Stratum {
  readonly value: ClassValue;
  readonly trainRows: number;
  readonly testRows: number;
  readonly sampleRows: number;
  /** How many of the test rows come from the shuffle and not from a condition. */
  readonly drawnForTest: number;
  /** Dealing goes on from class to class, so that rare classes do not all land in the first fold. */
  readonly firstFold: number;
}

export interface TrainTestSplit {
  readonly label: LabelColumn;
  /** One for each class, in ascending order. */
  readonly strata: readonly Stratum[];
  readonly folds: number;
  readonly key: number;
  /** For each partition and class, the shuffled rows in the partitions before. */
  readonly rowsBefore: Uint32Array;
  /** The number of each partition's first row. */
  readonly firstRows: readonly number[];
  /** Present in the place of a shuffle. */
  readonly dealt?: DealtUnits;
}

export interface DealtUnits extends Deal {
  readonly units: Units;
  /** Counted by bucket, so the many are undercounted. */
  readonly trainUnits: number;
  readonly testUnits: number;
  readonly trainRowsBySlice: Float64Array;
}

export interface SplitOptions extends Pick<ClassifySettings, 'test' | 'folds'> {
  readonly key: number;
  readonly sampleRows: number;
  readonly firstRows: readonly number[];
}

export function planSplit(
  label: LabelColumn,
  countsByPartition: readonly ClassCounts[],
  options: SplitOptions,
): TrainTestSplit {
  const { test, folds, key, firstRows } = options;
  const values = [...new Set(countsByPartition.flatMap((classCounts) => [...classCounts.keys()]))].sort(ascending);
  if (values.length > MOST_CLASSES) throw tooManyClasses(label, `more than ${MOST_CLASSES} different values`);
  const [free, picked] = [values.map(() => 0), values.map(() => 0)];
  const rowsBefore = new Uint32Array(countsByPartition.length * values.length);
  for (const [partition, classCounts] of countsByPartition.entries()) {
    rowsBefore.set(free, partition * values.length);
    for (const [index, value] of values.entries()) {
      free[index] += classCounts.get(value)?.[0] ?? 0;
      picked[index] += classCounts.get(value)?.[1] ?? 0;
    }
  }
  const drawn = shareOut(free, typeof test === 'number' ? test : 0);
  const train = free.map((rows, index) => rows - drawn[index]);
  const tested = drawn.map((rows, index) => rows + picked[index]);
  const strata = strataOf(values, train, tested, options).map((each, index) => ({
    ...each,
    drawnForTest: drawn[index],
  }));
  const split = { label, strata, folds, key, rowsBefore, firstRows };
  checkSplit(split, test);
  return split;
}

export function planSplitByUnits(
  label: LabelColumn,
  units: Units,
  counts: UnitCounts,
  options: SplitOptions,
): TrainTestSplit {
  const { test, key, firstRows } = options;
  const classes = [...counts.classes].sort(([a], [b]) => ascending(a, b));
  const free = classes.map(([, own]) => own.free);
  const share = typeof test === 'number' ? test : 0;
  const deal =
    units.by === 'time' ? dealInOrder(free, share, options.folds) : dealAtRandom(free, share, options.folds, key);
  const [train, tested] = [classes.map(() => 0), classes.map(([, { picked }]) => picked)];
  const trainRowsBySlice = new Float64Array(SLICES);
  let [trainUnits, testUnits] = [0, 0];
  for (let bucket = 0; bucket < BUCKETS; bucket++) {
    let rows = 0;
    for (let index = 0; index < free.length; index++) {
      (deal.isTest[bucket] ? tested : train)[index] += free[index][bucket];
      rows += free[index][bucket];
    }
    if (deal.isTest[bucket] || counts.picked[bucket] > 0) testUnits++;
    if (deal.isTest[bucket] || rows === 0) continue;
    trainUnits++;
    trainRowsBySlice[deal.sliceOf[bucket]] += rows;
  }
  const values = classes.map(([value]) => value);
  const strata = strataOf(values, train, tested, options);
  const dealt = { ...deal, units, trainUnits, testUnits, trainRowsBySlice };
  const split = { label, strata, folds: deal.folds, key, rowsBefore: new Uint32Array(), firstRows, dealt };
  checkSplit(split, test);
  return split;
}

/** The assignment of each row of a partition, from its class and whether the test condition picks it. */
export function assignRows(
  split: TrainTestSplit,
  partition: number,
  classes: Uint8Array,
  picked?: Uint8Array,
): Uint8Array {
  const { strata, folds } = split;
  const table = strata.flatMap(({ trainRows, drawnForTest, sampleRows, firstFold }, index) => [
    split.rowsBefore[partition * strata.length + index],
    trainRows + drawnForTest,
    drawnForTest,
    sampleRows,
    firstFold,
  ]);
  return withRowsKernel((arena) => {
    const [rows, strataAt] = [arena.copyOf(classes), arena.copyOf(BigInt64Array.from(table, BigInt))];
    arena.kernel.assignRows(rows, picked ? arena.copyOf(picked) : 0, classes.length, strataAt, folds, split.key);
    return arena.view(Uint8Array, rows, classes.length).slice();
  });
}

/** The same where buckets were dealt. The sample takes rows one by one, so that it has some of every group. */
export function assignByBucket(
  { strata, key, firstRows }: TrainTestSplit,
  { isTest, foldOf }: Deal,
  partition: number,
  [classes, picked]: readonly Uint8Array[],
  buckets: Uint16Array,
): Uint8Array {
  const shares = strata.map(({ sampleRows, trainRows }) => sampleRows / trainRows);
  const [sampleKey, firstRow] = [mix(key + 3), firstRows[partition]];
  const assignments = new Uint8Array(classes.length);
  for (let row = 0; row < classes.length; row++) {
    if (classes[row] === NO_CLASS) assignments[row] = UNLABELLED;
    else if (picked?.[row] || isTest[buckets[row]]) assignments[row] = TEST;
    else {
      const isSampled = rowRandom(sampleKey, firstRow + row) < shares[classes[row]];
      assignments[row] = foldOf[buckets[row]] + (isSampled ? SAMPLED : 0);
    }
  }
  return assignments;
}

/** The folds that training must not see if this one is to score it: with `time`, the later ones too. */
export function foldsLeftOut({ dealt, folds }: TrainTestSplit, heldOutFold: number): FoldRange {
  const last = dealt?.units.by === 'time' ? Math.max(heldOutFold, folds - 1) : heldOutFold;
  return { first: heldOutFold, last };
}

export function describeSplit({ dealt, folds }: TrainTestSplit): SplitResult {
  const units = dealt?.units;
  return { by: units?.by ?? 'rows', ...(units && 'column' in units && { column: units.column }), folds };
}

/** The classes that training sees. A test condition can take all the rows of another. */
export function trainedStrata({ strata }: Pick<TrainTestSplit, 'strata'>): Stratum[] {
  return strata.filter(({ trainRows }) => trainRows > 0);
}

function strataOf(
  values: readonly ClassValue[],
  train: readonly number[],
  tested: readonly number[],
  { sampleRows, folds }: SplitOptions,
): Stratum[] {
  const sampledShare = sampleRows / sum(train);
  return range(values.length).map((index) => ({
    value: values[index],
    trainRows: train[index],
    testRows: tested[index],
    sampleRows: Math.min(train[index], Math.max(LEAST_SAMPLED, Math.round(train[index] * sampledShare))),
    drawnForTest: 0,
    firstFold: sum(train.slice(0, index)) % folds,
  }));
}

/** Each class's test rows. Rounding carries over to the next class, and every class keeps a training row. */
function shareOut(rows: readonly number[], share: number): number[] {
  let before = 0;
  return rows.map((count) => {
    before += count;
    const drawn = Math.round(before * share) - Math.round((before - count) * share);
    return Math.max(0, Math.min(count - 1, drawn));
  });
}

function checkSplit({ label, strata, folds, dealt }: TrainTestSplit, wanted: SplitOptions['test']): void {
  const name = quoted(label.name);
  const [train, test] = [sum(strata.map((each) => each.trainRows)), sum(strata.map((each) => each.testRows))];
  if (strata.length === 0)
    throw new UserError(`${analysisOf(label)}.label: no row has a value in ${name}.\nCheck the label and the filters.`);
  if (strata.length === 1 && !label.number) {
    throw new UserError(
      `classify.label: ${name} has only one class, ${quoted(String(strata[0].value))}, and a classifier needs two or more.\nChoose another label, or loosen the filters.`,
    );
  }
  if (strata.length > Math.max(20, (train + test) / 2))
    throw tooManyClasses(label, `${formatCount(strata.length)} different values in ${countOf(train + test, 'row')}`);
  if (dealt && train > 0) checkUnits(label, dealt);
  const change = label.isTest ? 'Change the condition.' : 'Use more rows, or another share.';
  if ((test === 0 && wanted !== 0) || train === 0)
    throw new UserError(
      `${analysisOf(label)}.test leaves no ${train === 0 ? 'training' : 'test'} rows with a label.\n${change}`,
    );
  if (trainedStrata({ strata }).length === 1 && !label.number)
    throw new UserError(`classify.test leaves only one class of ${name} in the training rows.\n${change}`);
  if (train < folds)
    throw new UserError(
      `${analysisOf(label)}.folds: ${train} training rows cannot fill ${folds} folds.\nUse fewer folds.`,
    );
  if (train > MOST_TRAINING_ROWS) {
    throw new UserError(
      `There are ${countOf(train, 'training row')}, and the most is ${formatCount(MOST_TRAINING_ROWS)}.\nAdd a sample step.`,
    );
  }
}

function checkUnits(label: LabelColumn, { units, folds }: DealtUnits): void {
  if (folds >= (units.by === 'time' ? 1 : 2)) return;
  const few = 'too few different values to test on some and to cross-validate on others';
  throw new UserError(
    units.by === 'repeats'
      ? `${analysisOf(label)}.repeats: the features have ${few}.\nSet repeats: independent.`
      : `${analysisOf(label)}.${units.by}: ${quoted(units.column)} has ${few}.\nChoose a finer column, or pick the test rows by a condition in its place.`,
  );
}
