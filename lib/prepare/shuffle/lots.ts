// A shuffle sends each row to a route, a whole number. A task cuts its rows by route into at most MOST_WAYS slices,
// and stores them as one object. The slices of one cut make a lot, which a later task reads by byte ranges. A lot that
// is too large is cut again in a round of its own. So a round makes at most MOST_WAYS requests for each partition, and
// the number of rounds grows with the logarithm of the partitions.

/** A join shuffles two kinds of rows by the same routes. */
export type Side = 'rows' | 'table';

/** Both ends are included. */
export interface Routes {
  readonly from: number;
  readonly to: number;
}

/** How to cut rows: these routes, into so many equal stretches. */
export interface Cut extends Routes {
  readonly ways: number;
}

/** A Parquet file within a stored object. Its routes are those of its rows. */
export interface Slice extends Routes {
  readonly key: string;
  readonly start: number;
  readonly end: number;
  readonly rows: number;
  readonly side: Side;
  /** Which stretch of the cut it is. */
  readonly way: number;
}

/** All the rows of some routes. Rows of one route are in their first order. */
export interface Lot extends Routes {
  readonly slices: readonly Slice[];
  /** Set when cutting did not help, because most of its rows share a key. */
  readonly skewed?: boolean;
}

export interface Shuffle {
  /** In the order of their routes. */
  readonly lots: readonly Lot[];
  /** How many rows of each side make a partition. */
  readonly capacity: Readonly<Record<Side, number>>;
  /** Whether the routes are the numbers of partitions, each of which will read the whole lot that has its route. */
  readonly toPartitions: boolean;
}

/** One task's share of cutting a lot again. */
export interface Recut {
  readonly lot: number;
  readonly cut: Cut;
  readonly slices: readonly Slice[];
}

export const MOST_WAYS = 32;
/** The most that a task takes on, in partitions. */
export const MOST_LOAD = 2;
/** The most slices that a task is given, where there is a choice. */
const MOST_SLICES = 512;

export function cutOf(routes: Routes, pieces: number): Cut {
  const ways = Math.max(1, Math.min(MOST_WAYS, Math.ceil(pieces), widthOf(routes)));
  return { from: routes.from, to: routes.to, ways };
}

/** Sorts slices that were all cut in one way into lots. */
export function lotsOf(slices: readonly Slice[]): Lot[] {
  const ways = Array.from({ length: MOST_WAYS }, (_, way) => slices.filter((slice) => slice.way === way));
  return ways.filter((found) => found.length > 0).map(lotOf);
}

/** The tasks that cut the lots which are still too large. None, once the shuffle is done. */
export function planRecuts(shuffle: Shuffle): Recut[] {
  return shuffle.lots.flatMap((lot, index) => {
    const load = loadOf(lot.slices, shuffle);
    const manyReads = shuffle.toPartitions && lot.slices.length > MOST_WAYS;
    if (widthOf(lot) === 1 || lot.skewed || (load <= MOST_LOAD && !manyReads)) return [];
    const cut = cutOf(lot, shuffle.toPartitions ? MOST_WAYS : load);
    return (['rows', 'table'] as const)
      .flatMap((side) => pack(slicesOn(lot, side), (slice) => [slice], shuffle))
      .map((slices) => ({ lot: index, cut, slices }));
  });
}

/** The shuffle, given the slices that each of its recuts wrote. */
export function afterRecuts(shuffle: Shuffle, recuts: readonly Recut[], written: readonly Slice[][]): Shuffle {
  const slicesByLot = new Map<number, Slice[]>(recuts.map(({ lot }) => [lot, []]));
  for (const [index, { lot }] of recuts.entries()) slicesByLot.get(lot)?.push(...written[index]);
  const lots = shuffle.lots.flatMap((lot, index) => {
    const slices = slicesByLot.get(index);
    if (!slices) return [lot];
    const mostRows = shuffle.toPartitions ? Number.POSITIVE_INFINITY : 0.9 * rowsOf(lot.slices);
    return lotsOf(slices).map((piece) => ({ ...piece, skewed: rowsOf(piece.slices) > mostRows }));
  });
  return { ...shuffle, lots };
}

/** The lots with small neighbours put together, so that few rows make few tasks. */
export function coalesced(shuffle: Shuffle): Lot[] {
  return pack(shuffle.lots, ({ slices }) => slices, shuffle).map((lots) => lotOf(lots.flatMap(({ slices }) => slices)));
}

export function slicesOn(lot: Lot | undefined, side: Side): Slice[] {
  return lot?.slices.filter((slice) => slice.side === side) ?? [];
}

export function lotWith(lots: readonly Lot[], route: number): Lot | undefined {
  return lots.find(({ from, to }) => from <= route && route <= to);
}

export function widthOf({ from, to }: Routes): number {
  return to - from + 1;
}

function lotOf(slices: readonly Slice[]): Lot {
  const from = slices.reduce((least, slice) => Math.min(least, slice.from), Number.POSITIVE_INFINITY);
  return { from, to: slices.reduce((most, slice) => Math.max(most, slice.to), 0), slices };
}

/** Runs of neighbours that together make one partition at most. */
function pack<Item>(items: readonly Item[], slicesOf: (item: Item) => readonly Slice[], shuffle: Shuffle): Item[][] {
  const runs: { items: Item[]; load: number; slices: number }[] = [];
  for (const item of items) {
    const [load, slices] = [loadOf(slicesOf(item), shuffle), slicesOf(item).length];
    const last = runs.at(-1);
    if (last && last.load + load <= 1 && last.slices + slices <= MOST_SLICES) {
      last.items.push(item);
      last.load += load;
      last.slices += slices;
    } else runs.push({ items: [item], load, slices });
  }
  return runs.map((run) => run.items);
}

function loadOf(slices: readonly Slice[], { capacity }: Shuffle): number {
  return slices.reduce((sum, { rows, side }) => sum + rows / capacity[side], 0);
}

function rowsOf(slices: readonly Slice[]): number {
  return slices.reduce((sum, { rows }) => sum + rows, 0);
}
