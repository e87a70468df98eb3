// Keys of 52 bits, held as doubles.
import { mix } from './split';

const KEY_MASK: i64 = ((<i64>1) << 52) - 1;
const INFINITY_BITS: u64 = 0x7ff0000000000000;

/** Adds a hash of each value, times `sign`, to its row's key. Values that are not finite are all alike. */
export function addToKeys(keys: usize, values: usize, rows: u32, position: u32, sign: i32): void {
  const salt = mix(position + 1);
  for (let at: u32 = 0; at < rows * 8; at += 8) {
    const own = load<u64>(values + at);
    // -0 is 0.
    const signed = own & -(<i64>(own << 1 !== 0));
    const bits = select<u64>(INFINITY_BITS, signed, (own & INFINITY_BITS) === INFINITY_BITS);
    const low = <u32>bits;
    const high = <u32>(bits >> 32);
    const first = inline.always(mix(inline.always(mix(low ^ salt)) + high));
    const second = inline.always(mix(inline.always(mix(high + salt)) ^ low));
    const hash = ((<i64>(first >>> 6)) << 26) + <i64>(second >>> 6);
    store<f64>(keys + at, <f64>((inline.always(wholeAt(keys + at)) + hash * <i64>sign) & KEY_MASK));
  }
}

/** Writes each row's first row with the same key, and counts the rows at those. Returns how many keys there are. */
export function matchKeys(keys: usize, rows: u32, table: usize, mask: u32, firsts: usize, sizes: usize): u32 {
  memory.fill(table, 0xff, (mask + 1) * 4);
  memory.fill(sizes, 0, rows * 4);
  let distinct: u32 = 0;
  for (let row: u32 = 0; row < rows; row++) {
    const key = load<u64>(keys + row * 8);
    let slot = <u32>inline.always(wholeAt(keys + row * 8)) & mask;
    let first = load<i32>(table + slot * 4);
    while (first >= 0 && load<u64>(keys + first * 8) !== key) {
      slot = (slot + 1) & mask;
      first = load<i32>(table + slot * 4);
    }
    if (first < 0) {
      first = row;
      store<i32>(table + slot * 4, row);
      distinct++;
    }
    store<i32>(firsts + row * 4, first);
    store<i32>(sizes + first * 4, load<i32>(sizes + first * 4) + 1);
  }
  return distinct;
}

/** Adding 2⁵² leaves a key in the low bits. */
function wholeAt(key: usize): i64 {
  return reinterpret<i64>(load<f64>(key) + 4503599627370496) & KEY_MASK;
}
