import type { Bytes } from './bytes.js';
import { unitOf } from './encoding.js';
import { MOST_ROW_BYTES } from './limits.js';

const LF = 10;
const CR = 13;
/** As in the kernel: up to this many CRs before an LF belong to it. */
const MOST_RETURNS = 3;
const BACKSLASH = 92;
const FIRST_LOOK_AHEAD = 2 ** 16;

/** Where the line after the next line end starts, at or after `from`, or -1 if no line end follows. */
export function nextLineStart(raw: Buffer, from: number, encoding: string): number {
  const { length, offset } = unitOf(encoding);
  const codeAt = codesOf(raw, encoding);
  for (let at = from; at < raw.length; at += length) {
    if (raw[at + offset] > CR) continue;
    if (codeAt(at) === LF) return at + length;
    if (codeAt(at) !== CR) continue;
    let after = at;
    while (after < at + MOST_RETURNS * length && codeAt(after) === CR) after += length;
    return codeAt(after) === LF ? after + length : at + length;
  }
  return -1;
}

/** The same, passing over each line end that a backslash escapes. */
function nextUnescapedStart(raw: Buffer, from: number, encoding: string): number {
  const { length } = unitOf(encoding);
  const codeAt = codesOf(raw, encoding);
  for (let at = nextLineStart(raw, from, encoding); ; at = nextLineStart(raw, at, encoding)) {
    let backslashes = 0;
    while (codeAt(at - (backslashes + 2) * length) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return at;
  }
}

/** Gives the character that starts at a byte, or -1 outside the text. */
function codesOf(raw: Buffer, encoding: string): (at: number) => number {
  const { length, offset } = unitOf(encoding);
  return (at) => {
    if (at < 0 || at + length > raw.length) return -1;
    return length === 1 ? raw[at] : offset ? raw.readUIntBE(at, length) : raw.readUIntLE(at, length);
  };
}

/** Where the line after the first `lines` of them starts. */
export function skipLines(raw: Buffer, from: number, lines: number, encoding: string): number {
  let at = from;
  for (let line = 0; line < lines && at >= 0; line++) at = nextLineStart(raw, at, encoding);
  return at < 0 ? raw.length : at;
}

/**
 * The lines that start from `start` up to `end`, each one whole. `bounds` are the starts of the first line that may
 * be given and of the first that may not. A line that runs on past the limit for a row is cut soon after it. In a
 * `dump`, a line goes on past a break that is escaped.
 */
export async function readLines(
  bytes: Bytes,
  encoding: string,
  bounds: readonly [first: number, last: number],
  start: number,
  end: number,
  dump = false,
): Promise<{ raw: Buffer; start: number; end: number }> {
  const unit = unitOf(encoding).length;
  const [first, last] = bounds;
  const clamp = (at: number) => Math.max(first, Math.min(last, Math.ceil(at / unit) * unit));
  const [from, to] = [clamp(start), clamp(end)];
  if (from >= to) return { raw: Buffer.alloc(0), start: to, end: to };
  const origin = Math.max(first, from - (dump ? FIRST_LOOK_AHEAD : unit));
  const next = dump ? nextUnescapedStart : nextLineStart;
  let raw = await bytes.read(origin, Math.min(last, to + FIRST_LOOK_AHEAD));
  const lineStartFrom = (at: number) => (at === first ? 0 : next(raw, at - unit - origin, encoding));
  const begin = lineStartFrom(from);
  if (begin < 0 || origin + begin >= to) return { raw: Buffer.alloc(0), start: to, end: to };
  for (;;) {
    const stop = to === last ? raw.length : lineStartFrom(to);
    const reach = origin + raw.length;
    // A CR at the very end of what has been read may yet be followed by an LF.
    const sure = stop >= 0 && stop + MOST_RETURNS * unit <= raw.length;
    if (sure || reach >= last || reach - to > MOST_ROW_BYTES * unit) {
      const length = stop < 0 ? raw.length : stop;
      return { raw: raw.subarray(begin, length), start: origin + begin, end: origin + length };
    }
    raw = Buffer.concat([raw, await bytes.read(reach, Math.min(last, reach + 3 * (reach - to)))]);
  }
}
