import type { Column } from '../../columns/columns.js';
import type { TaskContext } from '../../engine/context.js';
import type { FanOut } from '../../engine/phase.js';
import { collect } from '../../engine/phase.js';
import { withColumnsArena } from '../../kernels/columns.js';
import { type StoredRows, scanOf } from '../../partitions/table.js';
import { withDatabase } from '../../sql/database.js';
import { blaming } from '../../sql/errors.js';
import { mostRowsFor } from '../../sql/exact-sum.js';
import { identifier } from '../../sql/quote.js';
import type { PrepareTask } from '../context.js';
import { MOMENT } from '../latest.js';
import { isLookup, pairing } from '../lookup.js';
import { cutAt, PARTITION, sendsAll, withKeys } from '../pass.js';
import { type Join, type Operation, ROW, ROW_NUMBER, TABLE_ROW } from '../program.js';
import { type Destination, ROUTE, scanBlocks, storeBlocks } from '../shuffle/blocks.js';
import {
  afterRecuts,
  blocksOn,
  bucketsOf,
  coalesced,
  cutOf,
  MOST_LOAD,
  MOST_WAYS,
  planRecuts,
  type Shuffle,
  type ShuffleBlock,
  type ShuffleBucket,
} from '../shuffle/buckets.js';
import { bytesOfBlocks, recutFrameBlocks } from '../shuffle/frame-blocks.js';
import { DIGEST, DIGEST_HALVES, withDigest } from '../shuffle/keys.js';
import type { KeyRecords } from '../shuffle/repeats.js';
import { homeward, partRepeats, readRecords, storeRecords } from '../shuffle/repeats.js';
import type { PrepareState } from '../state.js';
import { capacityOf, tableFor } from '../state.js';
import { carriedAt } from '../window/carry.js';
import { computeWindow, resultColumns, sentColumns } from '../window/run.js';
import type { PrepareRound, Shuffling } from './plans.js';
import { goTo } from './plans.js';

/** A cautious guess at the memory that rows take, from their size as Parquet. */
const UNPACKING = 4;
const FEWEST_ROW_BYTES = 64;
/** Less than a value takes, since a pivot's row seldom comes from only one group. */
const CELL_BYTES = 4;
const WINDOW_BUCKETS = 3;

export function passOver(state: PrepareState, stored: readonly StoredRows[]): FanOut {
  return goTo('pass', { state, source: { stored } }, stored.length);
}

/** Goes on with rows that have been cut by key. */
export function startShuffle(
  context: PrepareTask,
  { state, stored }: Shuffling,
  blocks: readonly ShuffleBlock[],
): FanOut {
  const barrier = barrierOf(state);
  const table = barrier.kind === 'join' ? tableFor(state, barrier).capacity : 0;
  const rows = rowCapacity(
    context,
    state,
    blocks.filter(({ side }) => side === 'rows'),
  );
  // Merging takes twice the memory that combining does, and a bucket may be over its capacity.
  const most = barrier.kind === 'aggregate' ? mostRowsFor(barrier.sent) / 2 / MOST_LOAD : rows;
  const next = state.program.operations.at(state.barrier + 1);
  // Each group that is sent to a pivot may become a row of all its columns.
  const widest = next?.kind === 'spread' ? capacityOf(context, 1, next.columns * CELL_BYTES) : rows;
  const [count, bytes] = [blocks.reduce((sum, block) => sum + block.rows, 0), bytesOfBlocks(blocks)];
  const held = barrier.kind === 'window' ? capacityOf(context, count, bytes) : rows;
  const capacity = { rows: Math.min(rows, most, widest, held), table };
  const shuffle = { buckets: bucketsOf(blocks), capacity, toPartitions: false };
  return continueShuffle(context, { state, stored }, shuffle, 0);
}

export const send: PrepareRound<'send', ShuffleBlock[]> = {
  name: 'send',
  async task(context, { state }, index) {
    const join = barrierOf(state);
    if (join.kind !== 'join') throw new Error('Only a join has a table to send');
    const partition = tableFor(state, join).partitions[index];
    const numbered = `(select *, ${partition.firstRow} + ${ROW_NUMBER} as ${TABLE_ROW} from ${await scanOf(context, partition)})`;
    const list = [TABLE_ROW, ...join.added.map(({ from }) => identifier(from))];
    if (join.asOf) list.push(`${join.asOf.tableMoment} as ${MOMENT}`);
    const query = withDigest(list, join.tableKeys, withKeys(numbered, join.tableKeys));
    return store(context, state, query, { cut: cutAt(context, state, join), side: 'table', key: `send/${index}` });
  },
  reduce: async (context, plan, parts) => startShuffle(context, plan, [plan.blocks, ...(await collect(parts))].flat()),
};

export const recut: PrepareRound<'recut', ShuffleBlock[]> = {
  name: 'recut',
  async task(context, { state, shuffle, recuts, depth }, index) {
    const { cut, blocks } = recuts[index];
    const barrier = barrierOf(state);
    const key = `${shuffle.toPartitions ? 'answers' : 'keys'}-${depth}/${index}`;
    const destination = { cut, side: blocks[0].side, key };
    if (barrier.kind === 'dedupe') return forward(context, state, blocks, destination, (records) => records);
    const columns = frameColumnsOf(context, state, shuffle);
    if (columns)
      return recutFrameBlocks(context, blocks, columns, { ...within(state, destination), setting: barrier.setting });
    return store(context, state, `from ${await scanBlocks(context, blocks, barrier.setting)}`, destination);
  },
  reduce: async (context, plan, parts) =>
    continueShuffle(context, plan, afterRecuts(plan.shuffle, plan.recuts, await collect(parts)), plan.depth + 1),
};

export const match: PrepareRound<'match', ShuffleBlock[]> = {
  name: 'match',
  async task(context, { state, stored, shuffle }, index) {
    const [barrier, bucket] = [barrierOf(state), shuffle.buckets[index]];
    const cut = cutOf({ from: 0, to: stored.length - 1 }, MOST_WAYS);
    const destination = { cut, side: 'rows', key: `match/${index}` } as const;
    if (barrier.kind === 'dedupe')
      return forward(context, state, bucket.blocks, destination, (records) => homeward(partRepeats(records).repeats));
    if (barrier.kind === 'window')
      return computeWindow(context, barrier, state.constants, bucket.blocks, within(state, destination));
    if (barrier.kind !== 'join') throw new Error('This step matches no keys');
    const query = await matchesIn(context, barrier, bucket);
    return query ? store(context, state, query, destination) : [];
  },
  reduce: async (context, plan, parts) =>
    continueShuffle(
      context,
      plan,
      { ...plan.shuffle, buckets: bucketsOf((await collect(parts)).flat()), toPartitions: true },
      0,
    ),
};

/** The columns that travel, if they do so as a frame's vectors. */
function frameColumnsOf(
  context: TaskContext,
  state: PrepareState,
  { toPartitions }: Shuffle,
): readonly Column[] | undefined {
  const barrier = barrierOf(state);
  if (barrier.kind === 'window')
    return toPartitions
      ? resultColumns(barrier.calls)
      : sentColumns(carriedAt(context, state, state.barrier) ?? barrier.uses);
  return barrier.kind === 'aggregate' && barrier.sendsFrames ? barrier.sentColumns : undefined;
}

/** Once a join has multiplied the rows, the width of the input's rows no longer says how many make a partition. */
function rowCapacity(context: TaskContext, state: PrepareState, blocks: readonly ShuffleBlock[]): number {
  const rows = blocks.reduce((sum, block) => sum + block.rows, 0);
  if (rows <= (state.counts.get(-1)?.rows ?? 0)) return state.capacity;
  const bytes = blocks.reduce((sum, { start, end }) => sum + end - start, 0);
  return Math.max(state.capacity, capacityOf(context, rows, Math.max(bytes * UNPACKING, rows * FEWEST_ROW_BYTES)));
}

function continueShuffle(context: PrepareTask, { state, stored }: Shuffling, shuffle: Shuffle, depth: number): FanOut {
  const recuts = planRecuts(shuffle);
  if (recuts.length > 0) return goTo('recut', { state, stored, shuffle, recuts, depth }, recuts.length);
  if (shuffle.toPartitions)
    return passOver(
      { ...state, answers: new Map(state.answers).set(state.barrier, { buckets: shuffle.buckets }) },
      stored,
    );
  // A window reads its rows out of order, which is quicker the more of them the processor's cache holds.
  const rows = shuffle.capacity.rows / (barrierOf(state).kind === 'window' ? WINDOW_BUCKETS : 1);
  const buckets = coalesced({ ...shuffle, capacity: { ...shuffle.capacity, rows } });
  if (sendsAll(context, state, state.barrier))
    return goTo('pass', { state, source: { groups: buckets } }, Math.max(1, buckets.length));
  return goTo('match', { state, stored, shuffle: { ...shuffle, buckets } }, buckets.length);
}

/** A query for what each row of a join's bucket matches, routed to the row's own partition. */
async function matchesIn(
  context: TaskContext,
  barrier: Operation<Join>,
  bucket: ShuffleBucket,
): Promise<string | undefined> {
  const rows = await scanBlocks(context, blocksOn(bucket, 'rows'), barrier.setting);
  const address = `own.${PARTITION} as ${ROUTE}, own.${ROW}`;
  const table = await scanBlocks(context, blocksOn(bucket, 'table'), barrier.setting);
  const list = [address, `others.* exclude (${ROUTE}, ${DIGEST})`];
  if (!rows || !table) return undefined;
  const pairs = isLookup(barrier)
    ? pairing(barrier, rows, table, DIGEST_HALVES)
    : `${rows} own join ${table} others using (${DIGEST})`;
  return `select ${list.join(', ')} from ${pairs}`;
}

function store(
  context: TaskContext,
  state: PrepareState,
  query: string,
  destination: Destination,
): Promise<ShuffleBlock[]> {
  return withDatabase(context, (database) =>
    blaming(barrierOf(state).setting, () => storeBlocks(context, database, query, within(state, destination))),
  );
}

/** Stores what `choose` makes of a dedupe's records. */
function forward(
  context: TaskContext,
  state: PrepareState,
  blocks: readonly ShuffleBlock[],
  destination: Destination,
  choose: (records: KeyRecords) => KeyRecords,
): Promise<ShuffleBlock[]> {
  return withColumnsArena(async (memory) =>
    storeRecords(context, choose(await readRecords(context, memory, blocks)), within(state, destination)),
  );
}

function within({ prefix, barrier }: PrepareState, destination: Destination): Destination {
  return { ...destination, key: `${prefix}/shuffle-${barrier}/${destination.key}` };
}

function barrierOf({ program, barrier }: PrepareState): Operation {
  return program.operations[barrier];
}
