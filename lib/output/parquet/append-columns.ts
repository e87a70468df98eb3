// Field numbers are those of parquet.thrift in apache/parquet-format.
import { stat, writeFile } from 'node:fs/promises';
import { readFileRange } from '../../store/file-range.js';
import type { AddedColumn } from '../../table/labeller.js';
import { encodeChunk, schemaElement } from './encode-column.js';
import { decodeStruct, encodeStruct, i32, i64, itemsOf, numberOf, type Struct, struct, structOf } from './thrift.js';

const MAGIC = Buffer.from('PAR1');
const FILE = { schema: 2, rows: 3, rowGroups: 4, columnOrders: 7 };
const SCHEMA = { children: 5 };
const GROUP = { chunks: 1, bytes: 2, rows: 3, offset: 5, storedBytes: 6 };
const CHUNK = { offset: 2, metadata: 3 };
const METADATA = { storedBytes: 7, dataOffset: 9, dictionaryOffset: 11 };

/**
 * Writes a Parquet file from `storeRows` again with more columns. The existing columns' bytes are copied as they
 * are, which costs a small part of decoding and encoding them. Such a file has no page index or Bloom filter to move.
 */
export async function appendColumns(source: string, added: readonly AddedColumn[], target: string): Promise<void> {
  const footer = await readFooter(source);
  for (const column of added) {
    const rows = 'values' in column ? column.values.length : column.codes.length;
    if (rows !== numberOf(footer[FILE.rows]))
      throw new Error(`The column ${column.name} does not have one value for each row`);
  }
  await writeFile(target, splice(source, footer, added));
}

async function readFooter(path: string): Promise<Struct> {
  const end = (await stat(path)).size - 8;
  const length = (await readFileRange(path, end, end + 4)).readUInt32LE();
  return decodeStruct(await readFileRange(path, end - length, end));
}

async function* splice(source: string, footer: Struct, added: readonly AddedColumn[]): AsyncGenerator<Uint8Array> {
  yield MAGIC;
  let offset = MAGIC.length;
  let row = 0;
  for (const group of itemsOf(footer[FILE.rowGroups]).map(structOf)) {
    const [groupOffset, rows, chunks] = [offset, numberOf(group[GROUP.rows]), itemsOf(group[GROUP.chunks])];
    const { start, end } = moveChunks(chunks.map(structOf), offset);
    yield await readFileRange(source, start, end);
    offset += end - start;
    for (const column of added) {
      const { bytes, chunk } = encodeChunk(column, row, row + rows, offset);
      yield bytes;
      chunks.push(chunk);
      offset += bytes.length;
      group[GROUP.bytes] = i64(numberOf(group[GROUP.bytes]) + bytes.length);
    }
    group[GROUP.offset] = i64(groupOffset);
    group[GROUP.storedBytes] = i64(offset - groupOffset);
    row += rows;
  }
  extendSchema(footer, added);
  const metadata = encodeStruct(footer);
  const length = Buffer.alloc(4);
  length.writeUInt32LE(metadata.length);
  yield Buffer.concat([metadata, length, MAGIC]);
}

/** Points a row group's chunks at `offset`, and gives the bytes that they took up in the source. */
function moveChunks(chunks: readonly Struct[], offset: number): { start: number; end: number } {
  const columns = chunks.map((chunk) => structOf(chunk[CHUNK.metadata]));
  const startOf = (column: Struct) => numberOf(column[METADATA.dictionaryOffset] ?? column[METADATA.dataOffset]);
  const last = columns[columns.length - 1];
  const [start, end] = [startOf(columns[0]), startOf(last) + numberOf(last[METADATA.storedBytes])];
  for (const chunk of chunks) chunk[CHUNK.offset] = i64(0);
  for (const column of columns) {
    for (const field of [column[METADATA.dataOffset], column[METADATA.dictionaryOffset]]) {
      if (field) field.value = numberOf(field) + offset - start;
    }
  }
  return { start, end };
}

function extendSchema(footer: Struct, added: readonly AddedColumn[]): void {
  const schema = itemsOf(footer[FILE.schema]);
  const root = structOf(schema[0]);
  root[SCHEMA.children] = i32(numberOf(root[SCHEMA.children]) + added.length);
  schema.push(...added.map(schemaElement));
  const orderedByType = struct({ 1: struct({}) });
  if (footer[FILE.columnOrders]) itemsOf(footer[FILE.columnOrders]).push(...added.map(() => orderedByType));
}
