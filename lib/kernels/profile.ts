import { KernelPool } from './arena.js';
import base64 from './compiled/profile.js';

/** The exports of assembly/profile, which documents them. Pointers are numbers. */
export interface ProfileKernel {
  distinctBytes(limit: number, precision: number): number;
  initDistinct(sketch: number, limit: number, precision: number): void;
  addToDistinct(sketch: number, values: number, validity: number, rows: number, hashed: boolean): void;
  takeNumbers(sketch: number, values: number, validity: number, rows: number, isIntegers: boolean): number;
  hasPassedLimit(sketch: number): number;
  registersOf(sketch: number): number;
  mergeRegisters(sketch: number, registers: number): void;
  exportDistinct(sketch: number, target: number): number;
  bucketsBytes(limit: number): number;
  initBuckets(sketch: number, limit: number, coarseLimit: number): void;
  addToBuckets(sketch: number, values: number, counts: number, rows: number, scratch: number): void;
  coarsen(sketch: number, values: number, rows: number, scratch: number): void;
  addBuckets(sketch: number, buckets: number, count: number, shift: number, scratch: number): void;
  bucketShift(sketch: number): number;
  exportBuckets(sketch: number, target: number): number;
  prepareColumn(column: number, lasting: number, values: number, validity: number, rows: number): void;
  roundIntegers(values: number, validity: number, rows: number, residues: number): number;
  addResidues(column: number, residues: number, rows: number): void;
  addPair(pair: number, x: number, y: number, rows: number): void;
  addPairs(pairs: number, columns: number, count: number, rows: number): void;
  mergePair(pair: number, count: number, meanX: number, meanY: number, xx: number, yy: number, xy: number): void;
}

/** The most rows in a batch. */
export const BATCH_ROWS = 2048;
export const COLUMN_BYTES = 32 + 2 * 8 * BATCH_ROWS;
/** A bucket is its least value, its greatest, and their count. */
export const BUCKET_DOUBLES = 3;
/** A pair is its count, two means and three co-moments, in the order of `mergePair`. */
export const PAIR_DOUBLES = 6;

export const withProfileArena = new KernelPool<ProfileKernel>(base64).lend;
