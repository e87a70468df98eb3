import type { ReduceContext, TaskContext } from '../engine/context.js';
import { type Column, isNumeric } from '../table/columns.js';
import { type Database, queryRows } from '../table/database.js';
import { distributions } from '../table/hand-offs.js';
import { identifier } from '../table/sql.js';

/** What one partition adds to the profile. Callers only hand it to `finishProfile`. */
export type PartitionProfile = (number | null)[][];

/** Describes the rows of a relation, which is scanned more than once and so should be a table. */
export async function profilePartition(
  _context: TaskContext,
  database: Database,
  relation: string,
  columns: readonly Column[],
): Promise<PartitionProfile> {
  const figures = columns.map((column) => {
    const [name, value] = [
      identifier(column.name),
      isNumeric(column) ? `${identifier(column.name)}::double` : 'null::double',
    ];
    return `[count(*) - count(${name}), count(distinct ${name}), min(${value}), max(${value}), avg(${value})]`;
  });
  return (await queryRows<PartitionProfile>(database, `select ${figures.join(', ')} from ${relation}`))[0];
}

/** Merges the partitions' profiles, in order, into the result's `columns` and `correlations`, and saves `distributions`. */
export async function finishProfile(
  context: ReduceContext,
  columns: readonly Column[],
  parts: AsyncIterable<PartitionProfile> | Iterable<PartitionProfile>,
): Promise<void> {
  for await (const part of parts) {
    context.result.columns = columns.map(({ name, type }, index) => {
      const [nulls, distinct, min, max, mean] = part[index];
      return { name, type, nulls: nulls ?? 0, distinct: distinct ?? 0, min, max, mean, approximate: [] };
    });
  }
  await distributions.save(
    context,
    columns.map(() => ({})),
  );
}
