import type { TaskContext } from '../engine/context.js';
import { preparedTable } from '../table/hand-offs.js';
import { visitColumns } from '../table/open-partition.js';
import type { Partition } from '../table/table.js';
import type { Points } from './blocks.js';
import { bytesOfRows, RowCollector, type Rows, type Source } from './rows.js';
import { type Space, toPoints, widthOf } from './space.js';

export async function partitionAt(context: TaskContext, index: number): Promise<Partition> {
  return (await preparedTable.load(context)).partitions[index];
}

/** A partition's usable rows in the input's units. A warm worker keeps them until they become points. */
export function rowsOf(context: TaskContext, source: Source, partition: Partition): Promise<Rows> {
  const read = async () => {
    const names = source.weight === undefined ? source.features : [...source.features, source.weight];
    const collector = new RowCollector(source, partition.rows);
    await visitColumns(context, partition, names, (columns) => collector.add(columns));
    return collector.finish();
  };
  return context.cache.get(rowsKey(partition), read, bytesOfRows);
}

/** A partition's usable rows as points. A warm worker keeps them, with their last labels. */
export function pointsOf(context: TaskContext, source: Source, space: Space, partition: Partition): Promise<Points> {
  const convert = async () => {
    const rows = await rowsOf(context, source, partition);
    context.cache.forget(rowsKey(partition));
    return asPoints(rows, space);
  };
  return context.cache.get(pointsKey(partition), convert, (points) => bytesOfRows(points) + 2 * points.count);
}

export function forgetPoints(context: TaskContext, partition: Partition): void {
  context.cache.forget(pointsKey(partition));
}

export function asPoints(rows: Rows, space: Space): Points {
  return { ...rows, values: toPoints(space, rows.values), width: widthOf(space) };
}

const rowsKey = ({ key }: Partition) => `cluster/rows/${key}`;
const pointsKey = ({ key }: Partition) => `cluster/points/${key}`;
