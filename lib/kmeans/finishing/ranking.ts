import { withGeometry } from '../../kernels/geometry.js';

/** For each cluster, the few rows with the highest scores, highest first. The earlier offer wins a tie. */
export class RowRanking {
  private readonly scores: Float64Array;
  private readonly rows: Int32Array;

  constructor(
    k: number,
    private readonly most: number,
  ) {
    this.scores = new Float64Array(k * most).fill(Number.NEGATIVE_INFINITY);
    this.rows = new Int32Array(k * most).fill(-1);
  }

  /** Offers rows that are numbered from `first`. Their scores are their values times `sign`. */
  offer(labels: Int32Array, values: Float64Array, first: number, sign = 1): void {
    const { scores, rows, most } = this;
    withGeometry(0, (arena) => {
      const [labelsAt, valuesAt, scoresAt, rowsAt] = [labels, values, scores, rows].map((each) => arena.copyOf(each));
      arena.kernel.rankRows(labelsAt, valuesAt, labels.length, sign, first, scoresAt, rowsAt, most);
      scores.set(arena.view(Float64Array, scoresAt, scores.length));
      rows.set(arena.view(Int32Array, rowsAt, rows.length));
    });
  }

  /** Cluster by cluster. */
  get ranked(): { labels: Int32Array; scores: Float64Array; rows: Int32Array } {
    const { most } = this;
    const [labels, scores, rows] = [this.rows.slice(), this.scores.slice(), this.rows.slice()];
    let count = 0;
    for (let top = 0; top < rows.length; top += most) {
      const own = rows.subarray(top, top + most);
      const filled = own[most - 1] < 0 ? own.indexOf(-1) : most;
      labels.fill(top / most, count, count + filled);
      for (const array of [scores, rows]) array.copyWithin(count, top, top + filled);
      count += filled;
    }
    return { labels: labels.subarray(0, count), scores: scores.subarray(0, count), rows: rows.subarray(0, count) };
  }
}
