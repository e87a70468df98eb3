// A local Parquet file of some of another's column chunks. They are moved together, since holes between them would take
// the whole file's room on NTFS, exFAT and HFS+.

import { writeFile } from 'node:fs/promises';
import { pMapIterable } from 'p-map';
import { metadataOf } from './file.js';
import { CHUNK, MAGIC, METADATA } from './format.js';
import { endOfFile } from './splice.js';
import { i64, numberOf, type Struct, struct, type ThriftField } from './thrift.js';

/** A gap this small costs less to read than another request does. */
const GAP_BYTES = 2 ** 12;
/** The offset and length of a Bloom filter, which is not copied. */
const BLOOM_FIELDS = [14, 15];

export interface RemoteFile {
  readonly size: number;
  read(start: number, end: number): Promise<Uint8Array>;
}

interface Fetching {
  /** How far a chunk may run past the size that the footer gives. */
  readonly overrunBytes: number;
  readonly requestBytes: number;
  readonly concurrency: number;
}

/** Writes these chunks of the footer's, and then the footer with their new places. Its other chunks cannot be read. */
export async function copyChunks(
  source: RemoteFile,
  footer: Struct,
  chunks: readonly ThriftField[],
  path: string,
  { overrunBytes, requestBytes, concurrency }: Fetching,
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
    if (!run || start > run.end + GAP_BYTES) {
      run = { start, end: start, distance: (run ? run.end + run.distance : MAGIC.length) - start };
      runs.push(run);
    }
    run.end = Math.max(run.end, Math.min(source.size, start + numberOf(metadata[METADATA.storedBytes]) + overrunBytes));
    for (const at of offsets) metadata[at] = i64(numberOf(metadata[at]) + run.distance);
    for (const at of BLOOM_FIELDS) delete metadata[at];
    chunk.value = { [CHUNK.offset]: i64(0), [CHUNK.metadata]: struct(metadata) };
  }
  const requests = runs.flatMap(({ start, end }) =>
    Array.from({ length: Math.ceil((end - start) / requestBytes) }, (_, request) => {
      const from = start + request * requestBytes;
      return [from, Math.min(end, from + requestBytes)] as const;
    }),
  );
  async function* parts(): AsyncGenerator<Uint8Array> {
    yield MAGIC;
    yield* pMapIterable(requests, (request) => source.read(...request), { concurrency });
    yield endOfFile(footer);
  }
  await writeFile(path, parts());
}
