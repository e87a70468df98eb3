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
/** Values that are spread over their own size need a shift a little above this, so the search for one starts here. */
const USUAL_SHIFT = 44;
// A bucket is three doubles. A count of 0 marks a free slot.
const LEAST = 0;
const GREATEST = 8;
const COUNT = 16;
const BUCKET: usize = 24;

/** As many as a word has bits. */
const RUN_ROWS: u32 = 64;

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
  for (let run = values, end = values + <usize>rows * 8; run < end; run += RUN_ROWS * 8) {
    const count = min(RUN_ROWS, (end - run) >> 3);
    // While each bucket is one value, a value that has a bucket has been counted as distinct.
    const isExact = bucketShift(sketch) === 0;
    for (let strays = countAtHome(sketch, run, count); strays !== 0; ) {
      const value = load<f64>(run + <usize>ctz(strays) * 8);
      strays &= strays - 1;
      const finite = value - value === 0;
      const added = finite && inline.always(insert(sketch, value, value, 1));
      if (added) makeRoom(sketch, scratch);
      if (isExact && (added || !finite || bucketShift(sketch) > 0)) addDistinct(distinct, value, exactBelow);
    }
    if (isExact) continue;
    for (let at = run; at < run + count * 8; at += 8) inline.always(addDistinct(distinct, load<f64>(at), exactBelow));
  }
}

function addDistinct(distinct: usize, value: f64, exactBelow: f64): void {
  if (distinct !== 0 && !F64.isNaN(value) && !(abs(value) >= exactBelow))
    inline.always(addHash(distinct, inline.always(hashOf(reinterpret<u64>(value)))));
}

/** Counts, with no branch, the values that fit the bucket where they are first looked for. Returns a bit for each other. */
function countAtHome(sketch: usize, values: usize, count: u32): u64 {
  const bits = load<i32>(sketch, BITS);
  const shift = <u64>bucketShift(sketch);
  let strays: u64 = 0;
  for (let at = values + count * 8; at > values; ) {
    at -= 8;
    const key = load<u64>(at) >>> shift;
    const bucket = sketch + HEADER + inline.always(slotOf(key, bits)) * BUCKET;
    const value = load<f64>(at);
    // A value within its bucket's range so far changes nothing but the count.
    const isHome =
      <u32>(value >= load<f64>(bucket, LEAST)) &
      <u32>(value <= load<f64>(bucket, GREATEST)) &
      <u32>(load<u64>(bucket, COUNT) !== 0);
    store<f64>(bucket, load<f64>(bucket, COUNT) + <f64>(<i32>isHome), COUNT);
    strays = (strays << 1) | (isHome ^ 1);
  }
  return strays;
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
