import type { TaskContext } from '../../engine/context.js';
import { rowsWith, withRowsKernel } from '../../kernels/rows.js';
import { mix } from '../../math/random.js';
import type { OpenPartition } from '../../partitions/open-partition.js';
import { readNumbers } from '../../sql/numbers.js';
import { makeUsable } from '../features/encoding.js';
import { pickBytes } from '../vectors.js';
import { readClasses } from './class-counts.js';
import { assignByBucket, assignRows, TEST, type TrainTestSplit, trainedStrata } from './split.js';
import { bucketsOf } from './units.js';

export interface AssignedRows {
  /** A test row's position among all the classes; a training row's among those that training sees. */
  readonly classes: Uint8Array;
  readonly assignments: Uint8Array;
  /** Empty unless the label is a number. */
  readonly labels: Float64Array;
  /** Present where buckets were dealt. */
  readonly slices?: Uint8Array;
}

/** A warm worker keeps them. Finding them again costs one column of a partition that is at hand anyway. */
export function assignmentsOf(
  context: TaskContext,
  open: OpenPartition,
  split: TrainTestSplit,
  index: number,
): Promise<AssignedRows> {
  return context.cache.get(
    `assignments/${split.dealt ? 'dealt' : 'shuffled'}/${index}`,
    () => readAssignments(context, open, split, index),
    ({ assignments, labels }) => 3 * assignments.length + labels.byteLength,
  );
}

async function readAssignments(
  context: TaskContext,
  open: OpenPartition,
  split: TrainTestSplit,
  index: number,
): Promise<AssignedRows> {
  const { label, strata, dealt } = split;
  const values = strata.map(({ value }) => value);
  const [classes, picked] = await readClasses(open, label, values);
  const partition = { firstRow: split.firstRows[index], rows: classes.length };
  const buckets = dealt && (await bucketsOf(context, open.read, dealt.units, split.key, partition));
  const assignments = buckets
    ? assignByBucket(split, dealt, index, [classes, picked], buckets)
    : assignRows(split, index, classes, picked);
  const slices = buckets && pickBytes(dealt.sliceOf, buckets);
  const trained = trainedStrata(split);
  if (trained.length < strata.length) {
    const trainedCodes = strata.map((stratum) => trained.indexOf(stratum));
    for (let row = 0; row < classes.length; row++)
      if (assignments[row] < TEST) classes[row] = trainedCodes[classes[row]];
  }
  const [numbers = new Float64Array()] = label.number
    ? await readNumbers(open.database, [label.number], open.scan)
    : [];
  makeUsable(numbers);
  return { classes, assignments, labels: numbers, slices };
}

/** The numbers of a random share of a partition's test rows. */
export function sampleTestRows(split: TrainTestSplit, assignments: Uint8Array, index: number, share: number) {
  const [key, firstRow] = [mix(split.key + 4), split.firstRows[index]];
  const rows = rowsWith(assignments, TEST, TEST + 1);
  return withRowsKernel((arena) => {
    const list = arena.copyOf(rows);
    return arena.view(Uint32Array, list, arena.kernel.keepShare(list, rows.length, firstRow, key, share)).slice();
  });
}
