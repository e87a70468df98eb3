// A column is compared with training's by the share of its rows in each of some regions of its values.
import type { ColumnSample } from '../../analysis/column-sample.js';
import { type CategorySummary, EDGE_SHARES, type NumberSummary } from '../../analysis/summary.js';
import { range, sum } from '../../classify/vectors.js';
import { rankOf } from '../../math/rank.js';
import { composed } from '../../values/text-reader.js';
import type { Proportion } from './chance.js';

export type Region = {
  readonly trained: Proportion;
  readonly now: Proportion;
  /** Set if training's share is only an upper bound. */
  readonly onlyRises?: boolean;
} & (
  | { readonly kind: 'missing' }
  /** The values above `low`, up to `high`. */
  | { readonly kind: 'range'; readonly low: number; readonly high: number }
  | { readonly kind: 'category'; readonly category: string }
  /** Categories that training lacked, or that it had too few rows of to list. The commonest come first. */
  | { readonly kind: 'new' | 'rare'; readonly categories: readonly string[] }
);

/** Below each edge, which shows a shift; between mirrored edges, which shows a change of spread; and each bin. */
export function numberRegions(summary: NumberSummary, sorted: Float64Array, missing: number): Region[] {
  const { counts } = summary;
  const edges = [Number.NEGATIVE_INFINITY, ...summary.edges, Number.POSITIVE_INFINITY];
  const below = edges.map((_, edge) => sum(counts.slice(0, edge)));
  const [rows, last] = [sum(counts), edges.length - 1];
  const nearest = (share: number) => {
    const gaps = below.slice(1, -1).map((rank) => Math.abs(rank - share * rows));
    return 1 + gaps.indexOf(Math.min(...gaps));
  };
  const spans = [
    ...range(last - 1).map((edge) => [0, edge + 1]),
    ...EDGE_SHARES.filter((share) => share < 0.5).map((share) => [nearest(share), nearest(1 - share)]),
    ...range(last).map((edge) => [edge, edge + 1]),
  ].filter(([from, to]) => from < to);
  const ranges = [...new Map(spans.map((span) => [span.join(), span])).values()].map(([from, to]): Region => {
    const [low, high] = [edges[from], edges[to]];
    const now = { hits: rankOf(sorted, high, true) - rankOf(sorted, low, true), rows: sorted.length };
    return { kind: 'range', low, high, trained: { hits: below[to] - below[from], rows }, now };
  });
  return [missingRegion(summary.missing, rows, missing, sorted.length), ...ranges];
}

/** `known` are all of training's categories, if the model lists them. */
export function categoryRegions(summary: CategorySummary, sample: ColumnSample, known?: readonly string[]): Region[] {
  const listed = totalsByText(summary.categories.map((category, at) => [category, summary.counts[at]]));
  const found = totalsByText(sample.categories);
  const [trainedRows, rows] = [sum(summary.counts) + summary.unlisted, sum([...found.values()])];
  const shares = (trained: number, now: number) => ({
    trained: { hits: trained, rows: trainedRows },
    now: { hits: now, rows },
  });
  const others = [...found]
    .filter(([category]) => !listed.has(category))
    .sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1));
  const seen = new Set(known?.map(composed));
  const canTellNew = known !== undefined || summary.unlisted === 0;
  const pooled = (kind: 'new' | 'rare', some: typeof others, trained: number): Region => ({
    kind,
    categories: some.map(([category]) => category),
    onlyRises: true,
    ...shares(trained, sum(some.map(([, count]) => count))),
  });
  // The singles estimate the rows of categories that training missed, but vary more than a plain count does.
  const mostUnseen = Math.min(trainedRows, Math.round(summary.singles + 2 * Math.sqrt(summary.singles)));
  const unseen = others.filter(([category]) => canTellNew && !seen.has(category));
  const rare = others.filter(([category]) => !canTellNew || seen.has(category));
  return [
    missingRegion(summary.missing, trainedRows, sample.missing, rows),
    ...(canTellNew ? [pooled('new', unseen, mostUnseen)] : []),
    ...Array.from(
      listed,
      ([category, count]): Region => ({ kind: 'category', category, ...shares(count, found.get(category) ?? 0) }),
    ),
    ...(summary.unlisted > 0
      ? [pooled('rare', rare, summary.unlisted), pooled('rare', rare.slice(0, 1), summary.mostUnlisted)]
      : []),
  ];
}

function missingRegion(trained: number, trainedPresent: number, now: number, present: number): Region {
  return {
    kind: 'missing',
    trained: { hits: trained, rows: trained + trainedPresent },
    now: { hits: now, rows: now + present },
  };
}

/** A model takes a word for the same whether or not its accents are joined to their letters. */
function totalsByText(counts: Iterable<readonly [string, number]>): Map<string, number> {
  const totals = new Map<string, number>();
  for (const [category, rows] of counts) {
    const text = composed(category);
    totals.set(text, rows + (totals.get(text) ?? 0));
  }
  return totals;
}
