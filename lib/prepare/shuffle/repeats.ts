// A dedupe. Each partition digests its rows' keys and drops its own repeats, and a record of each row that is left
// travels to the bucket of its digest. The records that repeat an earlier one there go back to their partitions.

import { createHash } from 'node:crypto';
import { pMapIterable } from 'p-map';
import type { Column } from '../../columns/columns.js';
import { SQL_TYPES } from '../../columns/columns.js';
import type { TaskContext } from '../../engine/context.js';
import type { ColumnsArena, TextDictionary } from '../../kernels/columns.js';
import { VIEW } from '../../kernels/columns.js';
import type { DataFrame } from '../../partitions/frame.js';
import type { HeldColumn } from '../../partitions/held-column.js';
import { isHeld } from '../../partitions/held-column.js';
import { READS_AT_ONCE } from '../../partitions/one-worker.js';
import type { StoredRows } from '../../partitions/table.js';
import { identifier } from '../../sql/quote.js';
import { VECTOR_ROWS } from '../../sql/vectors.js';
import { keyOf } from '../steps/keys.js';
import type { Destination } from './blocks.js';
import type { ShuffleBlock } from './buckets.js';
import { widthOf } from './buckets.js';
import { digestOf } from './keys.js';

/** The 32-bit words of a record. Its digest comes first, and the first word of that is its route. */
const RECORD = { words: 6, partition: 4, row: 5 };
const RECORD_BYTES = RECORD.words * 4;
const STATE_BYTES = 32;

/** Records in an arena, until it is given back. */
export interface KeyRecords {
  readonly memory: ColumnsArena;
  readonly address: number;
  readonly count: number;
}

/** A record for each row, numbered from `firstRow`. Nulls are alike, as in GROUP BY. */
export async function recordsOf(
  { runId }: TaskContext,
  frame: DataFrame,
  keys: readonly Column[],
  partition: number,
  firstRow: number,
): Promise<KeyRecords> {
  const {
    rows,
    space: { memory },
  } = frame;
  const { kernel } = memory;
  const expressionOf = (key: Column) => ({
    uses: [key.name],
    ...(isHeld(key) ? { ...key, sql: identifier(key.name) } : { sql: digestOf([keyOf(key)]), sqlType: 'UHUGEINT' }),
  });
  const evaluated = (await frame.evaluate(keys.filter(({ name }) => !frame.held(name)).map(expressionOf))).values();
  const columns = keys.map(({ name }) => frame.held(name) ?? (evaluated.next().value as HeldColumn));
  const dictionaries = columns.map((column) => column.load().dictionary);
  // Which rows repeat does not depend on the key, so each run can have its own.
  const secret = createHash('sha256').update(runId).digest();
  kernel.setDigestKey(secret.readBigUInt64LE(0), secret.readBigUInt64LE(8));
  const records = { memory, address: memory.reserve(rows * RECORD_BYTES), count: rows };
  memory.temporarily(() => {
    const [states, views] = [STATE_BYTES, VIEW.bytes].map((bytes) => memory.reserve(VECTOR_ROWS * bytes));
    const entries = dictionaries.map((dictionary) => dictionary && entryDigests(memory, dictionary));
    // A batch's states stay in the processor's cache while every column is added.
    for (let start = 0; start < rows; start += VECTOR_ROWS) {
      const count = Math.min(VECTOR_ROWS, rows - start);
      kernel.startDigests(states, count);
      for (const [index, column] of columns.entries())
        column.slice(start, start + count, ({ values, validity, width }) => {
          const texts = entries[index];
          if (texts) kernel.takeValues(texts, VIEW.bytes, values, count, views);
          const isDouble = column.wideType === SQL_TYPES.number;
          kernel.addToDigests(states, texts ? views : values, validity, count, texts ? VIEW.bytes : width, isDouble);
        });
      kernel.finishDigests(states, count, records.address + start * RECORD_BYTES, RECORD_BYTES);
    }
  });
  const words = wordsOf(records);
  for (let row = 0, at = 0; row < rows; row++, at += RECORD.words) {
    words[at + RECORD.partition] = partition;
    words[at + RECORD.row] = firstRow + row;
  }
  return records;
}

/** Each text is digested once, however many rows have it. */
function entryDigests(memory: ColumnsArena, { entries, heap, size }: TextDictionary): number {
  const digests = memory.reserve(size * VIEW.bytes);
  for (let first = 0; first < size; first += VECTOR_ROWS) {
    const offset = first * VIEW.bytes;
    memory.kernel.digestEntries(entries + offset, heap, Math.min(VECTOR_ROWS, size - first), digests + offset);
  }
  return digests;
}

/** Parts records into the first of each digest and the rest. It overwrites them. */
export function partRepeats({ memory, address, count }: KeyRecords): { firsts: KeyRecords; repeats: KeyRecords } {
  const bits = Math.ceil(Math.log2(2 * count + 2));
  const repeats = memory.reserve(count * RECORD_BYTES);
  const kept = memory.temporarily(() =>
    memory.kernel.partRepeats(address, count, memory.zeroed(4 * 2 ** bits), bits, repeats),
  );
  return { firsts: { memory, address, count: kept }, repeats: { memory, address: repeats, count: count - kept } };
}

/** Routes records back to their partitions. */
export function homeward(records: KeyRecords): KeyRecords {
  const words = wordsOf(records);
  for (let at = 0; at < words.length; at += RECORD.words) words[at] = words[at + RECORD.partition];
  return records;
}

/** Clears the bit of each of one partition's rows that has a record. */
export function clearRows(bitmap: Uint8Array, records: KeyRecords, partition: number): void {
  const words = wordsOf(records);
  for (let at = 0; at < words.length; at += RECORD.words) {
    const row = words[at + RECORD.row];
    if (words[at + RECORD.partition] === partition) bitmap[row >> 3] &= ~(1 << (row & 7));
  }
}

/** Beside a stored partition: a bit for each row at a dedupe, set unless it repeats another of that partition. */
export function firstsKey({ key }: StoredRows, operation: number): string {
  return `${key}.firsts-${operation}`;
}

/** Does for records what `storeBlocks` does for rows. */
export async function storeRecords(
  { store }: TaskContext,
  { memory, address, count }: KeyRecords,
  { cut, side, key }: Destination,
): Promise<ShuffleBlock[]> {
  if (count === 0) return [];
  const [figures, sorted] = [cut.ways * 16, count * RECORD_BYTES].map((bytes) => memory.reserve(bytes));
  memory.kernel.cutRecords(address, count, cut.from, widthOf(cut), cut.ways, figures, sorted);
  await store.put(key, memory.view(Uint8Array, sorted, count * RECORD_BYTES));
  return Array.from({ length: cut.ways }, (_, way) => {
    const [rows, from, to, end] = memory.view(Uint32Array, figures + way * 16, 4);
    return { key, side, way, rows, from, to, start: end - rows * RECORD_BYTES, end };
  }).filter(({ rows }) => rows > 0);
}

/** The records of some blocks, in order. */
export async function readRecords(
  { store }: TaskContext,
  memory: ColumnsArena,
  blocks: readonly ShuffleBlock[],
): Promise<KeyRecords> {
  const count = blocks.reduce((sum, { rows }) => sum + rows, 0);
  const address = memory.reserve(count * RECORD_BYTES);
  const read = ({ key, start, end }: ShuffleBlock) => store.getRange(key, start, end);
  let at = address;
  for await (const bytes of pMapIterable(blocks, read, { concurrency: READS_AT_ONCE })) {
    memory.write(at, bytes);
    at += bytes.length;
  }
  return { memory, address, count };
}

function wordsOf({ memory, address, count }: KeyRecords): Uint32Array {
  return memory.view(Uint32Array, address, count * RECORD.words);
}
