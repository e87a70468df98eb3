const DIGIT_BITS: u32 = 11;
const DIGITS: u32 = 1 << DIGIT_BITS;
const STARTS = memory.data(2048 * 4, 16);
const SIGN: u64 = (<u64>1) << 63;
const INFINITY_BITS: u64 = 0x7ff0000000000000;
const NAN_BITS: u64 = 0x7ff8000000000000;

/** A radix sort, in the order of a typed array's: -0 comes before 0, and NaN last. `spare` is as long as `values`. */
export function sortDoubles(values: usize, count: u32, spare: usize): void {
  const bytes = count * 8;
  let some: u64 = 0;
  let all: u64 = -1;
  for (let at = values; at < values + bytes; at += 8) {
    const bits = select<u64>(NAN_BITS, load<u64>(at), load<u64>(at) << 1 > INFINITY_BITS << 1);
    some |= bits;
    all &= bits;
    const key = bits ^ (<u64>(<i64>bits >> 63) | SIGN);
    store<u64>(at, key);
  }
  // A bit that all the values share differs between keys only as the sign does, and so needs no pass.
  let source = values;
  let target = spare;
  for (let varying = some ^ all; varying !== 0; ) {
    const shift = ctz(varying);
    varying &= ~((<u64>(DIGITS - 1)) << shift);
    sortByDigit(source, bytes, shift, target);
    const sorted = target;
    target = source;
    source = sorted;
  }
  for (let at: u32 = 0; at < bytes; at += 8) {
    const key = load<u64>(source + at);
    store<u64>(values + at, key ^ (~(<u64>(<i64>key >> 63)) | SIGN));
  }
}

function sortByDigit(source: usize, bytes: u32, shift: u64, target: usize): void {
  memory.fill(STARTS, 0, DIGITS * 4);
  for (let at = source; at < source + bytes; at += 8) {
    const cell = (<u32>(load<u64>(at) >> shift) & (DIGITS - 1)) << 2;
    store<u32>(cell, load<u32>(cell, STARTS) + 8, STARTS);
  }
  for (let cell = STARTS, next = target; cell < STARTS + DIGITS * 4; cell += 4) {
    const size = load<u32>(cell);
    store<u32>(cell, next);
    next += size;
  }
  for (let at = source; at < source + bytes; at += 8) {
    const key = load<u64>(at);
    const cell = (<u32>(key >> shift) & (DIGITS - 1)) << 2;
    const place = load<u32>(cell, STARTS);
    store<u32>(cell, place + 8, STARTS);
    store<u64>(place, key);
  }
}
