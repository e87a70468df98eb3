import { BINS, MISSING_BIN } from '../../kernels/encoded-rows.js';
import { sum } from '../vectors.js';

/** The most bins of a numeric feature, besides the one for missing values. */
export const MOST_BINS = MISSING_BIN;

/** Edges that give each bin about as many of the sorted values, and fall halfway between two of them. */
export function findEdges(sorted: Float64Array): number[] {
  const values: number[] = [];
  const rows: number[] = [];
  for (const value of sorted) {
    if (value === values[values.length - 1]) rows[rows.length - 1]++;
    else {
      values.push(value);
      rows.push(1);
    }
  }
  return groupEnds(rows, MOST_BINS)
    .slice(0, -1)
    .map((end) => between(values[end], values[end + 1]));
}

/** For each bin, the last bin of its group when a feature may have only `maxBins`. */
export function coarsen(rowsByBin: readonly number[], maxBins: number): Uint8Array {
  const groups = Uint8Array.from({ length: BINS }, (_, bin) => bin);
  let start = 0;
  for (const end of groupEnds(rowsByBin, maxBins)) {
    groups.fill(end, start, end + 1);
    start = end + 1;
  }
  return groups;
}

/** The last item of each of at most `most` runs of about equal weight. An item as heavy as a run stands alone. */
function groupEnds(weights: readonly number[], most: number): number[] {
  if (weights.length <= most) return weights.map((_, index) => index);
  const total = sum(weights);
  const heavy = weights.filter((weight) => weight >= total / most);
  let [lightWeight, lightRuns] = [total - sum(heavy), Math.max(1, most - heavy.length)];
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
