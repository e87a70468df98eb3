import { KernelPool } from './arena.js';
import { ByteArena } from './byte-arena.js';
import base64 from './compiled/columns.js';

/** The exports of assembly/columns, which documents them. Pointers are numbers, and booleans come back as 0 or 1. */
export interface ColumnsKernel {
  readonly heapUsed: WebAssembly.Global;
  heapBase(): number;

  takeValues(values: number, width: number, selection: number, count: number, target: number): void;
  takeBits(bits: number, selection: number, start: number, count: number, target: number): void;
  clearBits(bits: number, rows: number, target: number, start: number): void;
  countBits(bits: number, rows: number): number;
  listBits(bits: number, rows: number, selection: number): void;
  clearNaNs(values: number, rows: number, validity: number): void;

  internTexts(...column: [...TextBatch, ...TextEntries, used: number, ...TextSlots]): number;
  rehashEntries(...table: [...TextEntries, ...TextSlots]): void;
  rebaseViews(views: number, rows: number, base: bigint): void;
  countCodes(codes: number, rows: number, counts: number): void;
  listCounted(counts: number, size: number, list: number): number;
  hashEntries(entries: number, heap: number, list: number, count: number, hashes: number): void;
  findTextRange(entries: number, heap: number, list: number, count: number, range: number): void;
  findCommonest(entries: number, heap: number, counts: number, list: number, count: number, most: number): void;

  setDigestKey(low: bigint, high: bigint): void;
  startDigests(states: number, rows: number): void;
  addToDigests(states: number, values: number, validity: number, rows: number, width: number, isDouble: boolean): void;
  finishDigests(states: number, rows: number, target: number, stride: number): void;
  digestEntries(entries: number, heap: number, size: number, target: number): void;
  partRepeats(records: number, count: number, slots: number, bits: number, repeats: number): number;
  cutRecords(
    ...cut: [records: number, count: number, from: number, width: number, ways: number, figures: number, target: number]
  ): void;

  compress(source: number, length: number, target: number): number;
  uncompress(source: number, length: number, target: number): number;
  buildDictionary(values: number, count: number, dictionary: number, counts: number, codes: number): number;
  renumberCodes(codes: number, count: number, places: number, list: number, renumbered: number): number;
  packCodes(codes: number, count: number, width: number, target: number): void;
  packWideCodes(codes: number, count: number, width: number, target: number): void;
  unpackValues(packed: number, first: number, count: number, width: number, dictionary: number, values: number): void;
  plainBytes(entries: number, codes: number, count: number): number;
  writePlain(entries: number, heap: number, codes: number, count: number, target: number): void;
  dropNulls(values: number, width: number, validity: number, rows: number): number;
  spreadNulls(values: number, validity: number, rows: number, count: number): void;
  toDoubles(values: number, count: number, width: number, isIntegers: boolean, target: number): void;
  narrowValues(values: number, count: number, isIntegers: boolean): void;
  findIntegerRange(values: number, count: number, range: number): void;
  findDoubleRange(values: number, count: number, range: number): number;
}

type TextBatch = [views: number, validity: number, rows: number, source: number, codes: number];
type TextEntries = [entries: number, size: number, heap: number];
type TextSlots = [slots: number, bits: number, seed: number];

export type ColumnsArena = ByteArena<ColumnsKernel>;

/** A column's values, by their addresses in an arena. */
export interface ColumnArray {
  readonly rows: number;
  /** The bytes of one value. A text's value is its code. */
  readonly width: number;
  readonly values: number;
  /** A bit for each row, set unless it is null. 0 if none is. */
  readonly validity: number;
  readonly dictionary?: TextDictionary;
}

/** The different texts of a column, as views. Entry 0 stands for null. */
export interface TextDictionary {
  readonly entries: number;
  readonly size: number;
  readonly heap: number;
  readonly heapBytes: number;
}

/** A view is a text's length, and then the text itself if it is short, or else 4 bytes of it and its offset. */
export const VIEW = { bytes: 16, inline: 12, offset: 8 };

export function bitmapBytes(rows: number): number {
  return Math.ceil(rows / 64) * 8;
}

/** The bytes of one entry, good until more is reserved. */
export function entryOf({ bytes, data }: ColumnsArena, { entries, heap }: TextDictionary, code: number): Buffer {
  const view = entries + code * VIEW.bytes;
  const length = data.getUint32(view, true);
  const start = length > VIEW.inline ? heap + data.getUint32(view + VIEW.offset, true) : view + 4;
  return bytes.subarray(start, start + length);
}

const pool = new KernelPool<ColumnsKernel>(base64);

export function withColumnsArena<Value>(use: (memory: ColumnsArena) => Promise<Value>): Promise<Value> {
  return pool.lend(({ kernel }) => use(new ByteArena(kernel)));
}

/** The same for a generator, which has no one call to borrow it for. */
export function borrowColumnsArena(): { readonly memory: ColumnsArena; giveBack(): void } {
  const kernel = pool.take();
  return { memory: new ByteArena(kernel), giveBack: () => pool.giveBack(kernel) };
}
