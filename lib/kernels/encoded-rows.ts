/** The bin of a missing value. Every other value has a lower one. */
export const MISSING_BIN = 255;
export const BINS = 256;
/** As the fold to hold out, it leaves every row in. */
export const NO_FOLD = 255;

/** What the classifiers' kernels know about a table. */
export interface RowShape {
  /** For each feature, 1 if its bins are categories and so have no order. */
  readonly isCategory: Uint8Array;
  readonly classWeights: Float64Array;
}

export interface EncodedRows {
  readonly count: number;
  /** For each row: a bin for each feature, the class, the fold, and padding up to `recordBytes`. */
  readonly records: Uint8Array;
  /** For each row: the values of the features that are not categories. Empty where only trees will read the rows. */
  readonly numbers: Float64Array;
}

/** Runs of rows, each with the number of its first row among them all. */
export type RowSource = AsyncIterable<EncodedRows & { readonly firstRow: number }>;

/** Takes the probabilities, class by class within row, that one of several models gives to a run of rows. */
export type TakeProbabilities = (model: number, firstRow: number, probabilities: Float64Array) => void;

export function recordBytes(features: number): number {
  return Math.ceil((features + 2) / 8) * 8;
}

export function numberCount({ isCategory }: Pick<RowShape, 'isCategory'>): number {
  return isCategory.reduce((count, flag) => count + 1 - flag, 0);
}

/** The rows in runs that fit the processor's cache, each with the number of its first row. */
export function* runsOf(rows: EncodedRows, runRows: number): Generator<[number, EncodedRows]> {
  const [stride, width] = [rows.records.length / rows.count, rows.numbers.length / rows.count];
  for (let first = 0; first < rows.count; first += runRows) {
    const end = Math.min(rows.count, first + runRows);
    const records = rows.records.subarray(first * stride, end * stride);
    yield [first, { count: end - first, records, numbers: rows.numbers.subarray(first * width, end * width) }];
  }
}
