import { type RowsArena, withRowsKernel } from './rows.js';

/** The positive class is predicted from this probability up. */
export interface Cutoff {
  readonly positive: number;
  readonly threshold: number;
}

/** The probabilities of the class in one column, and the class that a row has if it is of that one. */
export interface RankedClass {
  readonly column: number;
  readonly label: number;
}

/** Lends the probabilities of a run of rows, which lie row by row, to the kernel. */
export function withScoredRows<Value>(
  probabilities: Float64Array,
  width: number,
  cutoff: Cutoff | undefined,
  use: (scored: ScoredRows) => Value,
): Value {
  return withRowsKernel((arena) => use(new ScoredRows(arena, probabilities, width, cutoff)));
}

/** What a method returns is valid until the next one is called. */
export class ScoredRows {
  /** With no cutoff it is the likeliest, and a tie goes to the first. */
  readonly predicted: Uint8Array;
  /** Of the predicted class. */
  readonly chances: Float64Array;
  /** For the caller to fill, before it calls a method. */
  readonly actual: Uint8Array;
  private readonly rows: number;
  private readonly probabilities: number;
  private readonly columns: number;
  private readonly output: number;

  constructor(
    private readonly arena: RowsArena,
    probabilities: Float64Array,
    private readonly width: number,
    cutoff?: Cutoff,
  ) {
    const rows = probabilities.length / width;
    this.rows = rows;
    this.probabilities = arena.copyOf(probabilities);
    this.columns = arena.reserve(4 * 257);
    this.output = arena.reserve(rows * 18);
    const [chances, predicted, actual] = [8, 16, 17].map((offset) => this.output + rows * offset);
    const { positive = -1, threshold = 0 } = cutoff ?? {};
    arena.kernel.chooseClasses(this.probabilities, rows, width, positive, threshold, predicted, chances);
    this.predicted = arena.view(Uint8Array, predicted, rows);
    this.chances = arena.view(Float64Array, chances, rows);
    this.actual = arena.view(Uint8Array, actual, rows);
  }

  /** Each row's log loss. `positions` has the class of each column, among so many. */
  losses(positions: readonly number[], classes: number): { total: number; byRow: Float64Array } {
    const { arena, rows, output } = this;
    const columns = arena.view(Int32Array, this.columns, classes).fill(-1);
    for (let column = 0; column < positions.length; column++) columns[positions[column]] = column;
    const total = arena.kernel.findLosses(
      this.probabilities,
      rows,
      this.width,
      this.actual.byteOffset,
      this.columns,
      output,
    );
    return { total, byRow: arena.view(Float64Array, output, rows) };
  }

  /** Twice each row's step of log-odds, plus 1 if it has the class. */
  cells(
    ranked: RankedClass,
    { steps, extent, isEven }: { steps: number; extent: number; isEven: boolean },
  ): Uint32Array {
    this.arena.kernel.findSteps(...this.scoresOf(ranked), steps, extent, Number(isEven), this.output);
    return this.arena.view(Uint32Array, this.output, this.rows);
  }

  /** The scores of the other classes' rows, and those of the class's own. */
  parted(ranked: RankedClass): Float64Array[] {
    const others = this.arena.kernel.partScores(...this.scoresOf(ranked), this.output);
    const scores = this.arena.view(Float64Array, this.output, this.rows);
    return [scores.subarray(0, others), scores.subarray(others)];
  }

  private scoresOf({ column, label }: RankedClass): number[] {
    return [this.probabilities + column * 8, this.rows, this.width, this.actual.byteOffset, label];
  }
}
