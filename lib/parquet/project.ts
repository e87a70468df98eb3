import { copyChunks, type RemoteFile } from './copy-chunks.js';
import { chunksOf, metadataOf, rowGroupsOf } from './file.js';
import { GROUP, MAGIC, METADATA, SCHEMA } from './format.js';
import { columnsOf, withSchema } from './splice.js';
import { decodeStruct, i64, list, numberOf, structOf, textOf } from './thrift.js';

/** Enough for the footer of most partitions, so that one request finds it. */
const TAIL_BYTES = 2 ** 15;
const FROM_STORE = { overrunBytes: 0, requestBytes: 2 ** 30, concurrency: 16 };

/** Writes a Parquet file of just the wanted columns of one that this run wrote, and reads only their bytes. */
export async function projectColumns(
  source: RemoteFile,
  isWanted: (name: string) => boolean,
  target: string,
): Promise<void> {
  const footer = await readFooter(source);
  const all = columnsOf(footer);
  const wanted = all.filter(({ elements }) => isWanted(textOf(structOf(elements[0])[SCHEMA.name])));
  const groups = rowGroupsOf(footer);
  const chunksIn = (group: (typeof groups)[number], columns: typeof all) => {
    const chunks = chunksOf(group);
    return columns.flatMap(({ leaves }) => leaves.map((leaf) => chunks[leaf]));
  };
  const bytesOf = (chunks: ReturnType<typeof chunksOf>, field: number) =>
    chunks.reduce((sum, chunk) => sum + numberOf(metadataOf(chunk)[field]), 0);
  const sizeOf = (column: (typeof all)[number]) =>
    bytesOf(
      groups.flatMap((group) => chunksIn(group, [column])),
      METADATA.storedBytes,
    );
  // A file needs a column to have rows.
  const columns = wanted.length > 0 ? wanted : all.toSorted((a, b) => sizeOf(a) - sizeOf(b)).slice(0, 1);

  for (const group of groups) {
    const chunks = chunksIn(group, columns);
    group[GROUP.chunks] = list(chunks);
    group[GROUP.bytes] = i64(bytesOf(chunks, METADATA.bytes));
    delete group[GROUP.offset];
    delete group[GROUP.storedBytes];
  }
  await copyChunks(source, withSchema(footer, columns), groups.flatMap(chunksOf), target, FROM_STORE);
}

async function readFooter({ size, read }: RemoteFile) {
  const tail = Buffer.from(await read(Math.max(0, size - TAIL_BYTES), size));
  const end = tail.length - 4 - MAGIC.length;
  const missing = tail.readUInt32LE(end) - end;
  if (missing <= 0) return decodeStruct(tail.subarray(-missing, end));
  const head = await read(size - tail.length - missing, size - tail.length);
  return decodeStruct(Buffer.concat([head, tail.subarray(0, end)]));
}
