// Counts different 64-bit values: in a set while they are few, and always in HyperLogLog registers.
import { hashOf, isValid, tableBits } from './hash';

// The sketch's header. Its registers follow, and then its set of hashes, in which 0 marks a free slot.
const SIZE = 0;
const LIMIT = 4;
const PRECISION = 8;
const HEADER: usize = 16;

export function distinctBytes(limit: i32, precision: i32): usize {
  return HEADER + (1 << precision) + (8 << tableBits(limit));
}

export function initDistinct(sketch: usize, limit: i32, precision: i32): void {
  store<i32>(sketch, limit, LIMIT);
  store<i32>(sketch, precision, PRECISION);
}

export function registersOf(sketch: usize): usize {
  return sketch + HEADER;
}

/** `hashed` values come from `exportDistinct`. */
export function addToDistinct(sketch: usize, values: usize, validity: usize, rows: i32, hashed: bool): void {
  for (let row = 0; row < rows; row++) {
    const value = load<u64>(values + <usize>row * 8);
    if (inline.always(isValid(validity, row)))
      inline.always(addHash(sketch, hashed ? value : inline.always(hashOf(value))));
  }
}

/**
 * Turns integers into doubles, and counts those of 2^53 or more in size, which doubles do not tell apart.
 * Returns whether there were any. `residues` gets what rounding took from each row.
 */
export function takeIntegers(sketch: usize, values: usize, validity: usize, rows: i32, residues: usize): bool {
  let rounded = false;
  for (let row = 0; row < rows; row++) {
    const integer = load<i64>(values + <usize>row * 8);
    store<f64>(values + <usize>row * 8, <f64>integer);
    if (abs(<f64>integer) < 2.0 ** 53 || !isValid(validity, row)) continue;
    // Hashing twice keeps an integer apart from the double that has the same bits.
    addHash(sketch, hashOf(hashOf(integer)));
    if (!rounded) memory.fill(residues, 0, <usize>rows * 8);
    store<f64>(residues + <usize>row * 8, <f64>(integer >> 32) * 2.0 ** 32 - <f64>integer + <f64>(<u32>integer));
    rounded = true;
  }
  return rounded;
}

export function addHash(sketch: usize, hash: u64): void {
  if (load<i32>(sketch, SIZE) <= load<i32>(sketch, LIMIT)) addToSet(sketch, hash);
  const precision = <u64>load<i32>(sketch, PRECISION);
  const register = registersOf(sketch) + <usize>(hash >>> (64 - precision));
  const rank = <u8>clz((hash << precision) | 1) + 1;
  if (rank > load<u8>(register)) store<u8>(register, rank);
}

/** Adds the registers of a sketch that had passed its limit. */
export function mergeRegisters(sketch: usize, registers: usize): void {
  const own = registersOf(sketch);
  for (let at: usize = 0; at < setOf(sketch) - own; at += 16)
    v128.store(own + at, i8x16.max_u(v128.load(own + at), v128.load(registers + at)));
  store<i32>(sketch, load<i32>(sketch, LIMIT) + 1, SIZE);
}

/** Writes the set's hashes and returns how many, or -1 if they passed the limit. */
export function exportDistinct(sketch: usize, target: usize): i32 {
  const size = load<i32>(sketch, SIZE);
  if (size > load<i32>(sketch, LIMIT)) return -1;
  for (let written = 0, at = setOf(sketch); written < size; at += 8) {
    if (load<u64>(at) === 0) continue;
    store<u64>(target + <usize>written * 8, load<u64>(at));
    written++;
  }
  return size;
}

function setOf(sketch: usize): usize {
  return registersOf(sketch) + (1 << load<i32>(sketch, PRECISION));
}

function addToSet(sketch: usize, hash: u64): void {
  const set = setOf(sketch);
  const mask = <usize>(1 << tableBits(load<i32>(sketch, LIMIT))) - 1;
  let slot = <usize>hash & mask;
  for (; load<u64>(set + slot * 8) !== 0; slot = (slot + 1) & mask) if (load<u64>(set + slot * 8) === hash) return;
  store<u64>(set + slot * 8, hash);
  store<i32>(sketch, load<i32>(sketch, SIZE) + 1, SIZE);
}
