// A shuffle sends each row to a route, a whole number. A task cuts its rows by route into at most MOST_WAYS blocks,
// and stores them as one object. The blocks of one cut make a bucket, which a later task reads by byte ranges. A bucket
// that is too large is cut again in a round of its own. So a round makes at most MOST_WAYS requests for each partition,
// and the number of rounds grows with the logarithm of the partitions.

/** A join shuffles two kinds of rows by the same routes. */
export type Side = 'rows' | 'table';

/** Both ends are included. */
export interface Routes {
  readonly from: number;
  readonly to: number;
}

/** How to cut rows: these routes, into so many equal ranges. */
export interface Cut extends Routes {
  readonly ways: number;
}

/** A Parquet file, a frame's vectors or a dedupe's records, within a stored object. Its routes are those of its rows. */
export interface ShuffleBlock extends Routes {
  readonly key: string;
  readonly start: number;
  readonly end: number;
  readonly rows: number;
  readonly side: Side;
  /** Which range of the cut it is. */
  readonly way: number;
  /** Beside vectors: the same rows of the columns that a frame does not hold. */
  readonly rest?: ShuffleBlock;
}

/** All the rows of some routes. Rows of one route are in their first order. */
export interface ShuffleBucket extends Routes {
  readonly blocks: readonly ShuffleBlock[];
  /** Set when cutting did not help, because most of its rows share a key. */
  readonly skewed?: boolean;
}

export interface Shuffle {
  /** In the order of their routes. */
  readonly buckets: readonly ShuffleBucket[];
  /** How many rows of each side make a partition. */
  readonly capacity: Readonly<Record<Side, number>>;
  /** Whether the routes are the numbers of partitions, each of which will read the whole bucket that has its route. */
  readonly toPartitions: boolean;
}

/** One task's share of cutting a bucket again. */
export interface Recut {
  readonly bucket: number;
  readonly cut: Cut;
  readonly blocks: readonly ShuffleBlock[];
}

export const MOST_WAYS = 32;
/** The most that a task takes on, in partitions. */
export const MOST_LOAD = 2;
/** The most blocks that a task is given, where there is a choice. */
const MOST_BLOCKS = 512;

export function cutOf(routes: Routes, pieces: number): Cut {
  const ways = Math.max(1, Math.min(MOST_WAYS, Math.ceil(pieces), widthOf(routes)));
  return { from: routes.from, to: routes.to, ways };
}

/** Sorts blocks that were all cut in one way into buckets. */
export function bucketsOf(blocks: readonly ShuffleBlock[]): ShuffleBucket[] {
  const ways = Array.from({ length: MOST_WAYS }, (_, way) => blocks.filter((block) => block.way === way));
  return ways.filter((found) => found.length > 0).map(bucketOf);
}

/** The tasks that cut the buckets which are still too large. None, once the shuffle is done. */
export function planRecuts(shuffle: Shuffle): Recut[] {
  return shuffle.buckets.flatMap((bucket, index) => {
    const load = loadOf(bucket.blocks, shuffle);
    const manyReads = shuffle.toPartitions && bucket.blocks.length > MOST_WAYS;
    if (widthOf(bucket) === 1 || bucket.skewed || (load <= MOST_LOAD && !manyReads)) return [];
    const cut = cutOf(bucket, shuffle.toPartitions ? MOST_WAYS : load);
    return (['rows', 'table'] as const)
      .flatMap((side) => pack(blocksOn(bucket, side), (block) => [block], shuffle))
      .map((blocks) => ({ bucket: index, cut, blocks }));
  });
}

/** The shuffle, given the blocks that each of its recuts wrote. */
export function afterRecuts(shuffle: Shuffle, recuts: readonly Recut[], written: readonly ShuffleBlock[][]): Shuffle {
  const blocksByBucket = new Map<number, ShuffleBlock[]>(recuts.map(({ bucket }) => [bucket, []]));
  for (const [index, { bucket }] of recuts.entries()) blocksByBucket.get(bucket)?.push(...written[index]);
  const buckets = shuffle.buckets.flatMap((bucket, index) => {
    const blocks = blocksByBucket.get(index);
    if (!blocks) return [bucket];
    const mostRows = shuffle.toPartitions ? Number.POSITIVE_INFINITY : 0.9 * rowsOf(bucket.blocks);
    return bucketsOf(blocks).map((piece) => ({ ...piece, skewed: rowsOf(piece.blocks) > mostRows }));
  });
  return { ...shuffle, buckets };
}

/** The buckets with small neighbours put together, so that few rows make few tasks. */
export function coalesced(shuffle: Shuffle): ShuffleBucket[] {
  return pack(shuffle.buckets, ({ blocks }) => blocks, shuffle).map((buckets) =>
    bucketOf(buckets.flatMap(({ blocks }) => blocks)),
  );
}

export function blocksOn(bucket: ShuffleBucket | undefined, side: Side): ShuffleBlock[] {
  return bucket?.blocks.filter((block) => block.side === side) ?? [];
}

export function bucketWith(buckets: readonly ShuffleBucket[], route: number): ShuffleBucket | undefined {
  return buckets.find(({ from, to }) => from <= route && route <= to);
}

export function widthOf({ from, to }: Routes): number {
  return to - from + 1;
}

function bucketOf(blocks: readonly ShuffleBlock[]): ShuffleBucket {
  const from = blocks.reduce((least, block) => Math.min(least, block.from), Number.POSITIVE_INFINITY);
  return { from, to: blocks.reduce((most, block) => Math.max(most, block.to), 0), blocks };
}

/** Runs of neighbours that together make one partition at most. */
function pack<Item>(
  items: readonly Item[],
  blocksOf: (item: Item) => readonly ShuffleBlock[],
  shuffle: Shuffle,
): Item[][] {
  const runs: { items: Item[]; load: number; blocks: number }[] = [];
  for (const item of items) {
    const [load, blocks] = [loadOf(blocksOf(item), shuffle), blocksOf(item).length];
    const last = runs.at(-1);
    if (last && last.load + load <= 1 && last.blocks + blocks <= MOST_BLOCKS) {
      last.items.push(item);
      last.load += load;
      last.blocks += blocks;
    } else runs.push({ items: [item], load, blocks });
  }
  return runs.map((run) => run.items);
}

function loadOf(blocks: readonly ShuffleBlock[], { capacity }: Shuffle): number {
  return blocks.reduce((sum, { rows, side }) => sum + rows / capacity[side], 0);
}

function rowsOf(blocks: readonly ShuffleBlock[]): number {
  return blocks.reduce((sum, { rows }) => sum + rows, 0);
}
