/** For each cluster, the few rows with the highest scores, highest first. The earlier offer wins a tie. */
export class RowRanking {
  /** The score that a row must beat. A loop over rows checks it before it offers one. */
  readonly bars: Float64Array;
  private readonly scores: Float64Array;
  private readonly rows: Int32Array;

  constructor(
    private readonly k: number,
    private readonly most: number,
  ) {
    this.bars = new Float64Array(k).fill(Number.NEGATIVE_INFINITY);
    this.scores = new Float64Array(k * most).fill(Number.NEGATIVE_INFINITY);
    this.rows = new Int32Array(k * most).fill(-1);
  }

  offer(label: number, score: number, row: number): void {
    const { scores, rows, most } = this;
    if (!(score > this.bars[label])) return;
    let at = (label + 1) * most - 1;
    for (; at > label * most && scores[at - 1] < score; at--) {
      scores[at] = scores[at - 1];
      rows[at] = rows[at - 1];
    }
    scores[at] = score;
    rows[at] = row;
    this.bars[label] = scores[(label + 1) * most - 1];
  }

  /** Cluster by cluster. */
  get ranked(): { labels: Int32Array; scores: Float64Array; rows: Int32Array } {
    const { scores, rows, most, k } = this;
    const filled = new Int32Array(k * most).map((_, at) => at).filter((at) => rows[at] >= 0);
    return {
      labels: filled.map((at) => Math.floor(at / most)),
      scores: scores.filter((_, at) => rows[at] >= 0),
      rows: filled.map((at) => rows[at]),
    };
  }
}
