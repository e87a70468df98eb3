import { borrowColumnsArena, type ColumnsArena } from '../kernels/columns.js';
import { chunksOf, extentOf, metadataOf, ParquetFile, rowGroupsOf } from './file.js';
import { codesHead, GROUP, METADATA, PAGE, PHYSICAL_TYPES, STATISTICS } from './format.js';
import { decodeLeadingStruct, itemsOf, numberOf, type Struct, structOf, textOf } from './thrift.js';

/** For a reader that pays much for each run, and for one that does best while a run stays in the processor's cache. */
export const RUN_VALUES = { long: 2 ** 22, short: 2 ** 16 };
/** A multiple of 8, so that each run's validity starts with a byte. */
const LEAST_RUN_ROWS = 256;
/** `encodeChunk` writes no statistics there. */
const MOST_HEADER_BYTES = 64;

/** Writes a chunk's next rows, as doubles. */
type ChunkReader = (rows: number, target: number) => void;

/**
 * Reads columns that `encodeNumbers` wrote, in runs of rows, as doubles with NaN for null. Each run overwrites the
 * arrays of the one before.
 */
export function* decodeNumbers(
  path: string,
  names: readonly string[],
  runValues = RUN_VALUES.long,
): Generator<Float64Array[]> {
  const file = new ParquetFile(path);
  const { memory, giveBack } = borrowColumnsArena();
  try {
    for (const group of rowGroupsOf(file.footer)) {
      memory.clear();
      const rows = numberOf(group[GROUP.rows]);
      const runRows = Math.min(rows, LEAST_RUN_ROWS * Math.ceil(runValues / names.length / LEAST_RUN_ROWS));
      const byName = new Map(
        chunksOf(group)
          .map(metadataOf)
          .map((metadata) => [textOf(itemsOf(metadata[METADATA.path])[0]), metadata]),
      );
      const readers = names.map((name) => {
        const metadata = byName.get(name);
        if (!metadata) throw new Error(`${path} has no column ${name}`);
        return openChunk(memory, file, metadata, rows);
      });
      const targets = names.map(() => memory.reserve(runRows * 8));
      for (let start = 0; start < rows; start += runRows) {
        const count = Math.min(runRows, rows - start);
        for (const [index, read] of readers.entries()) read(count, targets[index]);
        yield targets.map((target) => memory.view(Float64Array, target, count));
      }
    }
  } finally {
    file.close();
    giveBack();
  }
}

function openChunk(memory: ColumnsArena, file: ParquetFile, metadata: Struct, rows: number): ChunkReader {
  const { kernel } = memory;
  const type = numberOf(metadata[METADATA.type]);
  const isIntegers = type === PHYSICAL_TYPES.BIGINT || type === PHYSICAL_TYPES.INTEGER;
  const valueBytes = type === PHYSICAL_TYPES.BIGINT || type === PHYSICAL_TYPES.DOUBLE ? 8 : 4;
  const nulls = numberOf(structOf(metadata[METADATA.statistics])[STATISTICS.nulls]);
  const { start, length } = extentOf(metadata);
  const dataOffset = numberOf(metadata[METADATA.dataOffset]);
  const page = openPage(memory, file, dataOffset, start + length).address;
  const body = page + 4 + memory.data.getUint32(page, true);

  let decode = (first: number, count: number, target: number) =>
    kernel.toDoubles(body + first * valueBytes, count, valueBytes, isIntegers, target);
  if (dataOffset > start) {
    const dictionary = openPage(memory, file, start, dataOffset);
    const [size, width] = [dictionary.bytes / valueBytes, memory.bytes[body]];
    const [entries, codes] = [memory.reserve(size * 8), body + codesHead(rows - nulls, width).length];
    kernel.toDoubles(dictionary.address, size, valueBytes, isIntegers, entries);
    decode = (first, count, target) => kernel.unpackValues(codes, first, count, width, entries, target);
  }
  let [validity, taken] = [body - Math.ceil(rows / 8), 0];
  return (count, target) => {
    const present = nulls > 0 ? kernel.countBits(validity, count) : count;
    decode(taken, present, target);
    if (present < count) kernel.spreadNulls(target, validity, count, present);
    validity += count >> 3;
    taken += present;
  };
}

/** Uncompresses the page that lies in this range of the file. */
function openPage(memory: ColumnsArena, file: ParquetFile, start: number, end: number) {
  const header = file.read(start, Buffer.allocUnsafe(Math.min(MOST_HEADER_BYTES, end - start)));
  const { fields, length } = decodeLeadingStruct(header);
  const [bytes, storedBytes] = [numberOf(fields[PAGE.bytes]), numberOf(fields[PAGE.storedBytes])];
  const address = memory.reserve(bytes);
  memory.temporarily(() => {
    const stored = memory.reserve(storedBytes);
    file.read(start + length, memory.view(Uint8Array, stored, storedBytes));
    if (memory.kernel.uncompress(stored, storedBytes, address) !== bytes)
      throw new Error('A stored page does not have the size that its header gives');
  });
  return { address, bytes };
}
