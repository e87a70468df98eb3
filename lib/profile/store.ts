import type { Column } from '../columns/columns.js';
import type { TaskContext } from '../engine/context.js';
import { Slot } from '../engine/slot.js';
import type { DataFrame } from '../partitions/frame.js';
import { BULK_PARQUET } from '../partitions/parquet-writer.js';
import type { StoredRows } from '../partitions/table.js';
import { storeFile } from '../partitions/table.js';
import { writeFrame } from '../partitions/write-frame.js';
import { type PartitionProfile, profilePartition } from './partition.js';

/** Profiles go by way of the store, so that the reduce holds only a few at a time. */
export const profileOf = ({ key }: StoredRows) => new Slot<PartitionProfile>(`${key}.profile`);

/** Stores these columns of a frame as finished Parquet, and their profile beside them. */
export async function storeProfiled(
  context: TaskContext,
  columns: readonly Column[],
  given: DataFrame,
  { key, isBulk }: { readonly key: string; readonly isBulk: boolean },
): Promise<StoredRows> {
  const frame = await given.hold(columns);
  const written = await writeFrame(context, frame, columns, isBulk ? BULK_PARQUET : undefined);
  const profile = await profilePartition(frame, columns, written);
  const stored = await storeFile(context, written, key);
  await profileOf(stored).save(context, profile);
  return stored;
}
