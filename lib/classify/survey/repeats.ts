// Tells copies from rows that are alike by nature. A copy on the other side of a split gives its label away. But a table
// of a few discrete features repeats itself, as new rows will, and to keep those apart would hide what a model can learn.
//
// Rows that match by chance come with many more that match in only some columns, and copies do not. Cut the columns in
// two, and count the rows that match a row in the first part alone (b), in the second alone (c), and in neither (d).
// Chance then gives it about b × c / d twins.
import { sortedDoubles } from '../../kernels/rows.js';
import { addToKeys, type EqualKeys, keysOf, matchKeys } from '../rows/keys.js';
import { range } from '../vectors.js';

/** Twins are copies if there are this many times what chance explains, and so many deviations more. */
const EXCESS = { times: 2, deviations: 3 };
/** So few different rows, each seen so often, are all that there can be. */
const FEW = { distinct: 20, rowsEach: 5 };
/** A row this common, and this many times as common as the usual one, may be a blank such as all zeros. */
const COMMON = { rows: 10, times: 5, share: 0.02, most: 3 };
const MOST_CUTS = 24;

export interface Copies {
  /** The keys of rows that are alike by nature all the same. */
  readonly common: number[];
}

/** Undefined unless some rows are copies. `isDiscrete` says which columns hold categories or whole numbers. */
export function findCopies(
  columns: readonly Float64Array[],
  labels: Float64Array,
  isDiscrete: readonly boolean[],
): Copies | undefined {
  const keys = keysOf(columns);
  const rows = keys.length;
  const alike = matchKeys(keys);
  if (alike.distinct === rows || alike.distinct <= Math.min(FEW.distinct, rows / FEW.rowsEach)) return undefined;
  const withLabel = keys.slice();
  addToKeys(withLabel, labels, columns.length);
  const twins = matchKeys(withLabel);
  const common = commonRows(alike, twins);
  const isByChance = (matches: EqualKeys, parts: readonly EqualKeys[]) => {
    const { seen, expected } = countPairs(matches, (row) => common.size === 0 || !common.has(alike.firsts[row]), parts);
    return seen <= EXCESS.times * expected + EXCESS.deviations * Math.sqrt(expected);
  };
  // Copies share their label too, which rows that only look alike may not.
  if (isByChance(twins, [alike, matchKeys(keysOf([labels]))])) return undefined;
  for (const parts of cutsOf(columns, keys)) if (isByChance(alike, parts.map(matchKeys))) return undefined;
  if (!isDiscrete.includes(false) && isLookUp(columns, alike)) return undefined;
  return { common: [...common].map((row) => keys[row]) };
}

/** If some rows are copies, the first of each set of them and every other row. */
export function rowsWithoutCopies(
  columns: readonly Float64Array[],
  labels: Float64Array,
  isDiscrete: readonly boolean[],
): number[] | undefined {
  const copies = findCopies(columns, labels, isDiscrete);
  if (!copies) return undefined;
  const [keys, common] = [keysOf(columns), new Set(copies.common)];
  const { firsts } = matchKeys(keysOf([...columns, labels]));
  return range(labels.length).filter((row) => firsts[row] === row || common.has(keys[row]));
}

/** The first rows of the far commonest sets, if their labels differ or they are few. Oversampling makes many. */
function commonRows(alike: EqualKeys, twins: EqualKeys): Set<number> {
  const { sizes } = alike;
  const sorted = sortedDoubles(new Float64Array(sizes)).reverse().subarray(0, alike.distinct);
  const least = Math.max(COMMON.rows, COMMON.times * sorted[sorted.length >> 1]);
  const outstanding = Math.max(COMMON.share * sizes.length, COMMON.times * (sorted[COMMON.most] ?? 0));
  const common = new Set<number>();
  for (let row = 0; row < sizes.length; row++)
    if (sizes[row] >= least && (twins.sizes[row] < sizes[row] || sizes[row] >= outstanding)) common.add(row);
  return common;
}

/** The keys of two parts of the columns: one against the rest, or the first few, since those that say the same adjoin. */
function* cutsOf(columns: readonly Float64Array[], whole: Float64Array): Generator<Float64Array[]> {
  const [before, after] = [new Float64Array(whole.length), whole.slice()];
  const step = Math.ceil(columns.length / MOST_CUTS);
  for (let position = columns.length - 1; position >= 0; position--) {
    addToKeys(before, columns[position], position);
    addToKeys(after, columns[position], position, -1);
    const taken = columns.length - position;
    if (position > 0 && (taken === 1 || taken % step === 0)) yield [before, after];
    if (taken === 1 || taken % step !== 0) continue;
    const others = whole.slice();
    addToKeys(others, columns[position], position, -1);
    yield [keysOf([columns[position]]), others];
  }
}

/** The pairs of twins among some rows, and how many chance would give, from the matches in two parts of the columns. */
function countPairs({ sizes }: EqualKeys, isCounted: (row: number) => boolean, [first, second]: readonly EqualKeys[]) {
  let seen = 0;
  let expected = 0;
  for (let row = 0; row < sizes.length; row++) {
    const same = sizes[row];
    if (same === 0 || !isCounted(row)) continue;
    const b = first.sizes[first.firsts[row]] - same;
    const c = second.sizes[second.firsts[row]] - same;
    seen += (same * (same - 1)) / 2;
    expected += (same * Math.min(same, (b * c) / Math.max(1, sizes.length - same - b - c))) / 2;
  }
  return { seen, expected };
}

/** Whether one column, such as a shop, settles the others, so that the table is about its values. */
function isLookUp(columns: readonly Float64Array[], { distinct }: EqualKeys): boolean {
  const counts = columns.map((values) => matchKeys(keysOf([values])).distinct).sort((a, b) => b - a);
  return counts[0] === distinct && (counts[1] ?? 0) <= distinct / 2;
}
