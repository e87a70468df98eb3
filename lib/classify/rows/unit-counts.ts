import type { TaskContext } from '../../engine/context.js';
import { rowRandom } from '../../math/random.js';
import type { OpenPartition } from '../../partitions/open-partition.js';
import type { Partition } from '../../partitions/table.js';
import type { ClassValue } from '../../result/classify.js';
import { addInto } from '../vectors.js';
import { countClasses, type LabelColumn, MOST_CLASSES, NO_CLASS, readClasses, tooManyClasses } from './class-counts.js';
import { BUCKETS, bucketsOf, type Units } from './units.js';

/** The counts of disjoint rows add up. */
export interface UnitCounts {
  /** For each class, the rows in each bucket that the test condition leaves, and how many it picks. */
  readonly classes: Map<ClassValue, { readonly free: Uint32Array; picked: number }>;
  /** The picked rows in each bucket. */
  readonly picked: Uint32Array;
}

export async function countUnits(
  context: TaskContext,
  open: OpenPartition,
  partition: Partition,
  { label, units, key }: { readonly label: LabelColumn; readonly units: Units; readonly key: number },
): Promise<UnitCounts> {
  const values = [...(await countClasses(open.database, open.scan, label)).keys()];
  const classes = values.map(() => ({ free: new Uint32Array(BUCKETS), picked: 0 }));
  const picked = new Uint32Array(BUCKETS);
  const [codes, isPicked] = await readClasses(open, label, values);
  const buckets = await bucketsOf(context, open.read, units, key, partition);
  for (let row = 0; row < codes.length; row++) {
    if (codes[row] === NO_CLASS) continue;
    if (isPicked?.[row]) {
      classes[codes[row]].picked++;
      picked[buckets[row]]++;
    } else classes[codes[row]].free[buckets[row]]++;
  }
  return { classes: new Map(values.map((value, index) => [value, classes[index]])), picked };
}

export function addUnitCounts(total: UnitCounts, part: UnitCounts, label: LabelColumn): void {
  addInto(total.picked, part.picked);
  for (const [value, counts] of part.classes) {
    const known = total.classes.get(value);
    if (known) {
      addInto(known.free, counts.free);
      known.picked += counts.picked;
    } else total.classes.set(value, counts);
  }
  if (total.classes.size > MOST_CLASSES) throw tooManyClasses(label, `more than ${MOST_CLASSES} different values`);
}

/** The times of a share of the rows that have a label and are free for training. */
export async function sampleTimes(
  { read }: OpenPartition,
  { firstRow }: Partition,
  { label, sql, share, key }: { label: LabelColumn; sql: string; share: number; key: number },
): Promise<Float64Array> {
  const times: number[] = [];
  let row = firstRow;
  for await (const [run] of read([
    `case when ${label.sql} is not null and not ${label.isTest ?? false} then ${sql} end`,
  ]))
    for (const time of run) if (rowRandom(key, row++) < share && !Number.isNaN(time)) times.push(time);
  return Float64Array.from(times);
}
