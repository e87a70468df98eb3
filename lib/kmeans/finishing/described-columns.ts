// The columns of `describe`: numbers and times by their mean and range, and all else by its commonest values.

import { isCode } from '../../analysis/identifiers.js';
import { isNumeric, isTime } from '../../columns/columns.js';
import type { Preparation } from '../../columns/preparation.js';
import { formatCount, quoted } from '../../job/wording.js';
import { roundSum } from '../../math/exact-sum.js';
import { emptyTotals, mergeTotals, type NumberTotals, totalsByKey } from '../../math/totals.js';
import type { DescribedColumn, ValueSummary } from '../../result/cluster.js';
import type { ColumnProfile } from '../../result/profile.js';
import { readNumbers } from '../../sql/numbers.js';
import { identifier } from '../../sql/quote.js';
import type { ClusterReduce, ClusterTask } from '../context.js';
import { total } from '../lloyd/sums.js';
import { originOf } from '../points/origins.js';
import { type ClusteredRows, type CrosstabCounts, countValues, crosstabOf, mergeCounts } from './crosstab.js';

/** One column over some rows: totals for each cluster, or else counts. */
export interface ColumnTally {
  readonly totals?: NumberTotals[];
  readonly counts?: CrosstabCounts;
}

const SHOWN_VALUES = 10;
const DAY_MS = 86_400_000;

export async function tallyColumn(
  { inputs }: ClusterTask,
  rows: ClusteredRows,
  column: ColumnProfile,
): Promise<ColumnTally> {
  const { database, scan, labels, k } = rows;
  const name = identifier(column.name);
  if (!isTime(column) && (!isNumeric(column) || isCode(column, inputs.rows.rows)))
    return { counts: await countValues(rows, column, mostValues(k)) };
  // A zoned time is told as the clocks of the job's zone show it.
  const number = isTime(column) ? `if(isfinite(${name}), epoch_ms(${name}::timestamp), null)` : name;
  const [values] = await readNumbers(database, [number], scan);
  const byCluster = totalsByKey(new Float64Array(labels), values);
  return { totals: Array.from({ length: k }, (_, cluster) => byCluster.get(cluster) ?? emptyTotals()) };
}

export function mergeTallies(first: ColumnTally, { totals, counts }: ColumnTally, k: number): ColumnTally {
  if (!totals) return { counts: mergeCounts(first.counts, counts, mostValues(k)) };
  return { totals: first.totals?.map((own, cluster) => mergeTotals([own, totals[cluster]])) };
}

export function describeColumn(
  context: ClusterReduce,
  column: ColumnProfile,
  { totals, counts }: ColumnTally,
  sizes: readonly number[],
): DescribedColumn | undefined {
  const heading = { column: column.name, type: column.type };
  if (totals) {
    const told = tellerOf(column, context.inputs.preparation);
    const summarise = ({ count, min, max, sum }: NumberTotals, rows: number): ValueSummary => ({
      count,
      nulls: rows - count,
      ...(count > 0 && { mean: told(roundSum(sum, count)), min: told(min), max: told(max) }),
    });
    const clusters = totals.map((own, cluster) => summarise(own, sizes[cluster]));
    return { ...heading, clusters, overall: summarise(mergeTotals(totals), total(sizes)) };
  }
  if (!counts) {
    context.warn(
      'too-many-values-to-describe',
      `${quoted(column.name)} has over ${formatCount(mostValues(sizes.length))} different values, so it is not described. Group them with a derive step, and describe that column.`,
    );
    return undefined;
  }
  const { values, counts: byCluster } = crosstabOf(column, counts, sizes.length);
  const summarise = (own: readonly number[]): ValueSummary => {
    const present = values.flatMap((value, at) => (value === null || own[at] === 0 ? [] : { value, count: own[at] }));
    const count = total(present.map(({ count }) => count));
    const commonest = present.sort((a, b) => b.count - a.count).slice(0, SHOWN_VALUES);
    return {
      count,
      nulls: total(own) - count,
      values: commonest.map((each) => ({ ...each, share: each.count / count })),
    };
  };
  const overall = values.map((_, at) => total(byCluster.map((own) => own[at])));
  return { ...heading, clusters: byCluster.map(summarise), overall: summarise(overall) };
}

function tellerOf(column: ColumnProfile, { stages }: Preparation): (value: number) => number | string {
  if (isTime(column)) {
    const unit = column.type === 'date' ? DAY_MS : 1000;
    return (time) => {
      const date = new Date(Math.round(time / unit) * unit);
      const text = Number.isNaN(date.getTime()) ? String(time) : date.toISOString();
      return text.replace(column.type === 'date' ? /T.*/ : /\.000Z/, '').replace('T', ' ');
    };
  }
  const origin = originOf(stages, column.name);
  return origin && !origin.isCurved ? (value) => withoutDust(origin.undo(value)) : (value) => value;
}

/** A value that was scaled and then unscaled, without the error in its last digits. */
export function withoutDust(value: number): number {
  return Number(value.toPrecision(13));
}

/** A part holds a count for each value and cluster. */
function mostValues(k: number): number {
  return Math.min(20_000, Math.floor(2 ** 22 / k));
}
