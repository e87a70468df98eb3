const MB = 2 ** 20;
const GB = 2 ** 30;

// docs/input.md states each of these.
export const MOST_COLUMNS = 5000;
export const MOST_FILES = 250_000;
export const MOST_ROW_BYTES = 16 * MB;
/** One task unpacks a whole file, and must do so well within a Lambda's time. */
export const MOST_UNPACKED_BYTES = 16 * GB;
/** Tables pack to a tenth or so. Past this size, only a file made to expand without end passes this ratio. */
export const EXPANSION = { afterBytes: 512 * MB, mostRatio: 250 };
/** A workbook stores a text once, however many cells repeat it. */
export const WORKBOOK_EXPANSION = { afterBytes: 64 * MB, mostRatio: 250 };
/** Past this many cells, JSON may have at most this many of them for each value. */
export const SPARSE_JSON = { afterCells: 1_000_000, mostRatio: 500 };
/** A column costs much however little it holds. */
export const OWN_KEYS = { fromRecords: 10, most: 1000 };
export const MOST_WORKBOOK_BYTES = 256 * MB;
export const MOST_SHEET_BYTES = 4 * GB;
export const MOST_SHARED_TEXT_BYTES = 512 * MB;
export const MOST_FOOTER_BYTES = 256 * MB;
/** A task fetches whole row groups, and DuckDB holds one at a time. */
export const MOST_ROW_GROUP_BYTES = 2 * GB;
export const MOST_REJECTED_BYTES = 256 * MB;
export const MOST_SMALL_INPUT_BYTES = 64 * MB;
