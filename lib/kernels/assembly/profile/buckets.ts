// Counts numbers in buckets. At first each value has its own. Past a limit, values share a bucket if they differ only
// in their last `shift` bits, for the least shift that leaves few enough. That depends on the set of values alone, and
// it follows them to any offset or scale.
import { GOLDEN_RATIO, tableBits } from './hash';

// The sketch's header, which a hash table of buckets follows.
const SIZE = 0;
const LIMIT = 4;
const COARSE_LIMIT = 8;
const SHIFT = 12;
const HEADER: usize = 16;
// A bucket is three doubles. A count of 0 marks a free slot.
const LEAST = 0;
const GREATEST = 8;
const COUNT = 16;
const BUCKET: usize = 24;

export function bucketsBytes(limit: i32): usize {
  return HEADER + (BUCKET << tableBits(limit));
}

export function initBuckets(sketch: usize, limit: i32, coarseLimit: i32): void {
  store<i32>(sketch, limit, LIMIT);
  store<i32>(sketch, coarseLimit, COARSE_LIMIT);
}

export function bucketShift(sketch: usize): i32 {
  return load<i32>(sketch, SHIFT);
}

/** Adds the finite ones of these values. `scratch` is room for one more bucket than the limit. */
export function addToBuckets(sketch: usize, values: usize, rows: i32, scratch: usize): void {
  for (let at = values, end = values + <usize>rows * 8; at < end; at += 8) {
    const value = load<f64>(at);
    if (value - value === 0 && inline.always(insert(sketch, value, value, 1)))
      coarsen(sketch, bucketShift(sketch) + 1, scratch);
  }
}

/** Adds what `exportBuckets` wrote for a sketch with this shift. */
export function addBuckets(sketch: usize, buckets: usize, count: i32, shift: i32, scratch: usize): void {
  if (shift > bucketShift(sketch)) coarsen(sketch, shift, scratch);
  for (let at = buckets, end = buckets + <usize>count * BUCKET; at < end; at += BUCKET)
    if (insertBucket(sketch, at)) coarsen(sketch, bucketShift(sketch) + 1, scratch);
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

function coarsen(sketch: usize, leastShift: i32, scratch: usize): void {
  const end = scratch + <usize>exportBuckets(sketch, scratch) * BUCKET;
  store<i32>(sketch, load<i32>(sketch, COARSE_LIMIT), LIMIT);
  for (let shift = leastShift, overflowed = true; overflowed; shift++) {
    store<i32>(sketch, 0, SIZE);
    store<i32>(sketch, shift, SHIFT);
    memory.fill(sketch + HEADER, 0, BUCKET << tableBits(load<i32>(sketch, LIMIT)));
    overflowed = false;
    for (let at = scratch; at < end && !overflowed; at += BUCKET) overflowed = insertBucket(sketch, at);
  }
}

function insertBucket(sketch: usize, bucket: usize): bool {
  return insert(sketch, load<f64>(bucket, LEAST), load<f64>(bucket, GREATEST), load<f64>(bucket, COUNT));
}

/** Returns whether the sketch is now over its limit. */
function insert(sketch: usize, least: f64, greatest: f64, count: f64): bool {
  const shift = <u64>load<i32>(sketch, SHIFT);
  const limit = load<i32>(sketch, LIMIT);
  const bits = inline.always(tableBits(limit));
  const key = reinterpret<u64>(least) >>> shift;
  let slot = <usize>(((key ^ (key >>> 32)) * GOLDEN_RATIO) >>> <u64>(64 - bits));
  while (true) {
    const bucket = sketch + HEADER + slot * BUCKET;
    const known = load<f64>(bucket, COUNT);
    if (known === 0 || load<u64>(bucket, LEAST) >>> shift === key) {
      if (known === 0 || least < load<f64>(bucket, LEAST)) store<f64>(bucket, least, LEAST);
      if (known === 0 || greatest > load<f64>(bucket, GREATEST)) store<f64>(bucket, greatest, GREATEST);
      store<f64>(bucket, known + count, COUNT);
      if (known !== 0) return false;
      store<i32>(sketch, load<i32>(sketch, SIZE) + 1, SIZE);
      return load<i32>(sketch, SIZE) > limit;
    }
    slot = (slot + 1) & ((1 << bits) - 1);
  }
}
