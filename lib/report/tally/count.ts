import { roundSum } from '../../math/exact-sum.js';
import { randomKey, rowRandom } from '../../math/random.js';
import { rankOf } from '../../math/rank.js';
import { type GroupTotals, mergeGroups, totalsByKey } from '../../math/totals.js';
import type { RowNumbering, TallyRows } from './rows.js';
import { type Cell, type Dimension, type SampledRow, slotsOf, type Tally } from './tally.js';

/** What the survey settled about a tally. */
export interface TallyLayout {
  readonly dimensions: readonly Dimension[];
  /** The chance that a row is sampled. */
  readonly sampleShare: number;
}

export interface CellCounts {
  /** By a number whose digits are the cell's slots. */
  readonly cells: Map<number, GroupTotals>;
  readonly sample: SampledRow[];
}

export function countRows(rows: TallyRows, { firstRow, seed }: RowNumbering, layout: TallyLayout): CellCounts {
  const { usable, measure, sample } = rows;
  const { dimensions, sampleShare } = layout;
  const keys = new Float64Array(usable.length);
  for (let row = 0; row < keys.length; row++) if (!usable[row]) keys[row] = Number.NaN;
  for (const [index, dimension] of dimensions.entries()) addSlots(keys, dimension, rows.cuts[index]);
  const sampled: SampledRow[] = [];
  const sampleKey = randomKey(seed, 'chart sample');
  for (let row = 0; sampleShare > 0 && row < keys.length; row++)
    if (keys[row] >= 0 && rowRandom(sampleKey, firstRow + row) < sampleShare)
      sampled.push({ at: slotsIn(keys[row], dimensions), values: sample.map((column) => column[row]) });
  return { cells: totalsByKey(keys, measure), sample: sampled };
}

export function emptyCounts(): CellCounts {
  return { cells: new Map(), sample: [] };
}

/** Adds a later partition's counts to `total`. */
export function mergeCounts(total: CellCounts, part: CellCounts): void {
  mergeGroups(total.cells, part.cells);
  for (const row of part.sample) total.sample.push(row);
}

export function tallyOf({ dimensions }: TallyLayout, { cells, sample }: CellCounts): Tally {
  const sorted = [...cells].sort(([a], [b]) => a - b);
  return { dimensions, sample, cells: sorted.map(([key, totals]) => cellOf(slotsIn(key, dimensions), totals)) };
}

/** Without a measure, each row counts as 1. */
function cellOf(at: number[], { count: rows, min: low, max: high, sum }: GroupTotals): Cell {
  if (low > high) return { at, rows, low: 1, high: 1, sum: rows, mean: 1 };
  return { at, rows, low, high, sum: roundSum(sum), mean: low === high ? low : roundSum(sum, rows) };
}

function slotsIn(key: number, dimensions: readonly Dimension[]): number[] {
  const slots: number[] = [];
  for (let index = dimensions.length - 1, rest = key; index >= 0; index--) {
    const size = slotsOf(dimensions[index]);
    slots.unshift(rest % size);
    rest = Math.floor(rest / size);
  }
  return slots;
}

/** Gives each row's key its slot as one more digit, or makes it NaN if the row lies outside the bins. */
function addSlots(keys: Float64Array, dimension: Dimension, { values, names = [] }: TallyRows['cuts'][number]): void {
  const size = slotsOf(dimension);
  if (dimension.kind === 'names') {
    const known = new Map(dimension.names.map((name, slot) => [name, slot]));
    const byCode = Int32Array.from(names, (name) => known.get(name) ?? known.size);
    for (let row = 0; row < keys.length; row++) keys[row] = keys[row] * size + (byCode[values[row] | 0] | 0);
    return;
  }
  const starts = Float64Array.from(dimension.kind === 'values' ? dimension.values : dimension.edges);
  const [least, most, last] = [starts[0], starts[starts.length - 1], size - 1];
  const scale = (starts.length - 1) / (most - least);
  for (let row = 0; row < keys.length; row++) {
    const value = values[row];
    // Where the bins are even, this is nearly always right.
    let slot = ((value - least) * scale) | 0;
    if (!(value >= least && value <= most)) keys[row] = Number.NaN;
    else if (!(slot >= 0 && slot < last && starts[slot] <= value && value < starts[slot + 1]))
      slot = Math.min(last, rankOf(starts, value, true) - 1);
    keys[row] = keys[row] * size + slot;
  }
}
