import type { TaskContext } from '../../engine/context.js';
import { type EncodedRows, recordBytes } from '../../kernels/encoded-rows.js';
import { rowsWith } from '../../kernels/rows.js';
import type { OpenPartition } from '../../partitions/open-partition.js';
import type { ClassifySetup } from '../dataset.js';
import { addUnseen, encodeRows } from '../features/encoding.js';
import { limits } from '../limits.js';
import { MODELS } from '../models.js';
import { pickBytes, sum } from '../vectors.js';
import { assignmentsOf, sampleTestRows } from './assignments.js';
import { type LabelTotals, labelTotalsOf } from './label-spread.js';
import { copyRows, emptyRows, type RowSetName, saveRows, saveSlices } from './row-set.js';
import { SAMPLED, TEST, type TrainTestSplit } from './split.js';

/** The assignments of each set's rows: from the first, up to but not at the second. */
const ASSIGNMENTS = {
  train: [0, TEST],
  sample: [SAMPLED, TEST],
  test: [TEST, TEST + 1],
  testSample: [TEST, TEST + 1],
} as const;

export interface EncodedPartition {
  readonly rows: Record<RowSetName, number>;
  /** By feature, the test rows with a category that training never saw. */
  readonly unseen: Map<string, number>;
  /** Of the training rows. */
  readonly labels: LabelTotals;
}

/** From 1 up, the test rows are their own sample. */
export function testSampleShare({ strata }: TrainTestSplit): number {
  return limits.testSampleRows / sum(strata.map(({ testRows }) => testRows));
}

/** Stores a partition's share of each set of rows. */
export async function encodePartition(
  context: TaskContext,
  open: OpenPartition,
  { split, features, codesByFold, grid, sampleIsAll, labelCenter, hasShortNumbers }: ClassifySetup,
  partition: number,
): Promise<EncodedPartition> {
  const { classes, assignments, labels, slices } = await assignmentsOf(context, open, split, partition);
  const names: RowSetName[] = sampleIsAll ? ['train', 'test'] : ['train', 'sample', 'test'];
  const testShare = testSampleShare(split);
  const amongTested = new Uint8Array(testShare < 1 ? assignments.length : 0);
  if (testShare < 1) {
    names.push('testSample');
    for (const row of sampleTestRows(split, assignments, partition, testShare)) amongTested[row] = TEST;
  }
  const marksOf = (name: RowSetName) => (name === 'testSample' ? amongTested : assignments);
  const stride = recordBytes(features.length);
  const sets = new Map<RowSetName, EncodedRows>();
  const encoded = { rows: { train: 0, sample: 0, test: 0, testSample: 0 }, unseen: new Map<string, number>() };
  const parts = [...new Set(grid.points.flatMap(({ model }) => MODELS[model].reads))];
  const foldOf = (row: number) => (assignments[row] < TEST ? assignments[row] & (SAMPLED - 1) : undefined);
  for await (const unlabelled of encodeRows(open.read, features, parts, {
    crossFitting: { codesByFold, foldOf },
    hasShortNumbers,
  })) {
    const end = unlabelled.firstRow + unlabelled.count;
    const run = { ...unlabelled, labels: labels.subarray(unlabelled.firstRow, end) };
    const [ownClasses, ownAssignments] = [classes, assignments].map((bytes) => bytes.subarray(run.firstRow, end));
    writeRoles(ownClasses, ownAssignments, run.records.subarray(features.length), stride);
    for (const name of names) {
      const [low, high] = ASSIGNMENTS[name];
      const set = sets.get(name) ?? emptyRows(rowsWith(marksOf(name), low, high).length, run);
      const chosen = rowsWith(marksOf(name).subarray(run.firstRow, end), low, high);
      copyRows(run, chosen, set, encoded.rows[name]);
      encoded.rows[name] += chosen.length;
      sets.set(name, set);
    }
  }
  for (const [name, set] of sets) {
    await saveRows(context, name, partition, set);
    const [low, high] = ASSIGNMENTS[name];
    if (slices && set.count > 0 && name !== 'testSample')
      await saveSlices(context, name, partition, pickBytes(slices, rowsWith(assignments, low, high)));
    if (name === 'test') addUnseen(encoded.unseen, features, set);
  }
  return { ...encoded, labels: labelTotalsOf(sets.get('train')?.labels ?? new Float64Array(), labelCenter) };
}

/** Writes each row's class and then its fold, `stride` bytes apart. */
function writeRoles(classes: Uint8Array, assignments: Uint8Array, target: Uint8Array, stride: number): void {
  for (let row = 0; row < classes.length; row++) {
    target[row * stride] = classes[row];
    target[row * stride + 1] = assignments[row] & (SAMPLED - 1);
  }
}
