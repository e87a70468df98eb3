import { ESCAPED, endOf, QUOTED, SPAN_BYTES, sameBytes, startOf } from './span';

const TAB: u32 = 9;
const LF: u32 = 10;
const CR: u32 = 13;
const SPACE: u32 = 32;
const HASH: u32 = 35;
const BACKSLASH: u32 = 92;
const OPEN_BRACKET: u32 = 91;
const CLOSE_BRACKET: u32 = 93;
const CAPITAL_N: u32 = 78;
const NONE: u32 = 256;
const MOST_RETURNS: usize = 3;

const UNCLOSED = 1;
/** Text follows a closing quote on the line where it opened, so the quotes were taken as text. */
const STRAY_QUOTE = 2;
/** Text follows a closing quote on a later line. */
const BROKEN_QUOTE = 4;
/** In a dump, a backslash stands before something that dumps do not escape. */
const STRAY_ESCAPE = 8;
/** The line starts with the dialect's mark of a comment, and is one field. */
const COMMENT = 16;

/** For each byte, whether a field that starts or ends with it may be quoted or padded. */
const NEEDS_CARE = memory.data(256);

export let fieldCount = 0;
export let recordFlags = 0;
export let stoppedAt: usize = 0;
export let shortRows = 0;
export let dump = false;
export let quote: u32 = 34;
export let escapeMark: u32 = 34;
let delimiterAt: usize = 0;
let delimiterLength: usize = 1;
let delimiter: u32 = 44;
let whitespace = false;
let brackets = false;
let comment: u32 = NONE;
let textEnd: usize = 0;

/** A delimiter of no length means runs of whitespace. Line feeds must follow the text, to stop every search. */
export function setDialect(
  at: usize,
  length: usize,
  quoteByte: u32,
  escapeByte: u32,
  commentByte: u32,
  isDump: bool,
  hasBrackets: bool,
  end: usize,
): void {
  dump = isDump;
  brackets = hasBrackets;
  comment = commentByte === 0 ? NONE : commentByte;
  whitespace = length === 0;
  delimiterAt = at;
  delimiterLength = whitespace ? 1 : length;
  delimiter = whitespace ? SPACE : load<u8>(at);
  quote = quoteByte === 0 ? NONE : quoteByte;
  escapeMark = escapeByte === 0 ? quote : escapeByte;
  textEnd = end;
  for (let byte: u32 = 0; byte < NONE; byte++)
    store<bool>(NEEDS_CARE + byte, byte === quote || byte === comment || isPadding(byte));
}

/**
 * Reads records into `spans` while each has just `fields` fields, of which only the first `width` hold anything, and
 * is in no other way unusual. One may stop after `least` fields, if the last is filled. Returns how many, and sets `stoppedAt`
 * and `shortRows`.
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
  least: i32,
): i32 {
  const isOneByte = delimiterLength === 1 && !whitespace && !dump && !brackets;
  shortRows = 0;
  let at = from;
  let rows = 0;
  for (; rows < most && at < until; rows++) {
    if (isOneByte) {
      rows = readPlainRows(at, until, spans, rows, most, fields, width, starts, header, headerLength, longest);
      at = stoppedAt;
      if (rows === most || at >= until) break;
    }
    const row = spans + <usize>(rows * fields) * SPAN_BYTES;
    const next = readRecord(at, row, fields, false);
    const isShort = fieldCount === least && least < fields;
    if ((fieldCount !== fields && !isShort) || recordFlags !== 0) break;
    // A short row may be a comment, or have lost a delimiter.
    if (isShort && (<u32>load<u8>(at) === HASH || allEmpty(row, least - 1, least))) break;
    if (isShort) memory.fill(row + <usize>least * SPAN_BYTES, 0, <usize>(fields - least) * SPAN_BYTES);
    if (next - at > longest) break;
    if (allEmpty(row, 0, width) || !allEmpty(row, width, fields)) break;
    if (headerLength > 0 && (load<u16>(at) === 0xbbef || sameBytes(at, header, headerLength))) break;
    store<u32>(starts + <usize>rows * 4, <u32>at);
    if (isShort) shortRows++;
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
  if (!open && <u32>load<u8>(at) === comment) return readComment(at, spans);
  while (true) {
    if (!open) at = inline.always(skipPadding(at));
    if (whitespace && count > 0 && isBreak(load<u8>(at))) break;
    const span = spans + <usize>min(count, room) * SPAN_BYTES;
    let enclosedEnd = open || <u32>load<u8>(at) === quote ? readQuoted(at, span, open) : 0;
    if (brackets && enclosedEnd === 0) enclosedEnd = readBracketed(at, span);
    if (dump && enclosedEnd === 0) enclosedEnd = readEscaped(at, span);
    open = false;
    count++;
    if (enclosedEnd !== 0) at = enclosedEnd;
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

/**
 * Goes on from row `first` as `readRows` would, while records have no quoted or padded field and leave no doubt. Returns
 * the row that it stopped at, and sets `stoppedAt`.
 */
function readPlainRows(
  from: usize,
  until: usize,
  spans: usize,
  first: i32,
  most: i32,
  fields: i32,
  width: i32,
  starts: usize,
  header: usize,
  headerLength: usize,
  longest: usize,
): i32 {
  const own = delimiter;
  const delimiters = i8x16.splat(<i8>own);
  const headerMask = headerLength >= 8 ? u64.MAX_VALUE : ((<u64>1) << (8 * headerLength)) - 1;
  const headerStart = headerLength > 0 ? load<u64>(header) & headerMask : 1;
  const stride = <usize>fields * SPAN_BYTES;
  const spare = <usize>(fields - width);
  let at = from;
  let block = from;
  let ends = inline.always(fieldEndsIn(block, delimiters));
  let rows = first;
  for (let span = spans + <usize>first * stride; rows < most && at < until; rows++) {
    const rowEnd = span + stride;
    let next = at;
    let byte = own;
    while (byte === own && span < rowEnd) {
      while (ends === 0) {
        block += 32;
        ends = inline.always(fieldEndsIn(block, delimiters));
      }
      const end = block + <usize>ctz(ends);
      ends &= ends - 1;
      if (load<u8>(NEEDS_CARE + load<u8>(next)) | load<u8>(NEEDS_CARE + load<u8>(end - 1))) break;
      store<u32>(span, <u32>next);
      store<u32>(span, <u32>end, 4);
      span += SPAN_BYTES;
      byte = load<u8>(end);
      next = end + 1;
    }
    if (byte === own || span < rowEnd) break;
    const usedEnd = endOf(span - (spare + 1) * SPAN_BYTES);
    if (usedEnd - at < <usize>width || next - 1 - usedEnd !== spare) break;
    if (byte !== LF) {
      next = inline.always(afterBreak(next - 1));
      block = next;
      ends = inline.always(fieldEndsIn(block, delimiters));
    }
    if (next - at > longest || (load<u64>(at) & headerMask) === headerStart || load<u16>(at) === 0xbbef) break;
    store<u32>(starts + <usize>rows * 4, <u32>at);
    at = next;
  }
  stoppedAt = min(at, textEnd);
  return rows;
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
    while (line > at && (!isBreak(load<u8>(line - 1)) || (dump && load<u8>(line - 2) === BACKSLASH))) line--;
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

function readComment(from: usize, span: usize): usize {
  const end = findEither(from, textEnd, LF, CR);
  store<u32>(span, <u32>from);
  store<u32>(span, <u32>end, 4);
  fieldCount = 1;
  recordFlags = COMMENT;
  return min(afterBreak(end), textEnd);
}

/** Returns where a field such as a log's `[10/Oct/2000:13:55:36 -0700]` ends, or 0 if it is no such field. */
function readBracketed(from: usize, span: usize): usize {
  if (<u32>load<u8>(from) !== OPEN_BRACKET) return 0;
  let close = from + 1;
  while (<u32>load<u8>(close) !== CLOSE_BRACKET) if (isBreak(load<u8>(close++))) return 0;
  if (fieldEnd(close) !== close + 1) return 0;
  store<u32>(span, <u32>(from + 1) | QUOTED);
  store<u32>(span, <u32>close, 4);
  return close + 1;
}

/** Returns where a dump's field ends, or 0 if it has no escape. One that has keeps its spaces, as if it were quoted. */
function readEscaped(from: usize, span: usize): usize {
  let end = fieldEnd(from);
  let mark = findEither(from, end, BACKSLASH, BACKSLASH);
  if (mark === end || (mark === from && end === from + 2 && <u32>load<u8>(from + 1) === CAPITAL_N)) return 0;
  while (mark < end && mark + 1 < textEnd) {
    if (unescaped(load<u8>(mark + 1)) === NONE) recordFlags |= STRAY_ESCAPE;
    if (mark + 1 === end) end = fieldEnd(end + 1);
    mark = findEither(mark + 2, end, BACKSLASH, BACKSLASH);
  }
  if (mark < end) recordFlags |= STRAY_ESCAPE;
  let start = from;
  while (isPadding(load<u8>(start - 1))) start--;
  store<u32>(span, <u32>start | QUOTED | ESCAPED);
  store<u32>(span, <u32>end, 4);
  return end;
}

/** What a byte stands for after a dump's backslash, or 256 if nothing. */
export function unescaped(byte: u32): u32 {
  if (byte === 110) return LF;
  if (byte === 116) return TAB;
  if (byte === 114) return CR;
  if (byte === 98) return 8;
  if (byte === 102) return 12;
  if (byte === 118) return 11;
  return byte === BACKSLASH || byte === delimiter || byte === 34 || byte === 39 || byte === TAB || isBreak(byte)
    ? byte
    : NONE;
}

/** The start of the first line that has a backslash other than that of a field \N, or 0. */
export function firstEscape(from: usize): usize {
  for (let at = findEither(from, textEnd, BACKSLASH, BACKSLASH); at < textEnd; ) {
    const after = <u32>load<u8>(at + 2);
    if (<u32>load<u8>(at + 1) !== CAPITAL_N || (after !== delimiter && !isBreak(after))) {
      while (at > from && !isBreak(load<u8>(at - 1))) at--;
      return at;
    }
    at = findEither(at + 2, textEnd, BACKSLASH, BACKSLASH);
  }
  return 0;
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
