import { ESCAPED, endOf, QUOTED, SPAN_BYTES, sameBytes, startOf } from './span';

const TAB: u32 = 9;
const LF: u32 = 10;
const CR: u32 = 13;
const SPACE: u32 = 32;
const NONE: u32 = 256;
const MOST_RETURNS: usize = 3;

const UNCLOSED = 1;
/** Text follows a closing quote on the line where it opened, so the quotes were taken as text. */
const STRAY_QUOTE = 2;
/** Text follows a closing quote on a later line. */
const BROKEN_QUOTE = 4;

/** For each byte, whether a field that starts or ends with it may be quoted or padded. */
const NEEDS_CARE = memory.data(256);

export let fieldCount = 0;
export let recordFlags = 0;
export let stoppedAt: usize = 0;
export let quote: u32 = 34;
export let escapeMark: u32 = 34;
let delimiterAt: usize = 0;
let delimiterLength: usize = 1;
let delimiter: u32 = 44;
let whitespace = false;
let textEnd: usize = 0;

/** A delimiter of no length means runs of whitespace. Line feeds must follow the text, to stop every search. */
export function setDialect(at: usize, length: usize, quoteByte: u32, escapeByte: u32, end: usize): void {
  whitespace = length === 0;
  delimiterAt = at;
  delimiterLength = whitespace ? 1 : length;
  delimiter = whitespace ? SPACE : load<u8>(at);
  quote = quoteByte === 0 ? NONE : quoteByte;
  escapeMark = escapeByte === 0 ? quote : escapeByte;
  textEnd = end;
  for (let byte: u32 = 0; byte < NONE; byte++) store<bool>(NEEDS_CARE + byte, byte === quote || isPadding(byte));
}

/**
 * Reads records into `spans` while each has just `fields` fields, of which only the first `width` hold anything, and
 * is in no other way unusual. Returns how many, and sets `stoppedAt`.
 */
export function readRows(
  from: usize,
  until: usize,
  spans: usize,
  most: i32,
  fields: i32,
  width: i32,
  starts: usize,
  header: usize,
  headerLength: usize,
  longest: usize,
): i32 {
  const isOneByte = delimiterLength === 1 && !whitespace;
  const delimiters = i8x16.splat(<i8>delimiter);
  let at = from;
  let rows = 0;
  for (; rows < most && at < until; rows++) {
    const row = spans + <usize>(rows * fields) * SPAN_BYTES;
    let next = isOneByte ? inline.always(readPlainRecord(at, row, fields, delimiters)) : 0;
    if (next === 0) {
      next = readRecord(at, row, fields, false);
      if (fieldCount !== fields || recordFlags !== 0) break;
    }
    if (next - at > longest) break;
    if (allEmpty(row, 0, width) || !allEmpty(row, width, fields)) break;
    if (headerLength > 0 && (load<u16>(at) === 0xbbef || sameBytes(at, header, headerLength))) break;
    store<u32>(starts + <usize>rows * 4, <u32>at);
    at = next;
  }
  stoppedAt = at;
  return rows;
}

/** Reads one record, and stores its first `room` spans. Returns where the next one starts. */
export function readRecord(from: usize, spans: usize, room: i32, inQuotes: bool): usize {
  let at = from;
  let count = 0;
  let open = inQuotes;
  recordFlags = 0;
  while (true) {
    if (!open) at = inline.always(skipPadding(at));
    if (whitespace && count > 0 && isBreak(load<u8>(at))) break;
    const span = spans + <usize>min(count, room) * SPAN_BYTES;
    const quotedEnd = open || <u32>load<u8>(at) === quote ? readQuoted(at, span, open) : 0;
    open = false;
    count++;
    if (quotedEnd !== 0) at = quotedEnd;
    else {
      const start = at;
      at = inline.always(fieldEnd(at));
      let end = at;
      while (end > start && isPadding(load<u8>(end - 1))) end--;
      store<u32>(span, <u32>start);
      store<u32>(span, <u32>end, 4);
    }
    if (isBreak(load<u8>(at))) break;
    at += delimiterLength;
  }
  fieldCount = count;
  return min(inline.always(afterBreak(at)), textEnd);
}

/** Does the same for a record with just these many fields, none quoted or padded. For any other it returns 0. */
function readPlainRecord(from: usize, spans: usize, fields: i32, delimiters: v128): usize {
  const last = spans + <usize>(fields - 1) * SPAN_BYTES;
  let block = from;
  let ends = inline.always(fieldEndsIn(block, delimiters));
  let end = from - 1;
  for (let span = spans; span <= last; span += SPAN_BYTES) {
    const start = end + 1;
    while (ends === 0) {
      block += 32;
      ends = inline.always(fieldEndsIn(block, delimiters));
    }
    end = block + <usize>ctz(ends);
    ends &= ends - 1;
    const needsCare = load<u8>(NEEDS_CARE + load<u8>(start)) | load<u8>(NEEDS_CARE + load<u8>(end - 1));
    if (needsCare || (<u32>load<u8>(end) === delimiter) === (span === last)) return 0;
    store<u32>(span, <u32>start);
    store<u32>(span, <u32>end, 4);
  }
  return min(<u32>load<u8>(end) === LF ? end + 1 : afterBreak(end), textEnd);
}

/** A bit for each of 32 bytes. */
function fieldEndsIn(block: usize, delimiters: v128): i32 {
  const low = v128.load(block);
  const high = v128.load(block, 16);
  const lowEnds = v128.or(i8x16.eq(low, delimiters), v128.or(equals(low, LF), equals(low, CR)));
  const highEnds = v128.or(i8x16.eq(high, delimiters), v128.or(equals(high, LF), equals(high, CR)));
  return i8x16.bitmask(lowEnds) | (i8x16.bitmask(highEnds) << 16);
}

/** Whether the text ends within a quoted field. `scratch` is room for one span. */
export function endsInQuotes(from: usize, inQuotes: bool, scratch: usize): bool {
  let at = from;
  recordFlags = 0;
  if (inQuotes) at = readRecord(at, scratch, 0, true);
  while (at < textEnd) {
    let line = findEither(at, textEnd, quote, quote);
    if (line >= textEnd) return false;
    while (line > at && !isBreak(load<u8>(line - 1))) line--;
    at = readRecord(line, scratch, 0, false);
  }
  return (recordFlags & UNCLOSED) !== 0;
}

/** The line ends between two addresses. Up to three CRs before an LF belong to it. */
export function countLines(from: usize, until: usize, loneReturns: bool): i32 {
  let lines = 0;
  for (let at = from; at < until; at += 16) {
    const bytes = v128.load(at);
    const within = until - at >= 16 ? 0xffff : (1 << (<i32>(until - at))) - 1;
    lines += popcnt(i8x16.bitmask(equals(bytes, LF)) & within);
    if (!loneReturns) continue;
    for (let returns = i8x16.bitmask(equals(bytes, CR)) & within; returns !== 0; returns &= returns - 1) {
      const position = at + <usize>ctz(returns);
      if (afterBreak(position) === position + 1) lines++;
    }
  }
  return lines;
}

/** Returns where the field ends, or 0 if its quotes are only text, as in `"Weird Al" Yankovic`. */
function readQuoted(from: usize, span: usize, open: bool): usize {
  const start = open ? from : from + 1;
  let flags = QUOTED;
  let close = findEither(start, textEnd, quote, escapeMark);
  while (close < textEnd && (<u32>load<u8>(close) !== quote || <u32>load<u8>(close + 1) === quote)) {
    flags |= ESCAPED;
    close = findEither(close + 2, textEnd, quote, escapeMark);
  }
  store<u32>(span, <u32>start | flags);
  store<u32>(span, <u32>close, 4);
  if (close >= textEnd) {
    recordFlags |= UNCLOSED;
    return textEnd;
  }
  const after = whitespace ? close + 1 : skipPadding(close + 1);
  const end = fieldEnd(after);
  if (end === after) return end;
  const crossedLines = open || findEither(start, close, LF, CR) < close;
  recordFlags |= crossedLines ? BROKEN_QUOTE : STRAY_QUOTE;
  return crossedLines ? end : 0;
}

function fieldEnd(from: usize): usize {
  let at = from;
  while (true) {
    const bytes = v128.load(at);
    const delimiters = v128.or(equals(bytes, delimiter), equals(bytes, whitespace ? TAB : LF));
    const found = i8x16.bitmask(v128.or(delimiters, v128.or(equals(bytes, LF), equals(bytes, CR))));
    if (found === 0) {
      at += 16;
      continue;
    }
    at += <usize>ctz(found);
    if (delimiterLength === 1 || isBreak(load<u8>(at)) || sameBytes(at, delimiterAt, delimiterLength)) return at;
    at++;
  }
}

function findEither(from: usize, until: usize, one: u32, other: u32): usize {
  if (one === NONE) return until;
  for (let at = from; at < until; at += 16) {
    const bytes = v128.load(at);
    const found = i8x16.bitmask(v128.or(equals(bytes, one), equals(bytes, other)));
    if (found !== 0) return min(at + <usize>ctz(found), until);
  }
  return until;
}

function afterBreak(from: usize): usize {
  let at = from;
  while (at < from + MOST_RETURNS && <u32>load<u8>(at) === CR) at++;
  return <u32>load<u8>(at) === LF && (at < textEnd || at === from) ? at + 1 : from + 1;
}

function skipPadding(from: usize): usize {
  let at = from;
  while (isPadding(load<u8>(at))) at++;
  return at;
}

function allEmpty(row: usize, from: i32, until: i32): bool {
  for (let field = from; field < until; field++) {
    const span = row + <usize>field * SPAN_BYTES;
    if (startOf(span) !== endOf(span)) return false;
  }
  return true;
}

export function isPadding(byte: u32): bool {
  return byte <= SPACE && (byte === SPACE || byte === TAB) && (whitespace || byte !== delimiter);
}

function isBreak(byte: u32): bool {
  return byte === LF || byte === CR;
}

function equals(bytes: v128, byte: u32): v128 {
  return i8x16.eq(bytes, i8x16.splat(<i8>byte));
}
