import { type ColumnsArena, scratchArena } from '../kernels/columns.js';
import { borrowBytes, returnBytes } from '../kernels/spare-bytes.js';
import { chunksOf, extentOf, metadataOf, ParquetFile, rowGroupsOf } from './file.js';
import { codesHead, GROUP, METADATA, PAGE, PHYSICAL_TYPES, STATISTICS } from './format.js';
import { decodeLeadingStruct, itemsOf, numberOf, type Struct, structOf, textOf } from './thrift.js';

/**
 * Reads columns that `encodeNumbers` wrote, a row group at a time, as doubles with NaN for null. Each group
 * overwrites the arrays of the one before.
 */
export function* decodeNumbers(path: string, names: readonly string[]): Generator<Float64Array[]> {
  const file = new ParquetFile(path);
  const groups = rowGroupsOf(file.footer);
  const mostRows = groups.reduce((most, group) => Math.max(most, numberOf(group[GROUP.rows])), 0);
  const space = borrowBytes(names.length * mostRows * 8);
  try {
    for (const group of groups) {
      const rows = numberOf(group[GROUP.rows]);
      const byName = new Map(
        chunksOf(group)
          .map(metadataOf)
          .map((metadata) => [textOf(itemsOf(metadata[METADATA.path])[0]), metadata]),
      );
      yield names.map((name, index) => {
        const metadata = byName.get(name);
        if (!metadata) throw new Error(`${path} has no column ${name}`);
        const column = new Float64Array(space.buffer, index * rows * 8, rows);
        column.set(decodeChunk(file, metadata, rows));
        return column;
      });
    }
  } finally {
    file.close();
    returnBytes(space);
  }
}

function decodeChunk(file: ParquetFile, metadata: Struct, rows: number): Float64Array {
  const memory = scratchArena();
  const { kernel } = memory;
  const { start, length } = extentOf(metadata);
  const stored = memory.reserve(length);
  file.read(start, memory.view(Uint8Array, stored, length));
  const count = rows - numberOf(structOf(metadata[METADATA.statistics])[STATISTICS.nulls]);
  const type = numberOf(metadata[METADATA.type]);
  const isIntegers = type === PHYSICAL_TYPES.BIGINT || type === PHYSICAL_TYPES.INTEGER;
  const valueBytes = type === PHYSICAL_TYPES.BIGINT || type === PHYSICAL_TYPES.DOUBLE ? 8 : 4;

  const dictionary = metadata[METADATA.dictionaryOffset] && openPage(memory, stored);
  const page = openPage(memory, stored + numberOf(metadata[METADATA.dataOffset]) - start);
  const body = page.address + 4 + memory.data.getUint32(page.address, true);
  const values = memory.reserve(rows * 8);
  if (dictionary) {
    const width = memory.bytes[body];
    const size = dictionary.bytes / valueBytes;
    const entries = memory.reserve(size * 8);
    kernel.toDoubles(dictionary.address, size, valueBytes, isIntegers, entries);
    kernel.unpackValues(body + codesHead(count, width).length, count, width, entries, values);
  } else kernel.toDoubles(body, count, valueBytes, isIntegers, values);
  if (count < rows) kernel.spreadNulls(values, body - Math.ceil(rows / 8), rows, count);
  return memory.view(Float64Array, values, rows);
}

/** Uncompresses the page whose header is at this address. */
function openPage(memory: ColumnsArena, at: number): { address: number; bytes: number } {
  const { fields, length } = decodeLeadingStruct(memory.bytes.subarray(at));
  const bytes = numberOf(fields[PAGE.bytes]);
  const address = memory.reserve(bytes);
  if (memory.kernel.uncompress(at + length, numberOf(fields[PAGE.storedBytes]), address) !== bytes)
    throw new Error('A stored page does not have the size that its header gives');
  return { address, bytes };
}
