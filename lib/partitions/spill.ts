// Between passes a frame waits in the store as its own arrays, so that nothing is encoded or decoded, and a pass reads
// only the columns that it uses. On a laptop they stay in the system's file cache for as long as there is room.
// On S3 the arrays are packed, and a pass that says which columns it uses fetches only their ranges.
// The object holds the arrays, then their layout, then the layout's length. DuckDB's columns lie beside it as Parquet.

import { createHash, randomUUID } from 'node:crypto';
import { closeSync, openSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import pMap from 'p-map';
import { SQL_TYPES } from '../columns/columns.js';
import type { TaskContext } from '../engine/context.js';
import { fetchAhead } from '../engine/pipeline.js';
import type { ColumnArray } from '../kernels/columns.js';
import { bitmapBytes, VIEW } from '../kernels/columns.js';
import { BlockingFile } from '../parquet/file.js';
import { describeQuery } from '../sql/database.js';
import { ArrayBuilder } from './array-builder.js';
import { DataFrame } from './frame.js';
import type { FrameSpace } from './frame-source.js';
import { HeldColumn } from './held-column.js';
import { READS_AT_ONCE } from './one-worker.js';
import { type Items, type Packing, pack, unpack } from './packing.js';
import { BULK_PARQUET } from './parquet-writer.js';
import type { StoredRows } from './table.js';
import { scanOf, storeFile, storeRows } from './table.js';

/** Enough for the layout of about a hundred columns. */
const TAIL_BYTES = 2 ** 14;

type Extent = readonly [start: number, bytes: number, packing?: Packing];

interface SpilledColumn {
  readonly name: string;
  readonly sqlType: string;
  readonly width: number;
  readonly values: Extent;
  readonly validity?: Extent;
  readonly dictionary?: readonly [entries: Extent, heap: Extent];
}

interface SpillLayout {
  readonly columns: readonly SpilledColumn[];
  readonly others?: StoredRows;
}

/** Gives the frame too as it was stored, with its formulas computed. */
export async function spill(context: TaskContext, given: DataFrame, key: string): Promise<[StoredRows, DataFrame]> {
  const { database } = given;
  // A join can make more rows than fit in memory, so those that are all in DuckDB stay there.
  const isInDatabase = given.source.held.size === 0;
  const frame = isInDatabase ? given : await given.hold(await describeQuery(database, `from ${given.relation}`));
  const rest = isInDatabase ? frame.relation : frame.source.others?.relation;
  const others = rest ? await storeRows(context, database, `from ${rest}`, `${key}.parquet`, BULK_PARQUET) : undefined;
  const path = join(context.tempFolder, randomUUID());
  const file = openSync(path, 'w');
  const isPacked = context.store.folder === undefined;
  let layout: Buffer;
  try {
    let end = 0;
    const { memory } = frame.space;
    const write = (address: number, bytes: number, width = 1, doubles?: Items['doubles']): Extent => {
      const [stored, packing] = isPacked
        ? pack(memory, { address, bytes, width, doubles })
        : [memory.view(Uint8Array, address, bytes)];
      writeFileSync(file, stored);
      end += stored.length;
      return [end - stored.length, stored.length, packing];
    };
    const columns = Array.from(frame.source.held, ([name, column]) =>
      compacted(column).slice(
        0,
        frame.rows,
        ({ rows, width, values, validity, dictionary }): SpilledColumn => ({
          name,
          sqlType: column.sqlType,
          width,
          values: write(
            values,
            rows * width,
            width,
            column.sqlType === SQL_TYPES.number && width === 8 ? { validity } : undefined,
          ),
          validity:
            validity && column.memory.kernel.countBits(validity, rows) < rows
              ? write(validity, bitmapBytes(rows))
              : undefined,
          dictionary: dictionary && [
            write(dictionary.entries, dictionary.size * VIEW.bytes, VIEW.bytes),
            write(dictionary.heap, dictionary.heapBytes),
          ],
        }),
      ),
    );
    layout = serialize({ columns, others } satisfies SpillLayout);
    writeFileSync(file, Buffer.concat([layout, new Uint8Array(Uint32Array.of(layout.length).buffer)]));
  } finally {
    closeSync(file);
  }
  // Two tries of a task may pack to different lengths, and neither may be read by the other's layout.
  const version = isPacked ? `-${createHash('sha256').update(layout).digest('hex').slice(0, 16)}` : '';
  return [await storeFile(context, { path, rows: frame.rows }, `${key}${version}.columns`), frame];
}

/** Which of a spill's columns a pass is likely to read. */
export type LikelyColumns = (names: readonly string[]) => readonly string[];

/**
 * Lends `use` a way to open one of a table's spills. With `likely`, S3 is asked only for those columns; should `use`
 * read another, it is run again on the whole.
 */
export async function withSpill<Value>(
  context: TaskContext,
  spills: readonly StoredRows[],
  index: number,
  likely: LikelyColumns | undefined,
  use: (open: (space: FrameSpace) => Promise<DataFrame>) => Promise<Value>,
): Promise<Value> {
  const stored = spills[index];
  const fetch = async (context: TaskContext, at: number): Promise<FetchedSpill> =>
    likely && !context.store.isLocal(spills[at].key)
      ? fetchSpilledColumns(context, spills[at], likely)
      : { path: await context.store.getFile(spills[at].key, context.tempFolder) };
  const fetched = await fetchAhead(context, {
    name: 'spill',
    index,
    count: spills.length,
    depth: likely ? 2 : 1,
    fetch,
  });
  try {
    const value = await use((space) => openSpilled(context, space, stored, fetched));
    if (!fetched.hasMissed) return value;
  } catch (error) {
    if (!fetched.hasMissed) throw error;
  }
  return use((space) => openSpilled(context, space, stored));
}

interface FetchedSpill {
  readonly path: string;
  /** The columns that the file has, if not all. */
  readonly names?: ReadonlySet<string>;
  hasMissed?: boolean;
}

/** Makes a file with holes where the other columns would be. */
async function fetchSpilledColumns(
  { store, tempFolder }: TaskContext,
  { key, bytes }: StoredRows,
  likely: LikelyColumns,
): Promise<FetchedSpill> {
  const tailOf = async (length: number) => Buffer.from(await store.getRange(key, Math.max(0, bytes - length), bytes));
  let tail = await tailOf(TAIL_BYTES);
  const trailer = tail.readUInt32LE(tail.length - 4) + 4;
  if (trailer > tail.length) tail = await tailOf(trailer);
  const { columns }: SpillLayout = deserialize(tail.subarray(-trailer, -4));
  const names = new Set(likely(columns.map(({ name }) => name)));
  const ranges: [start: number, end: number][] = [];
  for (const { values, validity, dictionary } of columns.filter(({ name }) => names.has(name))) {
    const [start, length] = dictionary?.[1] ?? validity ?? values;
    const last = ranges.at(-1);
    if (last?.[1] === values[0]) last[1] = start + length;
    else ranges.push([values[0], start + length]);
  }
  const pieces = await pMap(ranges, (range) => store.getRange(key, ...range), { concurrency: READS_AT_ONCE });
  const path = join(tempFolder, randomUUID());
  const file = openSync(path, 'w');
  try {
    for (const [at, piece] of [...pieces, tail].entries())
      for (let done = 0; done < piece.length; )
        done += writeSync(file, piece, done, piece.length - done, (ranges[at]?.[0] ?? bytes - tail.length) + done);
  } finally {
    closeSync(file);
  }
  return { path, names };
}

export async function openSpilled(
  context: TaskContext,
  space: FrameSpace,
  stored: StoredRows,
  fetched?: FetchedSpill,
): Promise<DataFrame> {
  const { memory } = space;
  const file = new BlockingFile(fetched?.path ?? (await context.store.getFile(stored.key, context.tempFolder)));
  space.onClose(() => file.close());
  const { columns, others }: SpillLayout = deserialize(file.trailer());
  const read = (extent: Extent) => {
    const [start, bytes, packing] = extent;
    const address = memory.reserve(sizeOf(extent));
    if (packing) unpack(memory, file.read(start, Buffer.allocUnsafe(bytes)), packing, address);
    else file.read(start, memory.view(Uint8Array, address, bytes));
    return address;
  };
  const held = columns.map(({ name, sqlType, width, values, validity, dictionary }) => {
    let array: ColumnArray | undefined;
    const load = () => {
      if (fetched?.names?.has(name) === false) {
        fetched.hasMissed = true;
        throw new Error('A column of a spill was not fetched');
      }
      array ??= {
        rows: stored.rows,
        width,
        values: read(values),
        validity: validity ? read(validity) : 0,
        dictionary: dictionary && {
          entries: read(dictionary[0]),
          size: sizeOf(dictionary[0]) / VIEW.bytes,
          heap: read(dictionary[1]),
          heapBytes: sizeOf(dictionary[1]),
        },
      };
      return array;
    };
    return [name, new HeldColumn(memory, sqlType, load)] as const;
  });
  return new DataFrame(space, stored.rows, {
    held: new Map(held),
    others: others && { relation: await scanOf(context, others) },
  });
}

function sizeOf([, bytes, packing]: Extent): number {
  return packing?.bytes ?? bytes;
}

/** A column without the texts of dropped rows, if those are most of its dictionary. */
function compacted(column: HeldColumn): HeldColumn {
  const { memory, rows } = column;
  const { dictionary } = column.load();
  if (!dictionary || dictionary.size <= 2 * rows + 1) return column;
  const builder = new ArrayBuilder(memory, column.sqlType);
  const { data, validity } = column.vector(0, rows);
  const heap = memory.view(Uint8Array, dictionary.heap, dictionary.heapBytes).slice();
  builder.append({ data: data.slice(), validity: validity?.slice() ?? null, heap }, rows);
  return HeldColumn.of(memory, builder);
}
