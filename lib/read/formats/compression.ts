import type { Sources } from '../../store/sources.js';
import { type Bytes, bytesOfFile, chunksOf, startsWith } from '../source/bytes.js';
import type { InputFile } from '../source/files.js';
import { gzip } from './gzip.js';
import { unzipped } from './zip.js';
import { zstd } from './zstd.js';

/** What may be around any format but Parquet and workbooks. It is known by its content. */
export interface Compression {
  readonly magics: readonly string[];
  readonly ending: RegExp;
  /** `chunks` are the `bytes` in order. */
  decompress(file: InputFile, bytes: Bytes, chunks: AsyncIterable<Buffer>, meter: Meter): AsyncIterable<Buffer>;
}

/** Counts the bytes of a file that have gone into what has come out so far, give or take a chunk. */
export interface Meter {
  packedBytes: number;
  isCompressed?: boolean;
}

const COMPRESSIONS: readonly Compression[] = [gzip, zstd];

/** A file's name as it would be if it were not compressed. */
export function plainName({ name }: InputFile): string {
  return COMPRESSIONS.reduce((plain, { ending }) => plain.replace(ending, ''), name);
}

/** Whether a file is sure to need unpacking, by its name or as a member of an archive. */
export function isPackedFile(file: InputFile): boolean {
  return file.member !== undefined || plainName(file) !== file.name;
}

export function compressionOf(head: Buffer): Compression | undefined {
  return COMPRESSIONS.find(({ magics }) => magics.some((magic) => startsWith(head, magic)));
}

/** A file's bytes, decompressed if need be. The first read is of `firstRead` bytes. */
export async function* decompressed(
  sources: Sources,
  file: InputFile,
  firstRead: number,
  meter: Meter = { packedBytes: 0 },
): AsyncGenerator<Buffer> {
  meter.isCompressed = true;
  if (file.member) return yield* unzipped(sources, file, file.member, firstRead, meter);
  const bytes = bytesOfFile(sources, file);
  const head = await bytes.read(0, firstRead);
  const compression = compressionOf(head);
  if (compression) return yield* compression.decompress(file, bytes, chunksOf(bytes, head), meter);
  meter.isCompressed = false;
  for await (const chunk of chunksOf(bytes, head)) {
    meter.packedBytes += chunk.length;
    yield chunk;
  }
}
