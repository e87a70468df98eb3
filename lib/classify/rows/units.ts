// A unit is a set of rows that must stay on one side of every split: a group, a row with its copies, or a moment.
// Units fall into a fixed number of buckets, which tasks count and the reduce deals out, however many units there are.
import type { TaskContext } from '../../engine/context.js';
import { mix, rowRandom } from '../../math/random.js';
import { rankOf } from '../../math/rank.js';
import type { Partition } from '../../partitions/table.js';
import type { NumberReader } from '../../sql/numbers.js';
import { hashSql, keysOf } from './keys.js';

export const BUCKETS = 2 ** 14;
/** Buckets are also dealt to this many slices of each side. */
export const SLICES = 64;
/** Rows with no time count as the earliest. */
export const NO_TIME = 0;

type RowSpan = Pick<Partition, 'firstRow' | 'rows'>;

export type Units =
  | { readonly by: 'group'; readonly column: string }
  /** Rows with one of the `common` keys are alike by nature, and each is a unit. */
  | { readonly by: 'repeats'; readonly expressions: readonly string[]; readonly common: readonly number[] }
  /** Bucket i + 1 holds the times above edge i - 1, up to and including edge i. */
  | { readonly by: 'time'; readonly column: string; readonly sql: string; readonly edges: Float64Array };

/** The bucket of each of a partition's rows, which a warm worker keeps. A row with no group is a group of its own. */
export function bucketsOf({ cache }: TaskContext, read: NumberReader, units: Units, key: number, span: RowSpan) {
  const load = () => readBuckets(read, units, key, span);
  return cache.get(`buckets/${span.firstRow}-${span.rows}`, load, ({ byteLength }) => byteLength);
}

async function readBuckets(
  read: NumberReader,
  units: Units,
  key: number,
  { firstRow, rows }: RowSpan,
): Promise<Uint16Array> {
  const buckets = new Uint16Array(rows);
  const common = new Set(units.by === 'repeats' ? units.common : []);
  let next = 0;
  for await (const columns of read(expressionsOf(units))) {
    const values = units.by === 'repeats' ? keysOf(columns) : columns[0];
    for (let row = 0; row < values.length; row++, next++) {
      const value = values[row];
      if (units.by === 'time') buckets[next] = Number.isNaN(value) ? NO_TIME : 1 + rankOf(units.edges, value);
      else if (Number.isNaN(value) || (common.size > 0 && common.has(value)))
        buckets[next] = rowRandom(mix(key), firstRow + next) * BUCKETS;
      else buckets[next] = rowRandom(key, value) * BUCKETS;
    }
  }
  return buckets;
}

/** Every time of a sample, or as many of its quantiles as there are buckets for. */
export function timeEdges(times: Float64Array): Float64Array {
  const sorted = times.toSorted();
  const distinct = (values: Float64Array) => values.filter((value, at) => at === 0 || value > values[at - 1]);
  const [all, most] = [distinct(sorted), BUCKETS - 2];
  if (all.length <= most) return all;
  return distinct(Float64Array.from({ length: most }, (_, at) => sorted[Math.floor((at * sorted.length) / most)]));
}

function expressionsOf(units: Units): readonly string[] {
  if (units.by === 'repeats') return units.expressions;
  return [units.by === 'time' ? units.sql : hashSql(units.column)];
}
