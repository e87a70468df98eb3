import { copyChunks, type RemoteFile } from '../../parquet/copy-chunks.js';
import { chunksOf } from '../../parquet/file.js';
import { FILE, GROUP } from '../../parquet/format.js';
import { decodeStruct, i64, list, numberOf, type Struct, struct } from '../../parquet/thrift.js';
import type { FileRange } from '../split/splits.js';
import { ENDING_BYTES } from './footer.js';

/** Some old writers leave the header of a dictionary page out of a column's size. */
export const FROM_INPUT = { overrunBytes: 2 ** 12, requestBytes: 2 ** 23, concurrency: 4 };

/** Copies the row groups that overlap a range of rows. Each row keeps its number, and only that range may be read. */
export function copyRowGroups(
  source: RemoteFile,
  encoded: Buffer,
  { start, end }: FileRange,
  path: string,
): Promise<void> {
  const groups: Struct[] = [];
  let earlier: Struct | undefined;
  let [next, rows] = [0, 0];
  const take = (group: Struct) => {
    const first = next;
    next += numberOf(group[GROUP.rows]);
    if (next <= first || first >= end) return;
    rows = next;
    // One group with no pages stands for all those before the range.
    if (next <= start) earlier = { ...group, [GROUP.rows]: i64(next) };
    else groups.push(group);
  };
  const footer = decodeStruct(encoded.subarray(0, -ENDING_BYTES), { field: FILE.rowGroups, take });
  footer[FILE.rowGroups] = list([...(earlier ? [earlier] : []), ...groups].map(struct));
  footer[FILE.rows] = i64(rows);
  return copyChunks(source, footer, groups.flatMap(chunksOf), path, FROM_INPUT);
}
