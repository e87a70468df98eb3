import base64 from './compiled/text.js';
import { kernelFactory } from './instantiate.js';

/** The exports of assembly/text, which documents them. Pointers are numbers, and booleans may come back as 0 or 1. */
export interface TextKernel {
  readonly fieldCount: WebAssembly.Global;
  readonly recordFlags: WebAssembly.Global;
  readonly stoppedAt: WebAssembly.Global;
  readonly shortRows: WebAssembly.Global;
  readonly isPaddedUnevenly: WebAssembly.Global;
  readonly spellingTally: WebAssembly.Global;
  readonly oddCount: WebAssembly.Global;
  heapBase(): number;
  setDialect(
    ...dialect: [
      delimiter: number,
      delimiterLength: number,
      quote: number,
      escapeMark: number,
      comment: number,
      dump: boolean,
      brackets: boolean,
      textEnd: number,
    ]
  ): void;
  readRecord(from: number, spans: number, room: number, inQuotes: boolean): number;
  readRows(
    ...batch: [
      from: number,
      until: number,
      spans: number,
      most: number,
      fields: number,
      width: number,
      starts: number,
      header: number,
      headerLength: number,
      longest: number,
      least: number,
    ]
  ): number;
  endsInQuotes(from: number, inQuotes: boolean, scratch: number): number;
  firstEscape(from: number): number;
  countSpellings(spans: number, stride: number, rows: number): number;
  copyUnescaped(start: number, end: number, target: number): number;
  countLines(from: number, until: number, loneReturns: boolean): number;
  convertNumbers(
    ...column: [
      ...ConvertArguments,
      odd: number,
      tally: number,
      integers: boolean,
      mark: number,
      sentinels: number,
      sentinelCount: number,
    ]
  ): void;
  convertDates(...column: [...ConvertArguments, odd: number, tally: number, wholeDays: boolean, zoned: boolean]): void;
  convertText(...column: [...ConvertArguments, heap: number, nulls: number, nullCount: number, odd: number]): number;
}

export type ConvertArguments = [spans: number, stride: number, rows: number, values: number, validity: number];

export const SPAN_BYTES = 8;
export const SPAN_FLAGS = { escaped: 2 ** 31, quoted: 2 ** 30 };
export const RECORD_FLAGS = { unclosed: 1, strayQuote: 2, brokenQuote: 4, strayEscape: 8, comment: 16 };
/** After this escape, "n" is a line feed. It keeps each row of a workbook on one line. */
export const WORKBOOK_ESCAPE = '\x01';

export const createTextKernel = kernelFactory<TextKernel>(base64);
