import type { TaskContext } from '../../engine/context.js';
import { visitColumns } from '../../partitions/open-partition.js';
import { scanColumns, type Table } from '../../partitions/table.js';
import { withDatabase } from '../../sql/database.js';
import type { PointSource } from './features.js';
import type { Points } from './points.js';
import { RowCollector } from './rows.js';
import type { Space } from './space.js';

type Reader = TaskContext<unknown, { readonly rows: Table }>;
type RunVisitor = (columns: readonly Float64Array[]) => void;

/**
 * Lends out a partition's usable rows as points, or in the input's units while the space is not yet known. A warm worker
 * keeps them, with their last labels. If it has to read them, it shows `onRun` the runs of their plain columns.
 */
export async function withPoints<Value>(
  context: Reader,
  { source, space }: { readonly source: PointSource; readonly space?: Space },
  index: number,
  use: (points: Points) => Value,
  onRun?: RunVisitor,
): Promise<Value> {
  const read = () => readRows(context, source, index, onRun);
  const points = await context.cache.get(keyOf(index), read, ({ bytes }) => bytes);
  const value = use(space ? points.moveInto(space) : points);
  if (!context.cache.has(keyOf(index))) points.release();
  return value;
}

export function forgetPoints(context: Reader, index: number): void {
  context.cache.forget(keyOf(index));
}

function keyOf(index: number): string {
  return `points/${index}`;
}

async function readRows(context: Reader, source: PointSource, index: number, onRun?: RunVisitor): Promise<Points> {
  const table = context.inputs.rows;
  const partition = table.partitions[index];
  const collector = new RowCollector(source, partition.rows, { firstRow: partition.firstRow });
  if (collector.plainColumns.length > 0)
    await visitColumns(context, table, index, collector.plainColumns, (columns) => {
      onRun?.(columns);
      collector.add(columns);
    });
  if (source.lengths || source.categories) {
    const scan = await scanColumns(context, partition, source.features);
    await withDatabase(context, async (database) => {
      await collector.readLists(database, scan);
      await collector.readTexts(database, scan);
    });
  }
  return collector.finish();
}
