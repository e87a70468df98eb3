import { addInto, ascending, largestAt, sum } from '../vectors.js';
import { UNSEEN_BIN } from './encoding.js';

/** When there are too many categories for a code each: how many keep one, and how many rows those need. */
const MOST_ALONE = 100;
const LEAST_ROWS_ALONE = 20;
const LEAST_ROWS_TO_GROUP = 3;
const LABEL_GROUPS = 32;

export interface Category {
  readonly value: string;
  readonly rows: number;
  readonly rowsByClass: Uint32Array;
}

/**
 * Gives each category a code of its own if they all fit a byte. Otherwise the commonest keep theirs, the next are
 * grouped by how their rows are labelled, and the rest share one code with the `unsampled` categories.
 */
export function groupCategories(sampled: readonly Category[], unsampled: readonly string[]): string[][] {
  const byRows = sampled.toSorted((a, b) => b.rows - a.rows || ascending(a.value, b.value));
  const values = [...byRows.map(({ value }) => value), ...unsampled.toSorted(ascending)];
  if (values.length <= UNSEEN_BIN) return values.map((value) => [value]);
  const alone = byRows.slice(0, MOST_ALONE).filter(({ rows }) => rows >= LEAST_ROWS_ALONE);
  const others = byRows.slice(alone.length).filter(({ rows }) => rows >= LEAST_ROWS_TO_GROUP);
  const groups = [...alone.map(({ value }) => [value]), ...groupByLabel(others)].slice(0, UNSEEN_BIN - 1);
  const grouped = new Set(groups.flat());
  const rest = values.filter((value) => !grouped.has(value));
  return rest.length > 0 ? [...groups, rest] : groups;
}

function groupByLabel(categories: readonly Category[]): string[][] {
  if (categories.length === 0) return [];
  const totals = new Float64Array(categories[0].rowsByClass.length);
  for (const { rowsByClass } of categories) addInto(totals, rowsByClass);
  const rows = sum(totals);
  const prior = totals.map((total) => total / rows);
  if (!tellsLabel(categories, prior)) return [];
  const ranked = categories
    .map((category) => {
      const shares = prior.map((share, label) => (category.rowsByClass[label] + share) / (category.rows + 1));
      const commonest = largestAt(shares);
      return { ...category, commonest, share: shares[commonest] };
    })
    .sort((a, b) => a.commonest - b.commonest || a.share - b.share);
  const groups: string[][] = [];
  let groupRows = 0;
  for (const [index, category] of ranked.entries()) {
    if (category.commonest !== ranked[index - 1]?.commonest || groupRows >= rows / LABEL_GROUPS) {
      groups.push([]);
      groupRows = 0;
    }
    groups[groups.length - 1].push(category.value);
    groupRows += category.rows;
  }
  return groups;
}

/**
 * Whether the categories differ in their labels at least twice as much as chance would have them, by chi-squared.
 * Grouping by label would otherwise turn noise into what looks like a strong feature.
 */
function tellsLabel(categories: readonly Category[], prior: Float64Array): boolean {
  let chiSquared = 0;
  for (const { rows, rowsByClass } of categories) {
    for (const [label, share] of prior.entries())
      if (share > 0) chiSquared += (rowsByClass[label] - rows * share) ** 2 / (rows * share);
  }
  return chiSquared > 2 * (categories.length - 1) * (prior.filter((share) => share > 0).length - 1);
}
