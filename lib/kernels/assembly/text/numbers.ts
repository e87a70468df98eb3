import { digitAt } from './span';

export const ODD = -1;
export const INTEGER = 0;
export const DECIMAL = 1;
/** Such as 1.234, where the mark may also separate thousands. */
export const DECIMAL_OR_GROUPED = 2;

const EXACT: u64 = 1 << 53;
export const POWERS = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
  1e21, 1e22,
]);

export let integerValue: i64 = 0;
export let numberValue: f64 = 0;

/** Parses a plainly written number, correctly rounded, and returns its kind. Whatever is in doubt is ODD. */
export function parseNumber(start: usize, end: usize, mark: u32): i32 {
  const negative = load<u8>(start) === 45;
  const first = start + <usize>negative;
  let at = first;
  let digits: u64 = 0;
  for (; at < end && digitAt(at) < 10; at++) digits = digits * 10 + <u64>digitAt(at);
  const whole = <i32>(at - first);
  const leadingZero = digitAt(first) === 0;
  if (whole === 0 || (leadingZero && whole > 1)) return ODD;
  if (at === end) {
    if (whole > 18 || digits > EXACT) return ODD;
    integerValue = negative ? -(<i64>digits) : <i64>digits;
    numberValue = <f64>integerValue;
    return INTEGER;
  }
  if (<u32>load<u8>(at) !== mark) return ODD;
  const fraction = ++at;
  if (leadingZero) while (at < end && digitAt(at) === 0) at++;
  const significant = at;
  for (; at < end && digitAt(at) < 10; at++) digits = digits * 10 + <u64>digitAt(at);
  const places = <i32>(at - fraction);
  if (places === 0 || (leadingZero ? 0 : whole) + <i32>(at - significant) > 19) return ODD;
  const size = inline.always(scaled(digits, at === end ? -places : exponentAt(at, end) - places));
  if (F64.isNaN(size)) return ODD;
  numberValue = negative ? -size : size;
  return at === end && places === 3 && whole <= 3 && !leadingZero ? DECIMAL_OR_GROUPED : DECIMAL;
}

/** The exponent of "e-05", or one far out of range if the text is anything else. */
function exponentAt(start: usize, end: usize): i32 {
  const sign = load<u8>(start + 1);
  let at = start + (sign === 45 || sign === 43 ? 2 : 1);
  if ((load<u8>(start) | 32) !== 101 || at >= end || end - at > 3) return i32.MAX_VALUE;
  let exponent = 0;
  for (; at < end; at++) {
    if (digitAt(at) >= 10) return i32.MAX_VALUE;
    exponent = exponent * 10 + <i32>digitAt(at);
  }
  return sign === 45 ? -exponent : exponent;
}

/** digits × 10^exponent, or NaN if this cannot vouch for the last bit. */
function scaled(digits: u64, exponent: i32): f64 {
  if (exponent < -22 || exponent > 22) return f64.NaN;
  const power = load<f64>(POWERS + <usize>abs(exponent) * 8);
  // Both operands are exact, so one operation rounds correctly (Clinger, 1990).
  if (digits <= EXACT) return exponent < 0 ? <f64>(<i64>digits) / power : <f64>(<i64>digits) * power;
  return exponent > 0 ? f64.NaN : longQuotient(digits, power);
}

/** Divides in twice the precision. Only a quotient all but halfway between two doubles is left undecided. */
function longQuotient(digits: u64, power: f64): f64 {
  const high = <f64>digits;
  const low = <f64>(<i64>(digits - <u64>high));
  const quotient = high / power;
  const product = quotient * power;
  const correction = (high - product - productError(quotient, power, product) + low) / power;
  const value = quotient + correction * (1 + 1e-9);
  return value === quotient + correction * (1 - 1e-9) ? value : f64.NaN;
}

/** What rounding took from a × b (Dekker, 1971). */
function productError(a: f64, b: f64, product: f64): f64 {
  const aHigh = upperHalf(a);
  const bHigh = upperHalf(b);
  return aHigh * bHigh - product + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
}

function upperHalf(value: f64): f64 {
  const spread = value * 134217729;
  return spread - (spread - value);
}
