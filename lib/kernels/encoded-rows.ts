/** The bin of a missing value. Every other value has a lower one. */
export const MISSING_BIN = 255;
export const BINS = 256;
/** As the fold to hold out, it leaves every row in. */
export const NO_FOLD = 255;

/** What the classifiers' kernels know about a table. */
export interface RowShape {
  /** For each feature, 1 if its bins are categories and so have no order. */
  readonly isCategory: Uint8Array;
  /** A label that is a number counts as one class, of weight 1. */
  readonly classWeights: Float64Array;
}

/** The rows whose fold lies from `first` to `last`. */
export interface FoldRange {
  readonly first: number;
  readonly last: number;
}

/** In `categories`, in place of a position. */
export const UNSEEN_CATEGORY = -1;
export const MISSING_CATEGORY = -2;

/** Each part holds its values row by row. Besides `records`, a part is empty unless its reader asked for it. */
export interface EncodedRows {
  readonly count: number;
  /** A bin for each feature, the class, the fold, and padding up to `recordBytes`. */
  readonly records: Uint8Array;
  /** The values of the features that are not categories. NaN is missing. They have 32 bits only if none loses by it. */
  readonly numbers: Float64Array | Float32Array;
  /** For each categorical feature, the category's position among those of all the feature's groups. */
  readonly categories: Int32Array;
  /** The label, if that is a number. */
  readonly labels: Float64Array;
}

export const PART_TYPES = { records: Uint8Array, numbers: Float64Array, categories: Int32Array, labels: Float64Array };
export type RowPart = keyof typeof PART_TYPES;
export const ROW_PARTS = Object.keys(PART_TYPES) as RowPart[];

/** Runs of rows, each with the number of its first row among them all. */
export type RowSource = AsyncIterable<EncodedRows & { readonly firstRow: number }>;

/** Takes what one of several models predicts for a run of rows: for each, every class's probability, or the number. */
export type TakePredictions = (model: number, firstRow: number, predictions: Float64Array) => void;

export function partTypes(hasShortNumbers = false) {
  return hasShortNumbers ? { ...PART_TYPES, numbers: Float32Array } : PART_TYPES;
}

export function recordBytes(features: number): number {
  return Math.ceil((features + 2) / 8) * 8;
}

export function numberCount({ isCategory }: Pick<RowShape, 'isCategory'>): number {
  return isCategory.reduce((count, flag) => count + 1 - flag, 0);
}

/** The rows in runs that fit the processor's cache, each with the number of its first row. */
export function* runsOf(rows: EncodedRows, runRows: number): Generator<[number, EncodedRows]> {
  for (let first = 0; first < rows.count; first += runRows)
    yield [first, sliceRows(rows, first, Math.min(rows.count, first + runRows))];
}

/** A view of some of the rows. */
export function sliceRows(rows: EncodedRows, start: number, end: number): EncodedRows {
  return rowsFrom(end - start, (part) => {
    const width = rows[part].length / rows.count;
    return rows[part].subarray(start * width, end * width);
  });
}

export function rowsFrom(count: number, partOf: (part: RowPart) => EncodedRows[RowPart]): EncodedRows {
  return { count, ...Object.fromEntries(ROW_PARTS.map((part) => [part, partOf(part)])) } as EncodedRows;
}

export function isWithin(fold: number, { first, last }: FoldRange): boolean {
  return fold >= first && fold <= last;
}
