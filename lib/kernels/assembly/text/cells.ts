// Each function converts one column of a batch: `rows` spans that lie `stride` bytes apart. It writes DuckDB's values
// and validity mask. A cell that it cannot vouch for is left null, and its row is listed in `odd` for the caller.
import { DATE, DAY, microseconds, parseDate, parseZonedTime } from './dates';
import { INTEGER, integerValue, numberValue, ODD, parseNumber } from './numbers';
import { dump, escapeMark, isPadding, quote, unescaped } from './records';
import { convertShortNumbers, shortCounts } from './short-numbers';
import { ESCAPED, endOf, QUOTED, SPAN_BYTES, sameBytes, startOf } from './span';

/** DuckDB's string is 16 bytes: a length, then up to 12 bytes of text, or else 4 of them and a pointer. */
const STRING_BYTES: usize = 16;
const INLINE_BYTES: usize = 12;
/** After this escape, which only text made from a workbook has, "n" is a line feed. */
const WORKBOOK_ESCAPE: u32 = 1;

export let oddCount = 0;

/** `tally` gets a count and a first row for each kind. A number among the `sentinels` is odd. */
export function convertNumbers(
  spans: usize,
  stride: usize,
  rows: i32,
  values: usize,
  validity: usize,
  odd: usize,
  tally: usize,
  integers: bool,
  mark: u32,
  sentinels: usize,
  sentinelCount: i32,
): void {
  begin(validity, rows);
  const sentinelsEnd = sentinels + <usize>sentinelCount * 8;
  let counts: u64 = 0;
  // A kind's first row is noted here, and its later ones are left to the quicker loop.
  let kinds = 0;
  for (let row = 0; row < rows; row++) {
    let span = spans + <usize>row * stride;
    if (endOf(span) - startOf(span) - 1 < 16) {
      row = convertShortNumbers(spans, stride, row, rows, values, integers, mark, kinds, sentinels, sentinelsEnd);
      counts += shortCounts;
      if (row === rows) break;
      span = spans + <usize>row * stride;
    }
    if (startOf(span) === endOf(span)) {
      setNull(validity, row);
      continue;
    }
    let kind = parseNumber(startOf(span), endOf(span), mark);
    for (let index = 0; index < sentinelCount; index++)
      if (load<f64>(sentinels + <usize>index * 8) === numberValue) kind = ODD;
    if (kind === ODD || (integers && kind !== INTEGER)) setOdd(validity, odd, row);
    else {
      store<i64>(values + <usize>row * 8, integers ? integerValue : reinterpret<i64>(numberValue));
      if (((kinds >> kind) & 1) === 0) store<i32>(tally + <usize>kind * 8, row, 4);
      kinds |= 1 << kind;
      counts += (<u64>1) << (kind << 4);
    }
  }
  for (let kind = 0; counts !== 0; kind++, counts >>= 16) store<i32>(tally + <usize>kind * 8, <u16>counts);
}

/** With `zoned`, times that have no offset are odd. Without it, those that have one are. */
export function convertDates(
  spans: usize,
  stride: usize,
  rows: i32,
  values: usize,
  validity: usize,
  odd: usize,
  tally: usize,
  wholeDays: bool,
  zoned: bool,
): void {
  begin(validity, rows);
  for (let row = 0, span = spans; row < rows; row++, span += stride) {
    if (startOf(span) === endOf(span)) {
      setNull(validity, row);
      continue;
    }
    const kind = zoned ? parseZonedTime(startOf(span), endOf(span)) : parseDate(startOf(span), endOf(span));
    if (kind === ODD || (wholeDays && kind !== DATE)) setOdd(validity, odd, row);
    else {
      if (wholeDays) store<i32>(values + <usize>row * 4, <i32>(microseconds / DAY));
      else store<i64>(values + <usize>row * 8, microseconds);
      count(tally, kind, row);
    }
  }
}

/**
 * Long strings are gathered at `heap`, and their pointers are offsets into it. `nulls` are spans
 * of what means missing. If `odd` is not 0, unquoted cells get back the spaces around them, and their rows are listed
 * there. Returns the bytes of heap used.
 */
export function convertText(
  spans: usize,
  stride: usize,
  rows: i32,
  values: usize,
  validity: usize,
  heap: usize,
  nulls: usize,
  nullCount: i32,
  odd: usize,
): usize {
  begin(validity, rows);
  // A bit for each length and each first byte, modulo 64, that a spelling of a missing value has.
  let nullLengths: u64 = 0;
  let nullStarts: u64 = 0;
  for (let index = 0; index < nullCount; index++) {
    const span = nulls + <usize>index * SPAN_BYTES;
    nullLengths |= (<u64>1) << (endOf(span) - startOf(span));
    nullStarts |= (<u64>1) << load<u8>(startOf(span));
  }
  let free = heap;
  for (let row = 0, span = spans; row < rows; row++, span += stride) {
    const string = values + <usize>row * STRING_BYTES;
    let start = startOf(span);
    let length = endOf(span) - start;
    const isEscaped = (load<u32>(span) & ESCAPED) !== 0;
    if (isEscaped) {
      length = inline.always(copyUnescaped(start, start + length, free));
      start = free;
    }
    if (
      length === 0 ||
      ((nullLengths >>> length) & (nullStarts >>> load<u8>(start)) & 1 &&
        !(dump && isEscaped) &&
        inline.always(isListed(start, length, nulls, nullCount)))
    ) {
      inline.always(setNull(validity, row));
      length = 0;
    } else if (
      odd !== 0 &&
      (load<u32>(span) & QUOTED) === 0 &&
      (inline.always(isPadding(load<u8>(start - 1))) || inline.always(isPadding(load<u8>(start + length))))
    ) {
      for (; inline.always(isPadding(load<u8>(start - 1))); start--) length++;
      while (inline.always(isPadding(load<u8>(start + length)))) length++;
      inline.always(listOdd(odd, row));
    }
    store<u32>(string, <u32>length);
    // Bytes past a short string's end must be zero, because DuckDB compares all 16.
    const kept = i8x16.lt_u(
      i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15),
      i8x16.splat(<i8>min(length, 12)),
    );
    v128.store(string, v128.and(v128.load(start), kept), 4);
    if (length <= INLINE_BYTES) continue;
    for (let offset: usize = 0; offset < length; offset += 16) v128.store(free + offset, v128.load(start + offset));
    store<u64>(string, <u64>(free - heap), 8);
    free += length;
  }
  return free - heap;
}

/** Returns the length of the copy. */
export function copyUnescaped(start: usize, end: usize, target: usize): usize {
  let length: usize = 0;
  for (let at = start; at < end; at++) {
    let byte = <u32>load<u8>(at);
    if (dump && byte === escapeMark) {
      const meant = at + 1 < end ? inline.always(unescaped(load<u8>(at + 1))) : 256;
      if (meant < 256) {
        byte = meant;
        at++;
      }
    } else if (byte === quote || byte === escapeMark) {
      const next = <u32>load<u8>(at + 1);
      const lineFeed = byte === WORKBOOK_ESCAPE && next === 110;
      if (lineFeed || next === quote || next === escapeMark) {
        byte = lineFeed ? 10 : next;
        at++;
      }
    }
    store<u8>(target + length++, byte);
  }
  return length;
}

function isListed(start: usize, length: usize, list: usize, listed: i32): bool {
  for (let index = 0, span = list; index < listed; index++, span += SPAN_BYTES)
    if (endOf(span) - startOf(span) === length && inline.always(sameBytes(startOf(span), start, length))) return true;
  return false;
}

function begin(validity: usize, rows: i32): void {
  memory.fill(validity, 0xff, ((rows + 63) >> 6) * 8);
  oddCount = 0;
}

function count(tally: usize, kind: i32, row: i32): void {
  const at = tally + <usize>kind * 8;
  const seen = load<i32>(at);
  if (seen === 0) store<i32>(at, row, 4);
  store<i32>(at, seen + 1);
}

function setNull(validity: usize, row: i32): void {
  const at = validity + <usize>(row >> 3);
  store<u8>(at, <i32>load<u8>(at) & ~(1 << (row & 7)));
}

function setOdd(validity: usize, odd: usize, row: i32): void {
  setNull(validity, row);
  listOdd(odd, row);
}

function listOdd(odd: usize, row: i32): void {
  store<i32>(odd + <usize>oddCount * 4, row);
  oddCount++;
}
