import { ByteArena } from './byte-arena.js';
import base64 from './compiled/parquet.js';
import { kernelFactory } from './instantiate.js';

/** The exports of assembly/parquet, which documents them. Pointers are numbers, and booleans come back as 0 or 1. */
export interface ParquetKernel {
  heapBase(): number;
  compress(source: number, length: number, target: number): number;
  uncompress(source: number, length: number, target: number): number;
  buildDictionary(values: number, count: number, dictionary: number, codes: number): number;
  packCodes(codes: number, count: number, width: number, target: number): void;
  unpackValues(packed: number, count: number, width: number, dictionary: number, values: number): void;
  dropNulls(values: number, validity: number, rows: number): number;
  spreadNulls(values: number, validity: number, rows: number, count: number): void;
  toDoubles(integers: number, count: number): void;
  findIntegerRange(values: number, count: number, range: number): void;
  findDoubleRange(values: number, count: number, range: number): number;
}

export type ParquetArena = ByteArena<ParquetKernel>;

const create = kernelFactory<ParquetKernel>(base64);
let shared: ReturnType<typeof create> | undefined;

/** A thread has one kernel, so an arena is good only until the next is made: never keep one across an `await`. */
export function parquetArena(): ParquetArena {
  shared ??= create();
  return new ByteArena(shared);
}
