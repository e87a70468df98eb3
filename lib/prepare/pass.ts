import type { Column } from '../columns/columns.js';
import { bitmapBytes } from '../kernels/columns.js';
import { POSITION } from '../partitions/formulas.js';
import { DataFrame } from '../partitions/frame.js';
import { withFrames } from '../partitions/frame-source.js';
import { bytesOf } from '../partitions/one-worker.js';
import { BULK_PARQUET } from '../partitions/parquet-writer.js';
import { spill } from '../partitions/spill.js';
import { type StoredRows, storeFile, storeRows } from '../partitions/table.js';
import { writeFrame } from '../partitions/write-frame.js';
import { storeProfiled } from '../profile/store.js';
import { type Database, queryRows } from '../sql/database.js';
import { identifier } from '../sql/quote.js';
import type { PrepareTask } from './context.js';
import { FusedRows } from './fuse.js';
import { rowsToSend } from './group.js';
import { MOMENT } from './latest.js';
import { isLookup } from './lookup.js';
import type { Measured } from './measure/measure.js';
import { measurePartition } from './measure/measure.js';
import { countValues, type ValueCounts } from './pivot-values.js';
import type { Dedupe } from './program.js';
import { helperColumn, type Operation, ROW } from './program.js';
import { ROUTE, storeBlocks } from './shuffle/blocks.js';
import { type Cut, cutOf, MOST_LOAD, type ShuffleBlock } from './shuffle/buckets.js';
import { storeFrameBlocks } from './shuffle/frame-blocks.js';
import { KEY_ROUTES, withDigest } from './shuffle/keys.js';
import { clearRows, firstsKey, partRepeats, recordsOf, storeRecords } from './shuffle/repeats.js';
import { capacityOf, nextStop, type OperationCounts, type PrepareState, partitionBytes, tableFor } from './state.js';
import { carriedAt } from './window/carry.js';
import { sendToWindow } from './window/run.js';

/** What a pass made of one partition. Which of the optional parts it has depends on where the pass stopped. */
export interface Passed {
  readonly operationCounts: ReadonlyMap<number, OperationCounts>;
  /** The rows as they reached the stop, if later passes are to start from there, or if they are the prepared rows. */
  readonly stored?: readonly StoredRows[];
  readonly measured?: Measured;
  readonly blocks?: readonly ShuffleBlock[];
  /** Counted for a pivot. */
  readonly values?: ValueCounts;
  /** Counted for a sample. */
  readonly rows?: number;
}

export interface PassInput {
  readonly partition: number;
  /** Where the rows are stored, if they are, so that a later pass can read them again cheaply. */
  readonly source?: StoredRows;
  /** Starts the keys of what the task stores. */
  readonly key: string;
}

/** Rows can be so much larger as vectors than as text. Buckets that turn out small are put together again. */
const VECTOR_GROWTH = 4;

export const PARTITION = helperColumn('partition');

/** Takes one partition to the next barrier and does its share of that, or to the end and stores it. */
export async function runPass(
  context: PrepareTask,
  state: PrepareState,
  frame: DataFrame,
  input: PassInput,
): Promise<Passed> {
  const { operations } = state.program;
  const stop = nextStop(context, state);
  const rows = new FusedRows(context, state, input, frame);
  const { operationCounts } = rows;
  if (state.barrier < 0) operationCounts.set(-1, { rows: frame.rows });
  for (let index = state.applied; index < stop; index++) await rows.apply(index);

  const barrier = operations.at(stop);
  if (!barrier)
    return { operationCounts, stored: await rows.run('prepare', () => storePartitions(context, state, rows, input)) };
  return rows.run(barrier.setting, async () => {
    // Filters and formulas are cheaper to apply again than to store; parsing, grouping, joining and windows are not.
    const isCostly = operations.slice(state.applied, stop).some(({ kind }) => kind === 'join' || kind === 'window');
    if (barrier.kind === 'sql' || sendsAll(context, state, stop) || (input.source && !isCostly))
      return { operationCounts, ...(await shareOf(context, state, stop, rows, input)) };
    const [source, spilled] = await spill(context, rows.frame, input.key);
    rows.frame = spilled;
    return { operationCounts, stored: [source], ...(await shareOf(context, state, stop, rows, { ...input, source })) };
  });
}

/** Whether all that goes on from this barrier is sent, so that its buckets are the next partitions. */
export function sendsAll(context: PrepareTask, state: PrepareState, index: number): boolean {
  return state.program.operations.at(index)?.kind === 'aggregate' || carriedAt(context, state, index) !== undefined;
}

/** How the rows are cut at a barrier that shuffles them, and its table too. */
export function cutAt(context: PrepareTask, state: PrepareState, barrier: Operation): Cut {
  const tableBytes = barrier.kind === 'join' ? bytesOf(tableFor(state, barrier).partitions) : 0;
  const growth = barrier.kind === 'window' ? VECTOR_GROWTH : 1;
  return cutOf(KEY_ROUTES, (growth * state.inputBytes + tableBytes) / partitionBytes(context));
}

/** The rows that have a key. A null matches nothing, so the rest need not travel. */
export function withKeys(relation: string, keys: readonly string[]): string {
  return `(from ${relation} where ${keys.map((key) => `${key} is not null`).join(' and ')})`;
}

async function shareOf(
  context: PrepareTask,
  state: PrepareState,
  stop: number,
  rows: FusedRows,
  input: PassInput,
): Promise<Partial<Passed>> {
  const [barrier, { frame }, { partition, key }] = [state.program.operations[stop], rows, input];
  const destination = { cut: cutAt(context, state, barrier), side: 'rows', key: `${key}.slices` } as const;
  const send = async (query: string) => ({ blocks: await storeBlocks(context, frame.database, query, destination) });
  switch (barrier.kind) {
    case 'measure':
      return { measured: await measurePartition(context, frame, barrier, state.constants, key) };
    case 'dedupe':
      return { blocks: await sendKeys(context, state, stop, rows, input) };
    case 'join': {
      // Only the row's address travels, and its matches come back to its partition.
      const address = [`${partition} as ${PARTITION}`, `${POSITION} as ${ROW}`];
      if (barrier.asOf) address.push(`${barrier.asOf.moment} as ${MOMENT}`);
      return send(withDigest(address, barrier.keys, withKeys(frame.numbered(), barrier.keys)));
    }
    case 'window': {
      const columns = carriedAt(context, state, stop) ?? barrier.uses;
      return {
        blocks: await sendToWindow(context, barrier, columns, state.constants, { frame, partition }, destination),
      };
    }
    case 'aggregate': {
      const values = barrier.pivot && (await countValues(frame, barrier.pivot));
      const sent = await rowsToSend(frame, barrier, state.constants);
      if (barrier.sendsFrames)
        return { blocks: await storeFrameBlocks(context, sent, barrier.sentColumns, destination), values };
      const list = barrier.combines ? barrier.sentColumns.map(({ name }) => identifier(name)) : barrier.sent;
      return { ...(await send(`select ${list.join(', ')}, ${ROUTE} from ${sent.relation}`)), values };
    }
    case 'sql': {
      const list = barrier.uses.map(({ name }) => identifier(name)).join(', ') || `true as ${helperColumn('present')}`;
      const query = `select ${list} from ${frame.relation}`;
      return { stored: [await storeRows(context, frame.database, query, `${key}.parquet`, BULK_PARQUET)] };
    }
    default:
      return { rows: frame.rows };
  }
}

/** Stores which of the partition's rows are the first of their keys in it, and sends the keys of those on. */
async function sendKeys(
  context: PrepareTask,
  state: PrepareState,
  stop: number,
  rows: FusedRows,
  { partition, source, key }: PassInput,
): Promise<ShuffleBlock[]> {
  const dedupe = state.program.operations[stop] as Operation<Dedupe>;
  const cut = cutAt(context, state, dedupe);
  const bitmap = new Uint8Array(bitmapBytes(rows.frame.rows)).fill(255);
  const blocks = await mapPieces(context, state, rows, dedupe.keys, async (piece, firstRow) => {
    const { firsts, repeats } = partRepeats(await recordsOf(context, piece, dedupe.keys, partition, firstRow));
    clearRows(bitmap, repeats, partition);
    return storeRecords(context, firsts, { cut, side: 'rows', key: `${key}.keys-${firstRow}` });
  });
  await context.store.put(firstsKey(source as StoredRows, stop), bitmap);
  return blocks.flat();
}

function mayMultiply(operations: readonly Operation[]): boolean {
  return operations.some((operation) => operation.kind === 'join' && !isLookup(operation));
}

function storePartitions(
  context: PrepareTask,
  state: PrepareState,
  rows: FusedRows,
  { key }: PassInput,
): Promise<StoredRows[]> {
  const { columns } = state.program;
  return mapPieces(context, state, rows, columns, async (piece, firstRow) => {
    const own = `${key}-${firstRow}.parquet`;
    if (state.resume) return storeFile(context, await writeFrame(context, await piece.hold(columns), columns), own);
    return storeProfiled(context, columns, piece, { key: own, isBulk: isBulk(state) });
  });
}

/** Shows `use` the rows, in several pieces if a join has multiplied them so that these columns outgrow a partition. */
async function mapPieces<Value>(
  context: PrepareTask,
  state: PrepareState,
  rows: FusedRows,
  columns: readonly Column[],
  use: (piece: DataFrame, firstRow: number) => Promise<Value>,
): Promise<Value[]> {
  const { frame } = rows;
  const size = await pieceRows(context, state, rows, columns);
  if (size === frame.rows) return [await use(frame, 0)];
  const values: Value[] = [];
  for (let first = 0; first < frame.rows; first += size) {
    const [relation, count] = [
      `(from ${frame.relation} limit ${size} offset ${first})`,
      Math.min(size, frame.rows - first),
    ];
    values.push(
      await withFrames(frame.database, async (space) => use(await DataFrame.over(space, relation, count), first)),
    );
  }
  return values;
}

async function pieceRows(
  context: PrepareTask,
  state: PrepareState,
  { frame, operationCounts }: FusedRows,
  columns: readonly Column[],
): Promise<number> {
  const count = frame.rows;
  const known = Math.max(state.capacity, operationCounts.get(-1)?.rows ?? 0);
  if (count <= MOST_LOAD * known || !mayMultiply(state.program.operations)) return count;
  const size = Math.max(known, capacityOf(context, count, await bytesOfRows(frame.database, frame.relation, columns)));
  return count <= MOST_LOAD * size ? count : Math.ceil(count / Math.ceil(count / size));
}

/** About how large a relation's rows are as text. */
export async function bytesOfRows(database: Database, relation: string, columns: readonly Column[]): Promise<number> {
  const widths = columns.map(({ name, type }) =>
    type === 'text' || type === 'other' ? `coalesce(sum(strlen(${identifier(name)}::varchar) + 1), 0)` : 'count(*) * 8',
  );
  const [[bytes]] = await queryRows<[bigint]>(database, `select list_sum([${widths.join(', ')}]) from ${relation}`);
  return Number(bytes);
}

/** Whether to encode for speed rather than for size. */
function isBulk({ inputBytes }: PrepareState): boolean {
  return inputBytes > 2 ** 24;
}
