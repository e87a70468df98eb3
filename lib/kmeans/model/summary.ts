// The model's summary of its rows, in the input's units and with their gaps, neither of which the points keep.
import {
  addNumbers,
  type ColumnSample,
  emptyColumnSample,
  sampleColumns,
  sampleShare,
  summariseSample,
} from '../../analysis/column-sample.js';
import type { SummarisedColumn, TrainingSummary } from '../../analysis/summary.js';
import { LONGEST_SHORT_LIST } from '../../columns/lists.js';
import { Slot } from '../../engine/slot.js';
import { rowRandom } from '../../math/random.js';
import { visitColumns } from '../../partitions/open-partition.js';
import { scanColumns } from '../../partitions/table.js';
import { withDatabase } from '../../sql/database.js';
import type { ClusterTask } from '../context.js';
import type { PointSource } from '../points/features.js';

export const savedSummary = new Slot<TrainingSummary>('summary');

export async function sampleFeatures(
  context: ClusterTask,
  source: PointSource,
  index: number,
): Promise<ColumnSample[]> {
  const { rows: table } = context.inputs;
  const partition = table.partitions[index];
  const columns = summarisedColumns(source);
  const drawn = { firstRow: partition.firstRow, share: sampleShare(table.rows, columns.length) };
  if (source.lengths || source.categories) {
    const scan = await scanColumns(context, partition, source.features);
    return withDatabase(context, (database) => sampleColumns(database, scan, columns, drawn));
  }
  // Plain numbers are read several times as fast without DuckDB.
  const samples = columns.map(emptyColumnSample);
  let first = drawn.firstRow;
  await visitColumns(context, table, index, source.features, (run) => {
    const rows: number[] = [];
    for (let row = 0; row < run[0].length; row++) if (rowRandom(0, first + row) < drawn.share) rows.push(row);
    for (const [at, values] of run.entries())
      addNumbers(
        samples[at],
        new Float64Array(rows).map((row) => values[row]),
      );
    first += run[0].length;
  });
  return samples;
}

export function summaryOf(source: PointSource, samples: readonly ColumnSample[]): TrainingSummary {
  return { columns: summarisedColumns(source).map((column, at) => summariseSample(column, samples[at])) };
}

/** Some evenly spaced items stand for a long list. */
function summarisedColumns({ features, lengths, categories }: PointSource): SummarisedColumn[] {
  return features.flatMap((name, index): SummarisedColumn[] => {
    const length = lengths?.[index];
    if (!length) return [{ name, type: categories?.[index] ? 'category' : 'number' }];
    const items = Math.min(length, LONGEST_SHORT_LIST);
    return Array.from({ length: items }, (_, at) => ({
      name,
      type: 'number',
      item: 1 + Math.floor((at * length) / items),
    }));
  });
}
