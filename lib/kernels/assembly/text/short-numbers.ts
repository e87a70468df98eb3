// Most numbers are a few digits with at most one mark. They are read whole, since a loop over their digits would end
// where the processor cannot foresee.
import { DECIMAL, DECIMAL_OR_GROUPED, INTEGER, ODD, POWERS, setValues } from './numbers';

/** Fifteen digits are exact in a double. */
const MOST_BYTES: usize = 15;
/** By length, then by the place of the mark or else 16: the swizzle that moves the digits to the last lanes. */
const SWIZZLES = memory.data(16 * 17 * 16, 16);
for (let length = 0; length < 16; length++) {
  for (let mark = 0; mark <= 16; mark++) {
    for (let lane = 0; lane < 16; lane++) {
      const source = mark < 16 && lane <= mark ? lane - 1 : lane;
      store<u8>(SWIZZLES + <usize>((length * 17 + mark) * 16 + lane), source >= 16 - length ? source : 0x80);
    }
  }
}

/** Does what `parseNumber` does, but calls a longer or less plain number ODD. It reads the 16 bytes before `end`. */
export function parseShortNumber(start: usize, end: usize, mark: u32): i32 {
  const negative = <i32>(load<u8>(start) === 45);
  const first = start + <usize>negative;
  if (end - first > MOST_BYTES) return ODD;
  const length = <i32>(end - first);
  const digits = i8x16.sub(v128.load(end - 16), i8x16.splat(48));
  const others = i8x16.bitmask(i8x16.add_sat_u(digits, i8x16.splat(118))) & (0xffff0000 >>> length);
  const place = ctz(others | 0x10000);
  const hasMark = <i32>(others !== 0);
  const places = (15 - place) & -hasMark;
  const whole = length - places - hasMark;
  const leadingZero = <i32>(load<u8>(first) === 48);
  const badMark = hasMark & (<i32>(<u32>load<u8>(end - 16 + place) !== mark) | <i32>(places === 0));
  if ((others & (others - 1)) | badMark | <i32>(whole === 0) | (leadingZero & <i32>(whole > 1))) return ODD;

  const lined = i8x16.swizzle(digits, v128.load(SWIZZLES + <usize>((length * 17 + place) << 4)));
  const pairs = i16x8.shr_u(i16x8.mul(lined, i16x8.splat(10 * 256 + 1)), 8);
  const fours = i32x4.dot_i16x8_s(pairs, i32x4.splat((1 << 16) | 100));
  const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), i32x4.splat((1 << 16) | 10_000));
  const size = <i64>i32x4.extract_lane(eights, 0) * 100_000_000 + <i64>i32x4.extract_lane(eights, 1);
  // As an integer, -0 is 0.
  const sign = (<u64>(negative & (hasMark | <i32>(size !== 0)))) << 63;
  const quotient = <f64>size / load<f64>(POWERS + ((<usize>places) << 3));
  setValues((size ^ -(<i64>negative)) + negative, reinterpret<f64>(reinterpret<u64>(quotient) | sign));
  const mayBeGrouped = <i32>(places === 3) & <i32>(whole <= 3) & (leadingZero ^ 1);
  return INTEGER + hasMark * (DECIMAL - INTEGER) + mayBeGrouped * (DECIMAL_OR_GROUPED - DECIMAL);
}
