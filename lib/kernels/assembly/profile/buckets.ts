// Counts numbers in buckets. At first each value has its own. Past a limit, values share a bucket if they differ only
// in their last `shift` bits, for the least shift that leaves few enough. That depends on the set of values alone, and
// it follows them to any offset or scale.
import { addHash } from './distinct';
import { GOLDEN_RATIO, hashOf, tableBits } from './hash';

// The sketch's header, which a hash table of buckets follows.
const SIZE = 0;
const LIMIT = 4;
const COARSE_LIMIT = 8;
const SHIFT = 12;
const BITS = 16;
const HEADER: usize = 32;
const LEAST_BITS = 8;
// A bucket is three doubles. A count of 0 marks a free slot.
const LEAST = 0;
const GREATEST = 8;
const COUNT = 16;
const BUCKET: usize = 24;

/** The buckets where a run of values would first be looked for. Finding them beforehand lets the lookups overlap. */
const HOMES = memory.data(512, 16);
const RUN_BYTES: usize = 512;

export function bucketsBytes(limit: i32): usize {
  return HEADER + (BUCKET << tableBits(limit));
}

/** The coarse limit must be at most half the limit. */
export function initBuckets(sketch: usize, limit: i32, coarseLimit: i32): void {
  store<i32>(sketch, limit, LIMIT);
  store<i32>(sketch, coarseLimit, COARSE_LIMIT);
  store<i32>(sketch, LEAST_BITS, BITS);
}

export function bucketShift(sketch: usize): i32 {
  return load<i32>(sketch, SHIFT);
}

/**
 * Adds the finite ones of these values, and all but NaN to the `distinct` sketch if there is one, unless their size
 * is `exactBelow` or more. `scratch` is room for one more bucket than the limit.
 */
export function addToBuckets(
  sketch: usize,
  values: usize,
  rows: i32,
  distinct: usize,
  exactBelow: f64,
  scratch: usize,
): void {
  for (let run = values, end = values + <usize>rows * 8; run < end; run += RUN_BYTES) {
    const bytes = min(RUN_BYTES, end - run);
    const shift = <u64>bucketShift(sketch);
    const bits = load<i32>(sketch, BITS);
    for (let at: usize = 0; at < bytes; at += 8)
      store<usize>(HOMES + at, sketch + HEADER + inline.always(slotOf(load<u64>(run + at) >>> shift, bits)) * BUCKET);
    let moved = false;
    for (let at: usize = 0; at < bytes; at += 8) {
      const value = load<f64>(run + at);
      const finite = value - value === 0;
      let added = false;
      if (finite && (moved || !inline.always(addIfAtHome(load<usize>(HOMES + at), value, shift)))) {
        added = insert(sketch, value, value, 1);
        if (added) makeRoom(sketch, scratch);
        moved = added || moved;
      }
      // While each bucket is one value, a value that has a bucket has been counted.
      const isNew = finite ? added || moved || shift > 0 : !F64.isNaN(value);
      if (distinct !== 0 && isNew && !(abs(value) >= exactBelow))
        inline.always(addHash(distinct, inline.always(hashOf(reinterpret<u64>(value)))));
    }
  }
}

function addIfAtHome(bucket: usize, value: f64, shift: u64): bool {
  const known = load<f64>(bucket, COUNT);
  if (known === 0 || (load<u64>(bucket, LEAST) ^ reinterpret<u64>(value)) >>> shift !== 0) return false;
  if (value < load<f64>(bucket, LEAST)) store<f64>(bucket, value, LEAST);
  if (value > load<f64>(bucket, GREATEST)) store<f64>(bucket, value, GREATEST);
  store<f64>(bucket, known + 1, COUNT);
  return true;
}

function slotOf(key: u64, bits: i32): usize {
  return <usize>(((key ^ (key >>> 32)) * GOLDEN_RATIO) >>> <u64>(64 - bits));
}

/** Adds what `exportBuckets` wrote for a sketch with this shift. */
export function addBuckets(sketch: usize, buckets: usize, count: i32, shift: i32, scratch: usize): void {
  if (shift > bucketShift(sketch)) rebuild(sketch, shift, scratch);
  for (let at = buckets, end = buckets + <usize>count * BUCKET; at < end; at += BUCKET)
    if (insertBucket(sketch, at)) makeRoom(sketch, scratch);
}

export function exportBuckets(sketch: usize, target: usize): i32 {
  const size = load<i32>(sketch, SIZE);
  for (let written = 0, at = sketch + HEADER; written < size; at += BUCKET) {
    if (load<f64>(at, COUNT) === 0) continue;
    const copy = target + <usize>written * BUCKET;
    written++;
    v128.store(copy, v128.load(at));
    store<f64>(copy, load<f64>(at, COUNT), COUNT);
  }
  return size;
}

/** The table is kept sparse enough for few collisions, and no larger, so that it stays in the processor's cache. */
function makeRoom(sketch: usize, scratch: usize): void {
  const size = load<i32>(sketch, SIZE);
  if (size > load<i32>(sketch, LIMIT)) rebuild(sketch, bucketShift(sketch) + 1, scratch);
  else if (bitsFor(sketch, size) > load<i32>(sketch, BITS)) rebuild(sketch, bucketShift(sketch), scratch);
}

function bitsFor(sketch: usize, size: i32): i32 {
  const limit = load<i32>(sketch, LIMIT);
  return bucketShift(sketch) > 0 ? tableBits(2 * limit) : max(LEAST_BITS, tableBits(min(limit, 2 * size)));
}

function rebuild(sketch: usize, leastShift: i32, scratch: usize): void {
  const size = exportBuckets(sketch, scratch);
  if (leastShift > 0) store<i32>(sketch, load<i32>(sketch, COARSE_LIMIT), LIMIT);
  for (let shift = leastShift, overflowed = true; overflowed; shift++) {
    store<i32>(sketch, 0, SIZE);
    store<i32>(sketch, shift, SHIFT);
    store<i32>(sketch, bitsFor(sketch, size), BITS);
    memory.fill(sketch + HEADER, 0, BUCKET << load<i32>(sketch, BITS));
    overflowed = false;
    for (let at = scratch; at < scratch + <usize>size * BUCKET && !overflowed; at += BUCKET)
      overflowed = insertBucket(sketch, at) && load<i32>(sketch, SIZE) > load<i32>(sketch, LIMIT);
  }
}

function insertBucket(sketch: usize, bucket: usize): bool {
  return insert(sketch, load<f64>(bucket, LEAST), load<f64>(bucket, GREATEST), load<f64>(bucket, COUNT));
}

/** Returns whether it took a new bucket. */
function insert(sketch: usize, least: f64, greatest: f64, count: f64): bool {
  const shift = <u64>load<i32>(sketch, SHIFT);
  const bits = load<i32>(sketch, BITS);
  const key = reinterpret<u64>(least) >>> shift;
  let slot = inline.always(slotOf(key, bits));
  while (true) {
    const bucket = sketch + HEADER + slot * BUCKET;
    const known = load<f64>(bucket, COUNT);
    if (known === 0 || load<u64>(bucket, LEAST) >>> shift === key) {
      if (known === 0 || least < load<f64>(bucket, LEAST)) store<f64>(bucket, least, LEAST);
      if (known === 0 || greatest > load<f64>(bucket, GREATEST)) store<f64>(bucket, greatest, GREATEST);
      store<f64>(bucket, known + count, COUNT);
      if (known !== 0) return false;
      store<i32>(sketch, load<i32>(sketch, SIZE) + 1, SIZE);
      return true;
    }
    slot = (slot + 1) & ((1 << bits) - 1);
  }
}
