import { BINS, MISSING_BIN } from '../../kernels/encoded-rows.js';
import { rankOf } from '../../math/rank.js';
import { range, sum } from '../vectors.js';

/** The most bins of a numeric feature, besides the one for missing values. */
export const MOST_BINS = MISSING_BIN;
const SINGLE_BINS = new Uint8Array(BINS).map((_, bin) => bin);

/** Towards either end, each bin has this much fewer rows than the one before. */
const TAIL_RATIO = 1.5;
/** The rows of a rare class count as a cluster while no more than `gap` other rows lie between two of them. */
const CLUSTERS = { most: 8, gap: 3, chance: 1e-6 };

/**
 * Edges that fall halfway between two of the sorted values. Most bins have about as many of them. Those in the tails
 * shrink to a single row, and a cluster of a rare class is fenced off. `rareClasses` has the sorted values of each.
 */
export function findEdges(sorted: Float64Array, rareClasses: readonly Float64Array[] = []): number[] {
  const { values, rows } = runsIn(sorted);
  const ranks = values.length > MOST_BINS ? [...tailRanks(sorted.length), ...clusterRanks(sorted, rareClasses)] : [];
  const fixed = new Set(ranks.map((rank) => rankOf(values, sorted[rank] ?? Number.POSITIVE_INFINITY) - 1));
  return [...new Set([...fixed, ...groupEnds(rows, MOST_BINS - fixed.size)])]
    .filter((end) => end >= 0 && end < values.length - 1)
    .sort((a, b) => a - b)
    .map((end) => between(values[end], values[end + 1]));
}

/** The different values among the sorted ones, and the rows of each. */
export function runsIn(sorted: Float64Array): { values: Float64Array; rows: Uint32Array } {
  const [values, rows] = [new Float64Array(sorted.length), new Uint32Array(sorted.length)];
  let count = 0;
  for (let row = 0; row < sorted.length; row++) {
    if (row === 0 || sorted[row] !== sorted[row - 1]) values[count++] = sorted[row];
    rows[count - 1]++;
  }
  return { values: values.subarray(0, count), rows: rows.subarray(0, count) };
}

/** For each bin, the last bin of its group when a feature may have only `maxBins`. */
export function coarsen(rowsByBin: readonly number[], maxBins: number): Uint8Array {
  const groups = SINGLE_BINS.slice();
  let start = 0;
  for (const end of groupEnds(rowsByBin, maxBins)) {
    groups.fill(end, start, end + 1);
    start = end + 1;
  }
  return groups;
}

/** How many rows lie below each edge of the two tails. */
function tailRanks(rows: number): number[] {
  const ranks: number[] = [];
  for (let rank = 1; rank < (1.5 * rows) / MOST_BINS; rank = Math.ceil(rank * TAIL_RATIO))
    ranks.push(rank, rows - rank);
  return ranks;
}

/** How many rows lie below each end of the clusters that chance explains least, and hardly at all. */
function clusterRanks(sorted: Float64Array, rareClasses: readonly Float64Array[]): number[] {
  const clusters: { start: number; end: number; logChance: number }[] = [];
  for (const values of rareClasses) {
    const share = values.length / sorted.length;
    for (let first = 0, next = 0; first < values.length; first = next) {
      const start = rankOf(sorted, values[first]);
      let end = start;
      for (; next < values.length && rankOf(sorted, values[next]) <= end + CLUSTERS.gap; next++)
        end = rankOf(sorted, values[next], true);
      // The first row had to be somewhere. Chernoff's bound gives the chance of the others following it.
      const [hits, expected] = [next - first - 1, (end - start + CLUSTERS.gap) * share];
      if (hits <= expected) continue;
      const logChance = Math.log(values.length) + hits - expected - hits * Math.log(hits / expected);
      if (logChance < Math.log(CLUSTERS.chance)) clusters.push({ start, end, logChance });
    }
  }
  return clusters
    .sort((a, b) => a.logChance - b.logChance)
    .slice(0, CLUSTERS.most)
    .flatMap(({ start, end }) => [start, end]);
}

/** The last item of each of at most `most` runs of about equal weight. An item as heavy as a run stands alone. */
function groupEnds(weights: ArrayLike<number>, most: number): number[] {
  if (weights.length <= most) return range(weights.length);
  const total = sum(weights);
  let [lightWeight, lightRuns] = [total, most];
  for (let index = 0; index < weights.length; index++) {
    if (weights[index] < total / most) continue;
    lightWeight -= weights[index];
    lightRuns = Math.max(1, lightRuns - 1);
  }
  const ends: number[] = [];
  let run = 0;
  for (let index = 0; index < weights.length - 1 && ends.length < most - 1; index++) {
    if (weights[index] >= total / most) {
      ends.push(index);
      continue;
    }
    run += weights[index];
    const next = weights[index + 1];
    if (next < total / most && run + next / 2 < lightWeight / lightRuns) continue;
    ends.push(index);
    [lightWeight, lightRuns, run] = [lightWeight - run, Math.max(1, lightRuns - 1), 0];
  }
  return [...ends, weights.length - 1];
}

/** Neighbouring doubles have no value between them, and then the lower one serves. */
function between(low: number, high: number): number {
  const middle = (low + high) / 2;
  // Adding 0 turns -0, which JSON cannot hold, into 0.
  return (middle < high ? middle : low) + 0;
}
