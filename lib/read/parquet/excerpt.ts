// A local Parquet file of some of another's column chunks. They are moved together, since holes between them would take
// the whole file's room on NTFS, exFAT and HFS+.

import { writeFile } from 'node:fs/promises';
import { pMapIterable } from 'p-map';
import { chunksOf, metadataOf } from '../../parquet/file.js';
import { CHUNK, FILE, GROUP, MAGIC, METADATA } from '../../parquet/format.js';
import type { RemoteFile } from '../../parquet/project.js';
import { endOfFile } from '../../parquet/splice.js';
import { decodeStruct, i64, list, numberOf, type Struct, struct, type ThriftField } from '../../parquet/thrift.js';
import type { FileRange } from '../split/splits.js';
import { ENDING_BYTES } from './footer.js';

/** Some old writers leave the header of a dictionary page out of a column's size. */
const OVERRUN_BYTES = 2 ** 12;
const REQUEST_BYTES = 2 ** 23;
const REQUESTS_AT_ONCE = 4;
/** The offset and length of a Bloom filter, which is not copied. */
const BLOOM_FIELDS = [14, 15];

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
  return copyChunks(source, footer, groups.flatMap(chunksOf), path);
}

/** Writes these chunks of the footer's, and then the footer with their new places. Its other chunks cannot be read. */
export async function copyChunks(
  source: RemoteFile,
  footer: Struct,
  chunks: readonly ThriftField[],
  path: string,
): Promise<void> {
  const placed = chunks.map((chunk) => {
    const metadata = metadataOf(chunk);
    // Some writers give 0 for a page that is not there.
    const offsets = [METADATA.dataOffset, METADATA.dictionaryOffset].filter(
      (at) => metadata[at] && numberOf(metadata[at]),
    );
    return { chunk, metadata, offsets, start: Math.min(...offsets.map((at) => numberOf(metadata[at]))) };
  });
  const runs: { start: number; end: number; distance: number }[] = [];
  for (const { chunk, metadata, offsets, start } of placed.sort((a, b) => a.start - b.start)) {
    if (offsets.length === 0) continue;
    let run = runs.at(-1);
    if (!run || start > run.end) {
      run = { start, end: start, distance: (run ? run.end + run.distance : MAGIC.length) - start };
      runs.push(run);
    }
    run.end = Math.max(
      run.end,
      Math.min(source.size, start + numberOf(metadata[METADATA.storedBytes]) + OVERRUN_BYTES),
    );
    for (const at of offsets) metadata[at] = i64(numberOf(metadata[at]) + run.distance);
    for (const at of BLOOM_FIELDS) delete metadata[at];
    chunk.value = { [CHUNK.offset]: i64(0), [CHUNK.metadata]: struct(metadata) };
  }
  const requests = runs.flatMap(({ start, end }) =>
    Array.from({ length: Math.ceil((end - start) / REQUEST_BYTES) }, (_, request) => {
      const from = start + request * REQUEST_BYTES;
      return [from, Math.min(end, from + REQUEST_BYTES)] as const;
    }),
  );
  async function* parts(): AsyncGenerator<Uint8Array> {
    yield MAGIC;
    yield* pMapIterable(requests, (request) => source.read(...request), { concurrency: REQUESTS_AT_ONCE });
    yield endOfFile(footer);
  }
  await writeFile(path, parts());
}
