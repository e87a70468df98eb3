import { SPAN_BYTES } from '../../kernels/text.js';
import type { FileLine } from '../source/files.js';
import type { Scanner } from '../source/scanner.js';

/** DuckDB's vector size. */
export const MOST_BATCH_ROWS = 2048;
const MOST_BATCH_CELLS = 2 ** 20;

/** Some rows, as spans of a scanner's text. */
export class Batch {
  rows = 0;
  readonly capacity: number;
  /** The bytes from one row's spans to the next row's. */
  readonly stride: number;
  readonly spans: number;
  /** The address of each row's first byte, in 32 bits. */
  readonly starts: number;

  constructor(
    private readonly scanner: Scanner,
    fields: number,
  ) {
    this.capacity = Math.min(MOST_BATCH_ROWS, Math.floor(MOST_BATCH_CELLS / Math.max(1, fields)));
    this.stride = fields * SPAN_BYTES;
    this.spans = scanner.memory.reserve((this.capacity + 1) * this.stride + SPAN_BYTES);
    this.starts = scanner.memory.reserve(this.capacity * 4);
  }

  /** Where the spans of the next row go. */
  get free(): number {
    return this.spans + this.rows * this.stride;
  }

  /** Takes the spans at `free` as a row. */
  add(start: number): void {
    this.scanner.memory.data.setUint32(this.starts + 4 * this.rows++, start, true);
  }

  startOf(row: number): number {
    return this.scanner.memory.data.getUint32(this.starts + 4 * row, true);
  }

  remove(rows: ReadonlySet<number>): void {
    const before = this.rows;
    this.rows = 0;
    for (let row = 0; row < before; row++) {
      if (rows.has(row)) continue;
      this.scanner.memory.bytes.copyWithin(
        this.free,
        this.spans + row * this.stride,
        this.spans + (row + 1) * this.stride,
      );
      this.add(this.startOf(row));
    }
  }
}

/** What is wrong with a row. */
export interface Problem {
  readonly reason: string;
  readonly remedy: string;
  readonly fatal?: boolean;
}

/** What a format's reader tells of the records that are not rows. Each is known by the address of its first byte. */
export interface RowEvents {
  placeOf(start: number): FileLine;
  note(note: RowNote, start: number, count?: number): void;
  reject(problem: Problem, start: number): void;
}

/** Reads a format's records into a batch. */
export interface RowReader {
  readonly batch: Batch;
  /** For each of the plan's columns, its position in the batch's rows, or -1. */
  readonly fields: readonly number[];
  /** The keys that have been met so far. */
  readonly keys: readonly string[];
  /** Whether the plan lacks one of them. */
  readonly hasNewKeys: boolean;
  /** How many values have been read, where rows need not have one for each key. */
  readonly values?: number;
  /** Whether a row has lacked the last field, and whether one has filled it, where rows may lack it. */
  readonly lastField?: { lacked: boolean; filled: boolean };
  /** Fills the batch with records from `at` up to `until`, and returns where the next starts. */
  fill(at: number, until: number): number;
  /** Where the record that starts here ends. */
  endOf(start: number): number;
}

export type RowNote =
  'empty-rows' | 'comment-lines' | 'repeated-header' | 'stray-quotes' | 'stray-escapes' | 'short-rows' | 'spaces-kept';
