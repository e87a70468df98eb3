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
import { gather } from '../../math/gather.js';
import { rowRandom } from '../../math/random.js';
import { visitColumns } from '../../partitions/open-partition.js';
import { scanColumns } from '../../partitions/table.js';
import { withDatabase } from '../../sql/database.js';
import type { ClusterTask } from '../context.js';
import type { PointSource } from '../points/features.js';

export const savedSummary = new Slot<TrainingSummary>('summary');

/** Draws a partition's share of the summary's rows. */
export class FeatureSampler {
  private readonly columns: SummarisedColumn[];
  private readonly share: number;
  private readonly firstRow: number;
  private readonly stride: number;
  /** For each column, the values that have been drawn so far. */
  private readonly drawn: Float64Array[];
  private count = 0;
  private seen = 0;

  constructor(
    private readonly context: ClusterTask,
    private readonly source: PointSource,
    private readonly index: number,
  ) {
    const { rows, partitions } = context.inputs.rows;
    this.columns = summarisedColumns(source);
    this.share = sampleShare(rows, this.columns.length);
    this.firstRow = partitions[index].firstRow;
    this.stride = Math.floor(1 / this.share);
    const most = this.isPlain ? Math.floor(partitions[index].rows / this.stride) + 2 : 0;
    this.drawn = this.columns.map(() => new Float64Array(most));
  }

  /** Takes the next run of plain features as the points are read, which spares decoding them again. */
  readonly add = (run: readonly Float64Array[]): void => {
    if (!this.isPlain) return;
    const [start, count, { stride, drawn }] = [this.firstRow + this.seen, run[0].length, this];
    // One random row of each so many.
    const rows: number[] = [];
    for (let stratum = Math.floor(start / stride); stratum * stride < start + count; stratum++) {
      const row = stratum * stride + Math.floor(rowRandom(0, stratum) * stride) - start;
      if (row >= 0 && row < count) rows.push(row);
    }
    const listed = new Uint32Array(rows);
    for (let at = 0; at < drawn.length; at++) gather(run[at], 0, listed, drawn[at], this.count);
    this.count += rows.length;
    this.seen += count;
  };

  async finish(): Promise<ColumnSample[]> {
    const { context, source, index, columns, firstRow, share } = this;
    const table = context.inputs.rows;
    if (!this.isPlain) {
      const scan = await scanColumns(context, table.partitions[index], source.features);
      return withDatabase(context, (database) => sampleColumns(database, scan, columns, { firstRow, share }));
    }
    // A worker that had the points already has shown no run.
    if (this.seen === 0) await visitColumns(context, table, index, source.features, this.add);
    return this.drawn.map((values) => {
      const sample = emptyColumnSample();
      addNumbers(sample, values.subarray(0, this.count));
      return sample;
    });
  }

  private get isPlain(): boolean {
    return !this.source.lengths && !this.source.categories;
  }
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
