// Blocks that are a frame's own vectors, which cost a fifth of the time that Parquet does. A block is its layout's length,
// its layout, and then its vectors. The columns that only DuckDB holds lie in blocks of Parquet beside these.

import { randomUUID } from 'node:crypto';
import { closeSync, openSync, writevSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { pMapIterable } from 'p-map';
import { type Column, columnOf, SQL_TYPES } from '../../columns/columns.js';
import type { TaskContext } from '../../engine/context.js';
import { VIEW } from '../../kernels/columns.js';
import { ArrayBuilder } from '../../partitions/array-builder.js';
import { DataFrame } from '../../partitions/frame.js';
import { type FrameSpace, withFrames } from '../../partitions/frame-source.js';
import { HeldColumn, isHeld } from '../../partitions/held-column.js';
import { checkRoom, READS_AT_ONCE } from '../../partitions/one-worker.js';
import { withDatabase } from '../../sql/database.js';
import { identifier } from '../../sql/quote.js';
import type { Vector } from '../../sql/vectors.js';
import { wholeNumbersOf } from '../gather.js';
import { helperName } from '../program.js';
import { type Destination, ROUTE, scanBlocks, storeBlocks } from './blocks.js';
import { type Cut, type ShuffleBlock, widthOf } from './buckets.js';

export const ROUTE_COLUMN = columnOf(helperName('route'), SQL_TYPES.integer);

/** Of each column: the bytes of its values, its validity and its long texts. */
type BlockLayout = readonly { readonly name: string; readonly sqlType: string; readonly sizes: readonly number[] }[];

/** The share of a task's memory for the vectors that it holds at once. */
const HELD_SHARE = 1 / 4;

/** Does for these columns of a frame what `storeBlocks` does for a query. The frame has a ROUTE as well. */
export async function storeFrameBlocks(
  context: TaskContext,
  frame: DataFrame,
  columns: readonly Column[],
  destination: Destination,
): Promise<ShuffleBlock[]> {
  const most = Math.ceil((context.resources.taskBytes * HELD_SHARE) / (VIEW.bytes * (columns.length + 1)));
  if (frame.source.held.size > 0 || frame.rows <= most) return storePiece(context, frame, columns, destination);
  const blocks: ShuffleBlock[] = [];
  const list = [ROUTE, ...columns.map(({ name }) => identifier(name))];
  await frame.database.run(`create or replace table routed as select ${list.join(', ')} from ${frame.relation}`);
  for (let first = 0; first < frame.rows; first += most) {
    const rows = Math.min(most, frame.rows - first);
    const relation = `(from routed limit ${rows} offset ${first})`;
    const key = `${destination.key}-${first}`;
    const store = async (space: FrameSpace) =>
      storePiece(context, await DataFrame.over(space, relation, rows), columns, { ...destination, key });
    blocks.push(...(await withFrames(frame.database, store)));
  }
  return blocks;
}

/** The rows of some blocks, in order, with their ROUTE. Past what memory can hold they are in a table, which can spill. */
export async function openFrameBlocks(
  context: TaskContext,
  space: FrameSpace,
  blocks: readonly ShuffleBlock[],
  setting: string,
): Promise<DataFrame> {
  checkRoom(context, bytesOfBlocks(blocks), setting);
  const runs: ShuffleBlock[][] = [[]];
  for (const block of blocks) {
    const last = runs[runs.length - 1];
    if (last.length === 0 || bytesOfBlocks([...last, block]) <= context.resources.taskBytes * HELD_SHARE)
      last.push(block);
    else runs.push([block]);
  }
  if (runs.length === 1) return readPiece(context, space, blocks, setting);
  const table = identifier(randomUUID());
  for (const run of runs)
    await withFrames(space.database, async (own) => {
      const { relation } = await readPiece(context, own, run, setting);
      await own.database.run(
        `${run === runs[0] ? `create table ${table} as` : `insert into ${table}`} from ${relation}`,
      );
    });
  return DataFrame.over(space, table);
}

/** Cuts blocks of these columns again. */
export function recutFrameBlocks(
  context: TaskContext,
  blocks: readonly ShuffleBlock[],
  columns: readonly Column[],
  { setting, ...destination }: Destination & { readonly setting: string },
): Promise<ShuffleBlock[]> {
  return withDatabase(context, (database) =>
    withFrames(database, async (space) =>
      storeFrameBlocks(context, await openFrameBlocks(context, space, blocks, setting), columns, destination),
    ),
  );
}

async function storePiece(
  context: TaskContext,
  given: DataFrame,
  columns: readonly Column[],
  destination: Destination,
): Promise<ShuffleBlock[]> {
  if (given.rows === 0) return [];
  const { cut, side, key } = destination;
  const frame = await given.hold([ROUTE_COLUMN, ...columns]);
  const { memory } = frame.space;
  const [routes] = await wholeNumbersOf(frame, [ROUTE_COLUMN]);
  const others = columns.filter((column) => !isHeld(column)).map(({ name }) => identifier(name));
  const query = others.length > 0 && `select ${ROUTE}, ${others.join(', ')} from ${frame.relation}`;
  const rests = query ? await storeBlocks(context, frame.database, query, { cut, side, key: `${key}.parquet` }) : [];
  // A column that was first loaded for one block would be given back with that block's memory.
  for (const column of frame.source.held.values()) column.load();
  const path = join(context.tempFolder, randomUUID());
  const file = openSync(path, 'w');
  const blocks: ShuffleBlock[] = [];
  try {
    for (const { positions, ...way } of waysOf(routes, cut)) {
      const start = blocks.at(-1)?.end ?? 0;
      const bytes = memory.temporarily(() => {
        const address = memory.copyOf(new Uint8Array(positions.buffer, positions.byteOffset, positions.byteLength));
        return writeBlock(file, frame.take({ address, count: positions.length }));
      });
      blocks.push({ ...way, key, side, start, end: start + bytes, rows: positions.length, rest: rests[blocks.length] });
    }
  } finally {
    closeSync(file);
  }
  await context.store.putFile(key, path);
  return blocks;
}

/** The ways of a cut that have rows, each with the rows' positions in order and the range of their routes. */
function waysOf(routes: Uint32Array, cut: Cut) {
  const width = widthOf(cut);
  const wayOfRow = new Uint8Array(routes.length);
  const [starts, least, greatest] = [0, 2 ** 32 - 1, 0].map((first) => new Uint32Array(cut.ways + 1).fill(first));
  for (let row = 0; row < routes.length; row++) {
    const route = routes[row];
    const way = Math.floor(((route - cut.from) * cut.ways) / width);
    wayOfRow[row] = way;
    starts[way + 1]++;
    if (route < least[way]) least[way] = route;
    if (route > greatest[way]) greatest[way] = route;
  }
  for (let way = 0; way < cut.ways; way++) starts[way + 1] += starts[way];
  const [sorted, ends] = [new Uint32Array(routes.length), starts.slice()];
  for (let row = 0; row < routes.length; row++) sorted[ends[wayOfRow[row]]++] = row;
  return Array.from({ length: cut.ways }, (_, way) => ({
    way,
    from: least[way],
    to: greatest[way],
    positions: sorted.subarray(starts[way], ends[way]),
  })).filter(({ positions }) => positions.length > 0);
}

function writeBlock(file: number, frame: DataFrame): number {
  const vectors: Uint8Array[] = [];
  const layout: BlockLayout = Array.from(frame.source.held, ([name, column]) => {
    const { data, validity, heap } = copyOf(column);
    const parts = [data, validity ?? new Uint8Array(), heap ?? new Uint8Array()];
    vectors.push(...parts);
    return { name, sqlType: column.sqlType, sizes: parts.map(({ length }) => length) };
  });
  const header = serialize(layout);
  const parts = [new Uint8Array(Uint32Array.of(header.length).buffer), header, ...vectors];
  const bytes = parts.reduce((sum, { length }) => sum + length, 0);
  if (writevSync(file, parts) !== bytes) throw new Error('A block was written only in part');
  return bytes;
}

/** A column's rows outside the arena, with just the long texts that they have. */
function copyOf(column: HeldColumn): Vector {
  const { memory, rows } = column;
  const { dictionary } = column.load();
  const vector = column.vector(0, rows);
  const [data, validity] = [new Uint8Array(vector.data), vector.validity && new Uint8Array(vector.validity)];
  if (!dictionary?.heapBytes) return { data, validity };
  const [words, source] = [
    new Uint32Array(data.buffer),
    memory.view(Uint8Array, dictionary.heap, dictionary.heapBytes),
  ];
  const moved = new Map<number, number>();
  const texts: Uint8Array[] = [];
  for (let at = 0, end = 0; at < words.length; at += VIEW.bytes / 4) {
    const [length, offset] = [words[at], words[at + VIEW.offset / 4]];
    if (length <= VIEW.inline) continue;
    if (!moved.has(offset)) {
      moved.set(offset, end);
      texts.push(source.subarray(offset, offset + length));
      end += length;
    }
    words[at + VIEW.offset / 4] = moved.get(offset) as number;
  }
  return { data, validity, heap: Buffer.concat(texts) };
}

async function readPiece(
  context: TaskContext,
  space: FrameSpace,
  blocks: readonly ShuffleBlock[],
  setting: string,
): Promise<DataFrame> {
  const rows = blocks.reduce((sum, block) => sum + block.rows, 0);
  const builders = new Map<string, ArrayBuilder>();
  const read = async ({ key, start, end, rows }: ShuffleBlock) => ({
    bytes: await context.store.getRange(key, start, end),
    count: rows,
  });
  for await (const { bytes, count } of pMapIterable(blocks, read, { concurrency: READS_AT_ONCE })) {
    let at = 4 + new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true);
    for (const { name, sqlType, sizes } of deserialize(bytes.subarray(4, at)) as BlockLayout) {
      const [data, validity, heap] = sizes.map((size) => {
        at += size;
        return bytes.subarray(at - size, at);
      });
      if (!builders.has(name)) builders.set(name, new ArrayBuilder(space.memory, sqlType)).get(name)?.expect(rows);
      builders.get(name)?.append({ data, validity: validity.length > 0 ? validity : null, heap }, count);
    }
  }
  const held = new Map(Array.from(builders, ([name, builder]) => [name, HeldColumn.of(space.memory, builder)]));
  const rests = blocks.flatMap(({ rest }) => rest ?? []);
  const scan = await scanBlocks(context, rests, setting);
  return new DataFrame(space, rows, {
    held,
    others: scan ? { relation: `(select * exclude (${ROUTE}) from ${scan})` } : undefined,
  });
}

export function bytesOfBlocks(blocks: readonly ShuffleBlock[]): number {
  return blocks.reduce((sum, { start, end, rest }) => sum + end - start + (rest ? rest.end - rest.start : 0), 0);
}
