// A column with few different values is stored as a list of them, and a code of a few bits for each row.
const SLOT_BITS = 15;
const MOST_ENTRIES = 1 << (SLOT_BITS - 1);
/** A hash table of codes plus one. */
const SLOTS = memory.data(2 << SLOT_BITS, 16);
/** If almost none of this many values repeats, the rest are not tried. */
const TRIAL = 2048;

/** Writes a 16-bit code for each value, and a 32-bit count for each entry. Returns the dictionary's size, or 0 if it would not pay. */
export function buildDictionary(values: usize, count: i32, dictionary: usize, counts: usize, codes: usize): i32 {
  memory.fill(SLOTS, 0, 2 << SLOT_BITS);
  const most = min(MOST_ENTRIES, count / 2);
  let size = 0;
  for (let row = 0; row < count; row++) {
    const value = load<u64>(values + ((<usize>row) << 3));
    // biome-ignore lint/correctness/noPrecisionLoss: AssemblyScript's literals have 64 bits
    let slot = <usize>(((value ^ (value >>> 32)) * 0x9e3779b97f4a7c15) >>> (64 - SLOT_BITS));
    let code = <i32>load<u16>(SLOTS + (slot << 1)) - 1;
    while (code >= 0 && load<u64>(dictionary + ((<usize>code) << 3)) !== value) {
      slot = (slot + 1) & ((1 << SLOT_BITS) - 1);
      code = <i32>load<u16>(SLOTS + (slot << 1)) - 1;
    }
    if (code < 0) {
      if (size === most || (size === TRIAL && row < TRIAL + TRIAL / 32)) return 0;
      code = size++;
      store<u64>(dictionary + ((<usize>code) << 3), value);
      store<u16>(SLOTS + (slot << 1), size);
      store<u32>(counts + ((<usize>code) << 2), 0);
    }
    store<u32>(counts + ((<usize>code) << 2), load<u32>(counts + ((<usize>code) << 2)) + 1);
    store<u16>(codes + ((<usize>row) << 1), code);
  }
  return size;
}

/** Lowest bits first, padded with zeros to a whole group of eight codes. */
export function packCodes(codes: usize, count: i32, width: i32, target: usize): void {
  v128.store(codes + ((<usize>count) << 1), i32x4.splat(0));
  const shift = <u64>width;
  for (let at = codes, out = target; at < codes + ((<usize>count) << 1); at += 16, out += width) {
    const low = inline.always(packFour(at, shift));
    const high = inline.always(packFour(at + 8, shift));
    store<u64>(out, low | (high << (4 * shift)));
    store<u64>(out, high >>> (64 - 4 * shift), 8);
  }
}

/** The same for codes of 32 bits. */
export function packWideCodes(codes: usize, count: i32, width: i32, target: usize): void {
  const end = codes + ((<usize>((count + 7) & ~7)) << 2);
  memory.fill(codes + ((<usize>count) << 2), 0, 32);
  let pending: u64 = 0;
  let bits = 0;
  for (let at = codes, out = target; at < end; at += 4) {
    pending |= (<u64>load<u32>(at)) << bits;
    bits += width;
    store<u64>(out, pending);
    out += bits >> 3;
    pending >>>= bits & ~7;
    bits &= 7;
  }
}

/**
 * Writes codes into a list of just the entries that they use, and returns its size. `places` is a zero of 32 bits for
 * each entry.
 */
export function renumberCodes(codes: usize, count: i32, places: usize, list: usize, renumbered: usize): u32 {
  let size: u32 = 0;
  for (let at: usize = 0; at < (<usize>count) << 2; at += 4) {
    const code = load<u32>(codes + at);
    const known = load<u32>(places + (code << 2));
    store<u32>(list + (size << 2), code);
    size += <u32>(known === 0);
    const place = select<u32>(size, known, known === 0);
    store<u32>(places + (code << 2), place);
    store<u32>(renumbered + at, place - 1);
  }
  return size;
}

export function unpackValues(
  packed: usize,
  first: i32,
  count: i32,
  width: i32,
  dictionary: usize,
  values: usize,
): void {
  const mask = <u32>(1 << width) - 1;
  for (let at = values, bit: u32 = first * width; at < values + ((<usize>count) << 3); at += 8, bit += width) {
    const code = (load<u32>(packed + (bit >>> 3)) >>> (bit & 7)) & mask;
    store<u64>(at, load<u64>(dictionary + (code << 3)));
  }
}

function packFour(codes: usize, shift: u64): u64 {
  const first = <u64>load<u16>(codes) | ((<u64>load<u16>(codes, 2)) << shift);
  const second = <u64>load<u16>(codes, 4) | ((<u64>load<u16>(codes, 6)) << shift);
  return first | (second << (2 * shift));
}
