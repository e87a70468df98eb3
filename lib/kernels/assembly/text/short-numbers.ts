// Most numbers are a few digits with at most one mark. They are read whole, since a loop over their digits would end
// where the processor cannot foresee.
import { DECIMAL, DECIMAL_OR_GROUPED, INTEGER, POWERS } from './numbers';
import { endOf, startOf } from './span';

/** Fifteen digits are exact in a double. */
const MOST_BYTES: usize = 15;
/** By length, then by the place of the mark among the last 16 bytes, or else 16. */
const SHAPES = memory.data(16 * 17 * 32, 16);
// A shape starts with the swizzle that moves its digits to the last lanes. It has a second kind for a leading zero.
const POWER = 16;
const KINDS = 24;
const NO_KIND = 3;
for (let length = 0; length < 16; length++) {
  for (let mark = 0; mark <= 16; mark++) {
    const shape = SHAPES + <usize>((length * 17 + mark) * 32);
    for (let lane = 0; lane < 16; lane++) {
      const source = mark < 16 && lane <= mark ? lane - 1 : lane;
      store<u8>(shape + lane, source >= 16 - length ? source : 0x80);
    }
    const places = max(0, 15 - mark);
    const whole = length - (16 - mark);
    const kind = whole <= 0 || mark === 15 ? NO_KIND : mark === 16 ? INTEGER : DECIMAL;
    store<f64>(shape, load<f64>(POWERS + <usize>places * 8), POWER);
    store<u8>(shape, kind === DECIMAL && places === 3 && whole <= 3 ? DECIMAL_OR_GROUPED : kind, KINDS);
    store<u8>(shape, whole > 1 ? NO_KIND : kind, KINDS + 1);
  }
}

/** How many of each kind were last converted, in 16 bits each: a store whose place depends on the kind would be slower. */
export let shortCounts: u64 = 0;

/**
 * Converts cells as `parseNumber` would, from row `from` on, while they are short and plain, and `kinds` has the bit of
 * theirs. Returns the row that it stopped at. It reads the 16 bytes before each cell's end.
 */
export function convertShortNumbers(
  spans: usize,
  stride: usize,
  from: i32,
  rows: i32,
  values: usize,
  integers: bool,
  mark: u32,
  kinds: i32,
  sentinels: usize,
  sentinelsEnd: usize,
): i32 {
  const marks = i8x16.splat(<i8>mark);
  const last = values + <usize>rows * 8;
  let counts: u64 = 0;
  let out = values + <usize>from * 8;
  for (let span = spans + <usize>from * stride; out < last; out += 8, span += stride) {
    const start = startOf(span);
    const end = endOf(span);
    const negative = <usize>(load<u8>(start) === 45);
    const length = end - start - negative;
    if (length - 1 >= MOST_BYTES) break;
    const bytes = v128.load(end - 16);
    const digits = i8x16.sub(bytes, i8x16.splat(48));
    const others = i8x16.bitmask(i8x16.add_sat_u(digits, i8x16.splat(118))) & (0xffff0000 >>> <i32>length);
    if (others & ((others - 1) | ~i8x16.bitmask(i8x16.eq(bytes, marks)))) break;
    const shape = SHAPES + ((length * 17 + <usize>ctz(others | 0x10000)) << 5);
    const kind = <i32>load<u8>(shape + <usize>(load<u8>(start + negative) === 48), KINDS);
    if (((kinds >> kind) & 1) === 0) break;

    const lined = i8x16.swizzle(digits, v128.load(shape));
    const pairs = i16x8.shr_u(i16x8.mul(lined, i16x8.splat(10 * 256 + 1)), 8);
    const fours = i32x4.dot_i16x8_s(pairs, i32x4.splat((1 << 16) | 100));
    const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), i32x4.splat((1 << 16) | 10_000));
    const both = <u64>i64x2.extract_lane(eights, 0);
    const size = <u64>(<u32>both) * 100_000_000 + (both >>> 32);
    // The sign of a zero depends on its kind.
    if (size < <u64>negative) break;
    const integer = <i64>((size ^ -(<i64>negative)) + negative);
    const number = <f64>integer / load<f64>(shape, POWER);
    let sentinel = sentinels;
    while (sentinel < sentinelsEnd && load<f64>(sentinel) !== number) sentinel += 8;
    if (sentinel < sentinelsEnd) break;
    if (integers) store<i64>(out, integer);
    else store<f64>(out, number);
    counts += (<u64>1) << (kind << 4);
  }
  shortCounts = counts;
  return <i32>((out - values) >> 3);
}
