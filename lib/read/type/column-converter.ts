import { SQL_TYPES } from '../../columns/columns.js';
import { bitmapBytes } from '../../kernels/columns.js';
import type { ConvertArguments } from '../../kernels/text.js';
import type { Vector } from '../../sql/vectors.js';
import { VALUE_BYTES } from '../../sql/vectors.js';
import type { TextClassifier } from '../../values/classify.js';
import { convert } from '../../values/text-reader.js';
import type { TimeZone } from '../../values/time-zone.js';
import { isMissing } from '../../values/value.js';
import { type Batch, MOST_BATCH_ROWS } from '../parse/batch.js';
import type { FileLine } from '../source/files.js';
import type { DeclaredType } from '../source/names.js';
import type { Scanner } from '../source/scanner.js';
import type { Evidence } from './evidence.js';
import { countOfKinds, witness, witnessValue } from './evidence.js';
import type { ColumnReading } from './readings.js';
import { countSpellings } from './spellings.js';

/** Where a column's spans are. A stride of 0 gives every row the same one. */
export interface Cells {
  readonly spans: number;
  readonly stride: number;
  readonly keepsSpaces?: boolean;
  /** Whether just the cells that were stored as text are in quotes, as in a workbook. */
  readonly quotesText?: boolean;
  /** Whether the column's name calls for a look at how every number is spelled. */
  readonly mayBeCodes?: boolean;
}

export interface ValueRules {
  readonly classify: TextClassifier;
  readonly sentinels: readonly number[];
  readonly zone: TimeZone;
  /** Whether plain digits may be a date, so that the kernel cannot be left to take them for a number. */
  readonly digitDates: boolean;
}

/** The kinds that the kernel tallies, in its order. */
const NUMBER_KINDS = {
  '.': [['integer'], ['point'], ['pointOrGroup']],
  ',': [['integer'], ['comma'], ['commaOrGroup']],
} as const;
const DATE_KINDS = [['date'], ['date', 'time'], ['date', 'time', 'nanoseconds']] as const;
const TALLY_BYTES = 24;

/** Turns one column of a batch at a time into a vector, which is good until the next. */
export class ColumnConverter {
  private readonly values: number;
  private readonly validity: number;
  private readonly heap: number;
  private readonly odd: number;
  private readonly tally: number;
  private readonly sentinels: number;
  private readonly nullLists = new Map<string, number>();

  constructor(
    private readonly scanner: Scanner,
    private readonly batch: Batch,
    private readonly rules: ValueRules,
    private readonly placeOf: (row: number) => FileLine,
  ) {
    const { memory } = scanner;
    this.values = memory.reserve(MOST_BATCH_ROWS * 16);
    this.validity = memory.reserve(MOST_BATCH_ROWS / 8);
    this.odd = memory.reserve(MOST_BATCH_ROWS * 4);
    this.tally = memory.reserve(TALLY_BYTES);
    this.sentinels = memory.reserve(rules.sentinels.length * 8);
    // A batch's text is part of the scanner's, or else a folder's name in every row.
    this.heap = memory.reserve(Math.max(scanner.end - scanner.start, MOST_BATCH_ROWS * 1024));
    for (const [index, value] of rules.sentinels.entries())
      memory.data.setFloat64(this.sentinels + index * 8, value, true);
  }

  text(cells: Cells, nulls: readonly string[] = []): Vector {
    const key = JSON.stringify(nulls);
    const list = this.nullLists.get(key) ?? this.scanner.placeSpans(nulls);
    this.nullLists.set(key, list);
    const heapBytes = this.scanner.kernel.convertText(
      ...this.conversion(cells),
      this.heap,
      list,
      nulls.length,
      cells.keepsSpaces ? this.odd : 0,
    );
    return { ...this.vector('text'), heap: this.scanner.memory.view(Uint8Array, this.heap, heapBytes) };
  }

  /** What was last converted. */
  vector(type: DeclaredType): Vector {
    const [{ memory }, { rows }] = [this.scanner, this.batch];
    const data = memory.view(Uint8Array, this.values, rows * VALUE_BYTES[SQL_TYPES[type]]);
    return { data, validity: memory.view(Uint8Array, this.validity, bitmapBytes(rows)) };
  }

  /** The rows that the kernel last listed: those it left alone, or those whose text has spaces around it. */
  listedRows(): Int32Array {
    return this.scanner.memory.view(Int32Array, this.odd, this.scanner.kernel.oddCount.value);
  }

  /** Converts by a reading other than text, adds to the evidence if given any, and returns the rows that do not fit. */
  typed(cells: Cells, reading: ColumnReading, evidence?: Evidence): number[] {
    const { classify, zone } = this.rules;
    const misfits: number[] = [];
    const decimalsIn = (found: Evidence) => countOfKinds(found, 'point', 'pointOrGroup', 'comma');
    const decimals = evidence ? decimalsIn(evidence) : 0;
    for (const row of this.convertPlainCells(cells, reading, evidence)) {
      const text = this.textOf(cells, row);
      const value = classify(text);
      if (evidence && text.trim()) witnessValue(evidence, value, text, () => this.placeOf(row));
      if (isMissing(value)) continue;
      const converted = convert(value, text, reading, zone);
      if (converted === undefined) misfits.push(row);
      else this.store(row, reading, converted);
    }
    if (!evidence || decimalsIn(evidence) === decimals) return misfits;
    // Most columns of numbers show within a batch that they hold neither versions nor picks.
    if (cells.quotesText || cells.mayBeCodes || decimals === countOfKinds(evidence, 'versionShaped', 'pickPair')) {
      countSpellings(this.scanner, cells, this.batch.rows, (trait, count, row) =>
        witness(evidence, trait, count, this.textOf(cells, row), () => this.placeOf(row)),
      );
    }
    return misfits;
  }

  textOf({ spans, stride }: Cells, row: number): string {
    return this.scanner.cell(spans + row * stride);
  }

  /** Returns the rows that the kernel left. */
  private convertPlainCells(
    cells: Cells,
    { type, mark = '.', zoned = false }: ColumnReading,
    evidence?: Evidence,
  ): Iterable<number> {
    const { kernel, memory } = this.scanner;
    const numeric = type === 'integer' || type === 'number';
    if (type === 'boolean' || (numeric && this.rules.digitDates)) {
      memory.bytes.fill(0, this.validity, this.validity + MOST_BATCH_ROWS / 8);
      return Array(this.batch.rows).keys();
    }
    memory.bytes.fill(0, this.tally, this.tally + TALLY_BYTES);
    const column = [...this.conversion(cells), this.odd, this.tally] as const;
    if (numeric)
      kernel.convertNumbers(
        ...column,
        type === 'integer',
        mark.charCodeAt(0),
        this.sentinels,
        this.rules.sentinels.length,
      );
    else kernel.convertDates(...column, type === 'date', zoned);
    const tally = memory.view(Int32Array, this.tally, TALLY_BYTES / 4);
    for (const [index, findings] of (numeric ? NUMBER_KINDS[mark] : DATE_KINDS).entries()) {
      const [count, row] = [tally[2 * index], tally[2 * index + 1]];
      if (!evidence || count === 0) continue;
      const [example, place] = [this.textOf(cells, row), () => this.placeOf(row)];
      for (const finding of findings) witness(evidence, finding, count, example, place);
      if (zoned) witness(evidence, 'zoned', count, example, place);
    }
    return this.listedRows();
  }

  private store(row: number, { type }: ColumnReading, value: number | bigint | boolean): void {
    const { bytes, data } = this.scanner.memory;
    bytes[this.validity + (row >> 3)] |= 1 << (row & 7);
    if (typeof value === 'bigint') data.setBigInt64(this.values + row * 8, value, true);
    else if (typeof value === 'boolean') bytes[this.values + row] = Number(value);
    else if (type === 'number') data.setFloat64(this.values + row * 8, value, true);
    else data.setInt32(this.values + row * 4, value, true);
  }

  private conversion({ spans, stride }: Cells): ConvertArguments {
    return [spans, stride, this.batch.rows, this.values, this.validity];
  }
}
