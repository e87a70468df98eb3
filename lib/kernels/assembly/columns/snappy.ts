// Snappy's raw format: the length, then literals and copies of earlier bytes.
const BLOCK_BYTES: usize = 1 << 16;
const HASH_BITS = 13;
/** By the hash of four bytes, where in the block they last stood. */
const SEEN = memory.data(2 << HASH_BITS, 16);
const SHORT_COPY = 1;
const LONG_COPY = 2;
const MOST_IN_TAG: usize = 60;
const WORD: usize = 8;
const GLANCE_BYTES: usize = 1 << 14;
const TRIAL_BYTES: usize = 1 << 15;
const NO_PHASE: usize = WORD;

/** Returns the bytes written, which are at most 32 + 7/6 of the length. */
export function compress(source: usize, length: usize, target: usize): usize {
  const phase = length < 8 * TRIAL_BYTES ? NO_PHASE : bestPhase(source + ((length >> 1) & ~(WORD - 1)), target);
  let out = target;
  let rest = length;
  for (; rest >= 128; rest >>= 7) store<u8>(out++, rest | 128);
  store<u8>(out++, rest);
  for (let at = source; at < source + length; at += BLOCK_BYTES) {
    const end = min(source + length, at + BLOCK_BYTES);
    out = phase === NO_PHASE ? compressBlock(at, end, out) : compressWords(at, end, phase, out);
  }
  return out - target;
}

/** Where in every eight bytes a sample's matches start, if looking only there finds about all that there is to find. */
function bestPhase(sample: usize, scratch: usize): usize {
  let best = NO_PHASE;
  // What hardly shrinks is passed over quickly in any case.
  let least = GLANCE_BYTES - GLANCE_BYTES / 16;
  for (let phase: usize = 0; phase < WORD; phase++) {
    const bytes = compressWords(sample, sample + GLANCE_BYTES, phase, scratch) - scratch;
    if (bytes >= least) continue;
    best = phase;
    least = bytes;
  }
  if (best === NO_PHASE) return best;
  const usual = compressBlock(sample, sample + TRIAL_BYTES, scratch) - scratch;
  return compressWords(sample, sample + TRIAL_BYTES, best, scratch) - scratch <= usual + usual / 24 ? best : NO_PHASE;
}

/** For values of eight bytes. One look at each makes a loop whose branches the processor can foresee. */
function compressWords(start: usize, end: usize, phase: usize, target: usize): usize {
  memory.fill(SEEN, 0, 2 << HASH_BITS);
  let out = target;
  let unwritten = start;
  for (let at = start + WORD + phase; at + WORD <= end; at += WORD) {
    const earlier = inline.always(lastSeen(start, at));
    const difference = load<u64>(at) ^ load<u64>(earlier);
    const isMatch = <u32>difference === 0;
    if (!isMatch && at - unwritten <= MOST_IN_TAG - 2 * WORD) continue;
    out = inline.always(writeShortLiteral(out, unwritten, at - unwritten));
    unwritten = at;
    if (!isMatch) continue;
    const size = <usize>ctz(difference) >> 3;
    out = inline.always(writeShortCopy(out, at - earlier, size));
    unwritten = at + size;
  }
  return writeLiteral(out, unwritten, end - unwritten);
}

/** Where in the block the four bytes at this place may have stood before. It takes note of the place. */
function lastSeen(start: usize, at: usize): usize {
  const slot = SEEN + ((<usize>((load<u32>(at) * 0x1e35a7bd) >>> (32 - HASH_BITS))) << 1);
  const earlier = start + load<u16>(slot);
  store<u16>(slot, at - start);
  return earlier;
}

/** Takes only what `compress` wrote. Returns the bytes written. */
export function uncompress(source: usize, length: usize, target: usize): usize {
  let at = source;
  let out = target;
  while (load<u8>(at++) >= 128);
  for (const end = source + length; at < end; ) {
    const tag = <usize>load<u8>(at);
    let size = (tag >> 2) + 1;
    if ((tag & 3) === 0) {
      at++;
      if (size > MOST_IN_TAG) {
        size = <usize>load<u16>(at) + 1;
        at += 2;
      }
      inline.always(copyApart(out, at, size));
      at += size;
    } else {
      const isShort = (tag & 3) === SHORT_COPY;
      const distance = select<usize>(((tag >> 5) << 8) | load<u8>(at, 1), load<u16>(at, 1), isShort);
      size = select<usize>(((tag >> 2) & 7) + 4, size, isShort);
      at += 1 + (tag & 3);
      if (distance >= 8 && size <= 8) store<u64>(out, load<u64>(out - distance));
      else if (distance >= 16) copyApart(out, out - distance, size);
      else for (let byte = out; byte < out + size; byte++) store<u8>(byte, load<u8>(byte - distance));
    }
    out += size;
  }
  return out - target;
}

function compressBlock(start: usize, end: usize, target: usize): usize {
  memory.fill(SEEN, 0, 2 << HASH_BITS);
  let out = target;
  let unwritten = start;
  // The stride grows while nothing matches, so that noise is passed over quickly.
  let misses: usize = 32;
  for (let at = start + 1; at + 8 <= end; ) {
    const earlier = inline.always(lastSeen(start, at));
    let difference = load<u64>(at) ^ load<u64>(earlier);
    if (<u32>difference !== 0) {
      at += misses++ >> 5;
      continue;
    }
    let size = <usize>ctz(difference) >> 3;
    while (difference === 0 && at + size + 8 <= end) {
      difference = load<u64>(at + size) ^ load<u64>(earlier + size);
      size += <usize>ctz(difference) >> 3;
    }
    out = inline.always(writeLiteral(out, unwritten, at - unwritten));
    out = inline.always(writeCopy(out, at - earlier, size));
    at += size;
    unwritten = at;
    misses = 32;
  }
  return writeLiteral(out, unwritten, end - unwritten);
}

function writeLiteral(target: usize, source: usize, size: usize): usize {
  if (size > MOST_IN_TAG) {
    store<u32>(target, ((MOST_IN_TAG + 1) << 2) | ((size - 1) << 8));
    memory.copy(target + 3, source, size);
    return target + 3 + size;
  }
  return inline.always(writeShortLiteral(target, source, size));
}

function writeShortLiteral(target: usize, source: usize, size: usize): usize {
  store<u8>(target, (size - 1) << 2);
  inline.always(copyApart(target + 1, source, size));
  return target + size + <usize>(size > 0);
}

function writeCopy(target: usize, distance: usize, size: usize): usize {
  let out = target;
  let rest = size;
  for (; rest > 64; rest -= 60, out += 3) store<u32>(out, LONG_COPY | (59 << 2) | (distance << 8));
  return inline.always(writeShortCopy(out, distance, rest));
}

/** Of 4 to 64 bytes. */
function writeShortCopy(target: usize, distance: usize, size: usize): usize {
  const isShort = <bool>(<i32>(size < 12) & <i32>(distance < 2048));
  const short = SHORT_COPY | ((size - 4) << 2) | ((distance >> 8) << 5);
  store<u32>(target, select<usize>(short, LONG_COPY | ((size - 1) << 2), isShort) | (distance << 8));
  return target + 3 - <usize>isShort;
}

/** Copies 16 bytes at a time, so the two places must be that far apart. */
function copyApart(target: usize, source: usize, size: usize): void {
  let at: usize = 0;
  do {
    v128.store(target + at, v128.load(source + at));
    at += 16;
  } while (at < size);
}
