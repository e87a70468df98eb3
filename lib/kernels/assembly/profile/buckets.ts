// Counts numbers in buckets. At first each value has its own. Past a limit, values share a bucket if they differ only
// in their last `shift` bits, for the least shift that leaves few enough. That depends on the set of values alone, and
// it follows them to any offset or scale.
import { GOLDEN_RATIO, tableBits } from './hash';

// The sketch's header, which a hash table of buckets follows.
const SIZE = 0;
const LIMIT = 4;
const COARSE_LIMIT = 8;
const SHIFT = 12;
const BITS = 16;
const HEADER: usize = 32;
const LEAST_BITS = 8;
/** Values that are spread over their own size need a shift a little above this, so the search for one starts here. */
const USUAL_SHIFT = 44;
// A bucket is three doubles. A count of 0 marks a free slot.
const LEAST = 0;
const GREATEST = 8;
const COUNT = 16;
const BUCKET: usize = 24;
const SEEN_BITS = 15;
/** A byte for each hash of a key. */
const SEEN = memory.data(1 << SEEN_BITS, 16);
/** For each bucket that may be kept, how many values are looked at to find a first shift. */
const SAMPLED = 8;

export function bucketsBytes(limit: i32): usize {
  return HEADER + (BUCKET << tableBits(limit));
}

/** The coarse limit must be at most half the limit. The room may hold anything, and is cleared only as it is needed. */
export function initBuckets(sketch: usize, limit: i32, coarseLimit: i32): void {
  memory.fill(sketch, 0, HEADER + (BUCKET << LEAST_BITS));
  store<i32>(sketch, limit, LIMIT);
  store<i32>(sketch, coarseLimit, COARSE_LIMIT);
  store<i32>(sketch, LEAST_BITS, BITS);
}

export function bucketShift(sketch: usize): i32 {
  return load<i32>(sketch, SHIFT);
}

/**
 * Adds finite values, and passes over NaN. `counts` has 32 bits for each, or is 0 if each counts once. `scratch` is room
 * for one more bucket than the limit.
 */
export function addToBuckets(sketch: usize, values: usize, counts: usize, rows: i32, scratch: usize): void {
  for (let row = 0; row < rows; row++) {
    row = addAtHome(sketch, values, counts, row, rows);
    if (row === rows) return;
    const value = load<f64>(values + <usize>row * 8);
    if (insert(sketch, value, value, countAt(counts, row))) makeRoom(sketch, scratch);
  }
}

/** Adds values until one's bucket is not where it is first looked for, and returns that one's row. */
function addAtHome(sketch: usize, values: usize, counts: usize, first: i32, rows: i32): i32 {
  const bits = load<i32>(sketch, BITS);
  const shift = <u64>bucketShift(sketch);
  for (let row = first; row < rows; row++) {
    const at = values + <usize>row * 8;
    if (F64.isNaN(load<f64>(at))) continue;
    const value = load<u64>(at);
    const bucket = sketch + HEADER + inline.always(slotOf(value, shift, bits)) * BUCKET;
    if ((load<u64>(bucket, LEAST) ^ value) >>> shift !== 0 || load<u64>(bucket, COUNT) === 0) return row;
    const range = v128.load(bucket);
    const both = v128.load64_splat(at);
    v128.store(bucket, v128.shuffle<f64>(f64x2.pmin(range, both), f64x2.pmax(range, both), 0, 3));
    store<f64>(bucket, load<f64>(bucket, COUNT) + inline.always(countAt(counts, row)), COUNT);
  }
  return rows;
}

function countAt(counts: usize, row: i32): f64 {
  return counts === 0 ? 1 : <f64>load<i32>(counts + <usize>row * 4);
}

/**
 * For a sketch that is sure to pass its limit once these values are added. It spares them a bucket each, by going
 * straight to a shift that they show to be needed.
 */
export function coarsen(sketch: usize, values: usize, rows: i32, scratch: usize): void {
  if (bucketShift(sketch) > 0) return;
  const limit = load<i32>(sketch, COARSE_LIMIT);
  let tooFine = 0;
  for (let step = 32; step > 0; step >>= 1)
    if (hasMoreKeys(values, min(rows, SAMPLED * limit), tooFine + step, limit)) tooFine += step;
  rebuild(sketch, tooFine + 1, scratch);
}

/** Keys that collide count as one, so only a yes is sure. */
function hasMoreKeys(values: usize, rows: i32, shift: i32, limit: i32): bool {
  memory.fill(SEEN, 0, 1 << SEEN_BITS);
  let keys = 0;
  for (let at = values; at < values + <usize>rows * 8 && keys <= limit; at += 8) {
    if (F64.isNaN(load<f64>(at))) continue;
    const seen = SEEN + inline.always(slotOf(load<u64>(at), shift, SEEN_BITS));
    keys += 1 - load<u8>(seen);
    store<u8>(seen, 1);
  }
  return keys > limit;
}

/** The golden ratio spreads a run of keys with no collision. With the sign last, both signs make one run. */
function slotOf(value: u64, shift: u64, bits: i32): usize {
  const key = (((value << 1) >>> shift) & ~1) | (value >>> 63);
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
  if (refill(sketch, leastShift, scratch, size)) return;
  // A shift that leaves few enough buckets is followed only by others that do.
  let low = leastShift;
  let high = 63;
  for (let shift = max(low + 1, USUAL_SHIFT); high - low > 1; ) {
    if (refill(sketch, shift, scratch, size)) high = shift;
    else low = shift;
    shift = low >= USUAL_SHIFT ? low + 1 : (low + high) >> 1;
  }
  if (bucketShift(sketch) !== high) refill(sketch, high, scratch, size);
}

/** Returns whether these buckets are few enough at this shift. If not, the sketch holds only some of them. */
function refill(sketch: usize, shift: i32, buckets: usize, count: i32): bool {
  store<i32>(sketch, 0, SIZE);
  store<i32>(sketch, shift, SHIFT);
  store<i32>(sketch, bitsFor(sketch, count), BITS);
  memory.fill(sketch + HEADER, 0, BUCKET << load<i32>(sketch, BITS));
  for (let at = buckets; at < buckets + <usize>count * BUCKET; at += BUCKET)
    if (insertBucket(sketch, at) && load<i32>(sketch, SIZE) > load<i32>(sketch, LIMIT)) return false;
  return true;
}

function insertBucket(sketch: usize, bucket: usize): bool {
  return insert(sketch, load<f64>(bucket, LEAST), load<f64>(bucket, GREATEST), load<f64>(bucket, COUNT));
}

/** Returns whether it took a new bucket. */
function insert(sketch: usize, least: f64, greatest: f64, count: f64): bool {
  const shift = <u64>load<i32>(sketch, SHIFT);
  const bits = load<i32>(sketch, BITS);
  const key = reinterpret<u64>(least) >>> shift;
  let slot = inline.always(slotOf(reinterpret<u64>(least), shift, bits));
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
