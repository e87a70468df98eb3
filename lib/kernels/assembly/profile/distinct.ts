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

/** The room may hold anything. The set is cleared only when it gets a hash. */
export function initDistinct(sketch: usize, limit: i32, precision: i32): void {
  memory.fill(sketch, 0, HEADER + (1 << precision));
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
 * Readies numbers for their buckets: as doubles, with 0 for -0, and NaN for all that is null or not finite. Adds them to
 * the sketch too, if there is one. Returns whether each that it added has a finite double of its own.
 */
export function takeNumbers(sketch: usize, values: usize, validity: usize, rows: i32, isIntegers: bool): bool {
  const plainBelow = isIntegers ? 2.0 ** 53 : f64.POSITIVE_INFINITY;
  let isPlain = true;
  for (let row = isIntegers || validity !== 0 ? 0 : takeFinite(values, rows); row < rows; row++) {
    const at = values + <usize>row * 8;
    const bits = load<u64>(at);
    const value = isIntegers ? <f64>(<i64>bits) : reinterpret<f64>(bits);
    const isPresent = inline.always(isValid(validity, row));
    store<f64>(at, isPresent && value - value === 0 ? (value === 0 ? 0 : value) : f64.NaN);
    if (!isPresent || !(abs(value) >= plainBelow)) continue;
    isPlain = false;
    // Hashing twice keeps an integer apart from the double that has the same bits.
    if (sketch !== 0) addHash(sketch, hashOf(isIntegers ? hashOf(bits) : bits));
  }
  if (sketch === 0) return isPlain;
  const end = values + <usize>rows * 8;
  for (let at = values; at < end && !inline.always(hasPassedLimit(sketch)); at += 8)
    if (abs(load<f64>(at)) < plainBelow) inline.always(addToSet(sketch, inline.always(hashOf(load<u64>(at)))));
  registerNumbers(sketch, values, end, plainBelow);
  return isPlain;
}

/** Turns -0 into 0, two at a time. Returns how many of the first values it has shown to be finite. */
function takeFinite(values: usize, rows: i32): i32 {
  let faults = f64x2.splat(0);
  for (let at = values; at < values + <usize>(rows & ~1) * 8; at += 16) {
    const pair = f64x2.add(v128.load(at), f64x2.splat(0));
    v128.store(at, pair);
    faults = v128.or(faults, f64x2.sub(pair, pair));
  }
  return v128.any_true(faults) ? 0 : rows & ~1;
}

/** A loop with no call in it keeps its variables in the processor's registers. */
function registerNumbers(sketch: usize, values: usize, end: usize, below: f64): void {
  const precision = <u64>load<i32>(sketch, PRECISION);
  for (let at = values; at < end; at += 8)
    if (abs(load<f64>(at)) < below)
      inline.always(addToRegisters(sketch, inline.always(hashOf(load<u64>(at))), precision));
}

function addHash(sketch: usize, hash: u64): void {
  if (!inline.always(hasPassedLimit(sketch))) addToSet(sketch, hash);
  inline.always(addToRegisters(sketch, hash, <u64>load<i32>(sketch, PRECISION)));
}

export function hasPassedLimit(sketch: usize): bool {
  return load<i32>(sketch, SIZE) > load<i32>(sketch, LIMIT);
}

function addToRegisters(sketch: usize, hash: u64, precision: u64): void {
  const register = registersOf(sketch) + <usize>(hash >>> (64 - precision));
  const rank = <i32>clz((hash << precision) | 1) + 1;
  // The greater of the two, with no branch: early on, no processor could foresee it.
  const gain = rank - <i32>load<u8>(register);
  store<u8>(register, rank - (gain & (gain >> 31)));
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
  if (hasPassedLimit(sketch)) return -1;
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
  if (load<i32>(sketch, SIZE) === 0) memory.fill(set, 0, (mask + 1) * 8);
  let slot = <usize>hash & mask;
  for (; load<u64>(set + slot * 8) !== 0; slot = (slot + 1) & mask) if (load<u64>(set + slot * 8) === hash) return;
  store<u64>(set + slot * 8, hash);
  store<i32>(sketch, load<i32>(sketch, SIZE) + 1, SIZE);
}
