import type { ReduceContext, TaskContext } from '../engine/context.js';
import { fanOut, type Next, type Round } from '../engine/phase.js';
import { formatCount, quoted } from '../job/wording.js';
import type { ColumnProfile, ColumnType } from '../result/profile.js';
import { isNumeric } from '../table/columns.js';
import { queryRows, withDatabase } from '../table/database.js';
import { readNumbers } from '../table/numbers.js';
import { identifier } from '../table/sql.js';
import { type Partition, scanOf } from '../table/table.js';
import { fittedModel, labelRows } from './model.js';
import { partitionAt, pointsOf } from './partitions.js';

/** The rows in each cluster, by the column's value as text. `undefined` stands for too many values. */
type Counts = Map<string | null, number[]> | undefined;

const MOST_VALUES = 1000;

export function startCrosstab(column: ColumnProfile, partitions: number): Next {
  return fanOut(crosstab, column, partitions, 'Comparing the clusters with a column');
}

export const crosstab: Round<ColumnProfile, Counts> = {
  name: 'crosstab',

  async task(context, { name }, index) {
    const partition = await partitionAt(context, index);
    const column = await readCodes(context, partition, name);
    if (!column) return undefined;
    const model = await fittedModel.load(context);
    const { labels } = labelRows(model, await pointsOf(context, model.source, model.space, partition), partition.rows);
    const counts = column.values.map(() => Array<number>(model.clusters.length).fill(0));
    for (let row = 0; row < labels.length; row++) if (labels[row] >= 0) counts[column.codes[row]][labels[row]]++;
    return new Map(column.values.map((value, code) => [value, counts[code]]));
  },

  async reduce(context, column, parts) {
    const merged: Counts = new Map();
    for await (const part of parts) {
      for (const [value, counts] of part ?? []) {
        merged.set(value, merged.get(value)?.map((count, cluster) => count + counts[cluster]) ?? counts);
      }
      // Every part lists null, which does not count as a value.
      if (!part || merged.size > MOST_VALUES + 1) return warnOfTooMany(context, column.name);
    }
    const entries = [...merged]
      .filter(([, counts]) => counts.some((count) => count > 0))
      .map(([text, counts]) => ({ value: typed(text, column.type), counts }))
      .sort((a, b) => compare(a.value, b.value, column));
    const { cluster } = context.result;
    if (cluster) {
      cluster.crosstab = {
        column: column.name,
        values: entries.map(({ value }) => value),
        counts: cluster.sizes.map((_, label) => entries.map(({ counts }) => counts[label])),
      };
    }
    return undefined;
  },
};

/** The column's distinct values, with null first, and each row's place among them. */
async function readCodes(context: TaskContext, partition: Partition, name: string) {
  const scan = await scanOf(context, partition);
  const text = `${identifier(name)}::varchar`;
  return withDatabase(context, async (database) => {
    await database.run(
      `create type known as enum (select distinct ${text} from ${scan} where ${text} is not null limit ${MOST_VALUES + 1})`,
    );
    const values = (await queryRows<[string]>(database, 'select unnest(enum_range(null::known))')).flat();
    if (values.length > MOST_VALUES) return undefined;
    const [codes] = await readNumbers(database, [`coalesce(enum_code(${text}::known)::integer + 1, 0)`], scan);
    return { values: [null, ...values], codes };
  });
}

function warnOfTooMany(context: ReduceContext, name: string): undefined {
  context.warn(
    'too-many-values-to-compare',
    `${quoted(name)} has over ${formatCount(MOST_VALUES)} different values, so there is no cross-table. Group them with a derive step, and compare with that column.`,
  );
}

/** A number that JSON cannot hold exactly stays text. */
function typed(text: string | null, type: ColumnType): string | number | boolean | null {
  if (text === null) return null;
  if (type === 'boolean') return text === 'true';
  const fits =
    type === 'integer' ? Number.isSafeInteger(Number(text)) : type === 'number' && Number.isFinite(Number(text));
  return fits ? Number(text) : text;
}

/** Rising, with null last. */
function compare(a: ReturnType<typeof typed>, b: ReturnType<typeof typed>, column: ColumnProfile): number {
  if (a === null || b === null) return a === null ? 1 : -1;
  return (isNumeric(column) && Number(a) - Number(b)) || (String(a) < String(b) ? -1 : 1);
}
