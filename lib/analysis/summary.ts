// What a model remembers of its training rows, so that it can tell when new ones differ. Model files hold it, so it is
// a stored format.
import * as z from 'zod';
import { rankOf } from '../math/rank.js';
import type { FeatureColumn } from './feature-value.js';

/** The shares of a column's values that lie below its edges. They mirror each other. */
export const EDGE_SHARES = [0, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.975, 0.99, 1];
const MOST_LISTED = 100;
/** Among many categories, one with fewer rows may be among the commonest by luck. */
const LEAST_ROWS_LISTED = 30;
/** A value with this share of the rows gets a bin to itself. */
const COMMON_SHARE = 0.02;

const count = z.int().min(0);
const head = { name: z.string(), missing: count };

const numberSummary = z
  .object({
    ...head,
    type: z.enum(['number', 'time']),
    /** For a column of lists, the item's position from 1. */
    item: z.int().min(1).optional(),
    /** The 5th, 50th and 95th percentiles. */
    middle: z.array(z.number()),
    /** Bin i holds the values above edge i - 1, up to edge i. The first and the last were empty. */
    edges: z.array(z.number()),
    counts: z.array(count),
  })
  .refine(({ edges, counts, middle }) => counts.length === edges.length + 1 && middle.length === (edges.length && 3));

const categorySummary = z.object({
  ...head,
  type: z.literal('category'),
  /** The commonest, and their rows. */
  categories: z.array(z.string()),
  counts: z.array(count),
  distinct: count,
  /** The rows of the other categories, and of the commonest of those. */
  unlisted: count,
  mostUnlisted: count,
  /** The categories with one row. Their share estimates that of the categories which the sample missed. */
  singles: count,
});

export const trainingSummary = z.object({
  /** Where related rows were kept together, how many groups they made. */
  groups: count.optional(),
  columns: z.array(z.union([numberSummary, categorySummary])),
});

export type TrainingSummary = z.output<typeof trainingSummary>;
export type NumberSummary = z.output<typeof numberSummary>;
export type CategorySummary = z.output<typeof categorySummary>;
export type ColumnSummary = NumberSummary | CategorySummary;

export interface SummarisedColumn extends FeatureColumn {
  readonly item?: number;
}

/** `sorted` are a sample's values, without the `missing`. */
export function summariseNumbers({ name, type, item }: SummarisedColumn, sorted: Float64Array, missing: number) {
  const rows = sorted.length;
  const ranks = new Set<number>();
  for (const share of rows > 0 ? EDGE_SHARES : []) {
    const rank = Math.round(share * rows);
    const value = sorted[Math.min(rank, rows - 1)];
    const [start, end] = [rankOf(sorted, value), rankOf(sorted, value, true)];
    if (end - start > Math.max(1, COMMON_SHARE * rows)) ranks.add(start).add(end);
    else ranks.add(rank - start <= end - rank ? start : end);
  }
  const ascending = [...ranks].sort((a, b) => a - b);
  return {
    name,
    item,
    type: type === 'time' ? type : 'number',
    missing,
    middle: middleOf(sorted).map((value) => Number(value.toPrecision(type === 'time' ? 12 : 6))),
    edges: ascending.map((rank) => edgeAt(sorted, rank)),
    counts: [...ascending, rows].map((rank, bin) => rank - (ascending[bin - 1] ?? 0)),
  } satisfies NumberSummary;
}

export function summariseCategories(
  name: string,
  counts: Iterable<readonly [category: string, rows: number]>,
  missing: number,
): CategorySummary {
  const all = [...counts].sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1));
  const listed = all.slice(0, MOST_LISTED).filter(([, rows]) => all.length <= MOST_LISTED || rows >= LEAST_ROWS_LISTED);
  const others = all.slice(listed.length);
  return {
    name,
    type: 'category',
    missing,
    categories: listed.map(([category]) => category),
    counts: listed.map(([, rows]) => rows),
    distinct: all.length,
    unlisted: others.reduce((total, [, rows]) => total + rows, 0),
    mostUnlisted: others.at(0)?.[1] ?? 0,
    singles: all.filter(([, rows]) => rows === 1).length,
  };
}

export function middleOf(sorted: Float64Array): number[] {
  return sorted.length > 0 ? [0.05, 0.5, 0.95].map((share) => sorted[Math.round(share * (sorted.length - 1))]) : [];
}

/** A short number well within the gap below a rank, so that a value which was rounded on its way stays on its side. */
function edgeAt(sorted: Float64Array, rank: number): number {
  const [least, greatest] = [sorted[0], sorted[sorted.length - 1]];
  const beyond = (end: number, neighbour: number | undefined, side: number) =>
    end + side * (neighbour === undefined ? Math.abs(end) / 1000 || 1e-9 : Math.abs(end - neighbour));
  const low = sorted[rank - 1] ?? beyond(least, sorted[rankOf(sorted, least, true)], -1);
  const high = sorted[rank] ?? beyond(greatest, sorted[rankOf(sorted, greatest) - 1], 1);
  const middle = low / 2 + high / 2;
  for (let digits = 1; digits <= 17; digits++) {
    const edge = Number(middle.toPrecision(digits));
    if (edge < high && Math.abs(edge - middle) <= (high - low) / 4) return edge;
  }
  return low;
}
