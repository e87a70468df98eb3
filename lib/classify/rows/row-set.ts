// Encoded rows are written partition by partition, but read in shards of a fixed number of rows. Sums over shards
// are therefore the same to the last bit, whatever the partitions were.

import pMap from 'p-map';
import type { TaskContext } from '../../engine/context.js';
import {
  type EncodedRows,
  numberCount,
  partTypes,
  ROW_PARTS,
  type RowPart,
  type RowShape,
  type RowSource,
  recordBytes,
  rowsFrom,
} from '../../kernels/encoded-rows.js';
import { limits } from '../limits.js';
import { joined, range, sum } from '../vectors.js';

const READS_AT_ONCE = 8;
const MOST_RANGES = 64;
/** The estimated time of a range, well within a Lambda's. */
const MOST_RANGE_SECONDS = 30;

export type RowSetName = 'train' | 'sample' | 'test' | 'testSample';

export interface RowSet {
  readonly name: RowSetName;
  readonly rows: number;
  readonly rowsByPartition: readonly number[];
  readonly rowBytes: Readonly<Record<RowPart, number>>;
  readonly shardRows: number;
  readonly hasShortNumbers: boolean;
}

/** The rows from `start` up to `end`. It starts where a shard does. */
export interface RowRange {
  readonly start: number;
  readonly end: number;
}

export function rowSetOf(
  name: RowSetName,
  rowsByPartition: readonly number[],
  shape: RowShape,
  hasShortNumbers: boolean,
): RowSet {
  const [features, numbers] = [shape.isCategory.length, numberCount(shape)];
  const rowBytes = {
    records: recordBytes(features),
    numbers: numbers * (hasShortNumbers ? 4 : 8),
    categories: (features - numbers) * 4,
    labels: shape.classWeights.length === 1 ? 8 : 0,
  };
  const shardRows = Math.min(limits.shardRows, Math.ceil(limits.shardBytes / (rowBytes.records + numbers * 8)));
  return { name, rows: sum(rowsByPartition), rowsByPartition, rowBytes, shardRows, hasShortNumbers };
}

export async function saveRows(context: TaskContext, name: RowSetName, partition: number, rows: EncodedRows) {
  const save = (part: RowPart) =>
    rows[part].length > 0 && context.store.put(keyOf(name, part, partition), bytesOf(rows[part]));
  await Promise.all(ROW_PARTS.map(save));
}

export function saveSlices(context: TaskContext, name: RowSetName, partition: number, slices: Uint8Array) {
  return context.store.put(keyOf(name, 'slices', partition), slices);
}

export function readStoredSlices(context: TaskContext, set: RowSet, firstRow: number, count: number) {
  return context.cache.get(
    `shards/${set.name}/slices/${firstRow}-${count}`,
    () => readRange(context, set, 'slices', firstRow, firstRow + count),
    ({ length }) => length,
  );
}

/** The set in a bounded number of ranges, or in more if each would take too long. They depend on no worker or partition. */
export function rangesOf({ rows, shardRows }: RowSet, leastShards = 1, rowSeconds = 0): RowRange[] {
  const inTime = Math.floor(MOST_RANGE_SECONDS / (rowSeconds * shardRows));
  const size = shardRows * Math.max(leastShards, Math.min(inTime, Math.ceil(rows / shardRows / MOST_RANGES)));
  return range(Math.ceil(rows / size)).map((index) => ({
    start: index * size,
    end: Math.min(rows, (index + 1) * size),
  }));
}

/** The records and any labels always come, and other parts if they are asked for. */
export async function* readShards(
  context: TaskContext,
  set: RowSet,
  { parts = [], start = 0, end = set.rows }: Partial<RowRange> & { readonly parts?: readonly RowPart[] },
): RowSource {
  const wanted = ROW_PARTS.filter((part) => set.rowBytes[part] > 0 && ['records', 'labels', ...parts].includes(part));
  for (let firstRow = start; firstRow < end; firstRow += set.shardRows) {
    const count = Math.min(set.shardRows, end - firstRow);
    const load = (part: RowPart) =>
      context.cache.get(
        `shards/${set.name}/${part}/${firstRow}`,
        () => readRange(context, set, part, firstRow, firstRow + count),
        ({ length }) => length,
      );
    const loaded = new Map<RowPart, Uint8Array>();
    for (const part of wanted) loaded.set(part, await load(part));
    yield { firstRow, ...rowsFrom(count, (part) => viewOf(set, part, loaded.get(part) ?? new Uint8Array())) };
  }
}

/** Room for `count` rows as wide as those of `like`. */
export function emptyRows(count: number, like: EncodedRows): EncodedRows {
  const types = partTypes(like.numbers instanceof Float32Array);
  return rowsFrom(count, (part) => new types[part]((count * like[part].length) / (like.count || 1)));
}

/** All the rows, so many times over. */
export function repeatRows(rows: EncodedRows, times: number): EncodedRows {
  const copies = emptyRows(times * rows.count, rows);
  for (const part of ROW_PARTS) for (const copy of range(times)) copies[part].set(rows[part], copy * rows[part].length);
  return copies;
}

/** Copies the chosen rows into `target`, from its row `firstRow` on. */
export function copyRows(source: EncodedRows, chosen: Uint32Array, target: EncodedRows, firstRow: number): void {
  for (const part of ROW_PARTS) {
    if (source[part].length === 0) continue;
    const [from, to] = [wordsOf(source[part]), wordsOf(target[part])];
    const width = (from.length / source.count) | 0;
    copyWords(from, chosen, width, to.subarray(firstRow * width));
  }
}

function copyWords(from: Int32Array, chosen: Uint32Array, width: number, to: Int32Array): void {
  for (let row = 0, next = 0; row < chosen.length; row++) {
    let at = Math.imul(chosen[row], width);
    for (const end = at + width - 1; at < end; at += 2, next += 2) {
      to[next] = from[at];
      to[next + 1] = from[at + 1];
    }
    if (width & 1) to[next++] = from[at];
  }
}

/** Signed, since V8 keeps a larger word as a float. */
function wordsOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Int32Array {
  return new Int32Array(buffer, byteOffset, byteLength / 4);
}

async function readRange(context: TaskContext, set: RowSet, part: RowPart | 'slices', start: number, end: number) {
  const size = part === 'slices' ? 1 : set.rowBytes[part];
  const ranges: [key: string, start: number, end: number][] = [];
  let first = 0;
  for (const [partition, rows] of set.rowsByPartition.entries()) {
    const [from, to] = [Math.max(0, start - first) * size, Math.min(rows, end - first) * size];
    if (from < to) ranges.push([keyOf(set.name, part, partition), from, to]);
    first += rows;
  }
  const pieces = await pMap(ranges, (bytes) => context.store.getRange(...bytes), { concurrency: READS_AT_ONCE });
  return pieces.length === 1 && pieces[0].byteOffset % 8 === 0 ? pieces[0] : joined(Uint8Array, pieces);
}

function keyOf(name: RowSetName, part: RowPart | 'slices', partition: number): string {
  return `${name}/${partition}.${part}`;
}

function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array {
  return new Uint8Array(buffer, byteOffset, byteLength);
}

function viewOf({ hasShortNumbers }: RowSet, part: RowPart, { buffer, byteOffset, length }: Uint8Array) {
  const type = partTypes(hasShortNumbers)[part];
  return new type(buffer as ArrayBuffer, byteOffset, length / type.BYTES_PER_ELEMENT);
}
