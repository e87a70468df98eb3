// Describes a column of text from its dictionary, so that a text costs the same however often it recurs. A `list` holds
// codes.
import { hashText, lengthOf, textOf } from './texts';

/** Adds to a 32-bit count for each entry. */
export function countCodes(codes: usize, rows: i32, counts: usize): void {
  for (let at = codes; at < codes + ((<usize>rows) << 2); at += 4) {
    const count = counts + (load<u32>(at) << 2);
    store<u32>(count, load<u32>(count) + 1);
  }
}

/** Lists the entries, other than null, that were counted. Returns how many. */
export function listCounted(counts: usize, size: u32, list: usize): u32 {
  let listed: u32 = 0;
  for (let code: u32 = 1; code < size; code++) {
    store<u32>(list + (listed << 2), code);
    listed += <u32>(load<u32>(counts + (code << 2)) !== 0);
  }
  return listed;
}

export function hashEntries(entries: usize, heap: usize, list: usize, count: u32, hashes: usize): void {
  for (let index: u32 = 0; index < count; index++)
    store<u64>(hashes + (index << 3), inline.always(hashText(entries + (codeAt(list, index) << 4), heap, 0)));
}

/** Writes the codes of the least and the greatest of one or more entries. */
export function findTextRange(entries: usize, heap: usize, list: usize, count: u32, range: usize): void {
  let least = codeAt(list, 0);
  let greatest = least;
  for (let index: u32 = 1; index < count; index++) {
    index = passBetween(entries, heap, list, index, count, least, greatest);
    if (index === count) break;
    const code = codeAt(list, index);
    if (isLess(entries, heap, code, least)) least = code;
    else if (isLess(entries, heap, greatest, code)) greatest = code;
  }
  store<u32>(range, least);
  store<u32>(range, greatest, 4);
}

/** Passes over the entries whose first eight bytes show them to lie between two others, and returns where it stopped. */
function passBetween(entries: usize, heap: usize, list: usize, from: u32, count: u32, low: u32, high: u32): u32 {
  const lowStart = inline.always(startAt(entries, heap, low));
  const highStart = inline.always(startAt(entries, heap, high));
  let index = from;
  for (; index < count; index++) {
    const start = inline.always(startAt(entries, heap, codeAt(list, index)));
    if (start <= lowStart || start >= highStart) break;
  }
  return index;
}

function startAt(entries: usize, heap: usize, code: u32): u64 {
  return inline.always(startOf(inline.always(textOf(entries + (code << 4), heap))));
}

/** Leaves the `most` commonest entries at the start of the list, in no order. Of equally common ones, the least win. */
export function findCommonest(entries: usize, heap: usize, counts: usize, list: usize, count: u32, most: u32): void {
  if (count <= most) return;
  // They form a binary heap, with the one that would be dropped next at its root.
  for (let node = most >> 1; node-- > 0; ) sink(entries, heap, counts, list, most, node, codeAt(list, node));
  for (let index = most; index < count; index++)
    if (inline.always(ranksAbove(entries, heap, counts, codeAt(list, index), codeAt(list, 0))))
      sink(entries, heap, counts, list, most, 0, codeAt(list, index));
}

function sink(entries: usize, heap: usize, counts: usize, list: usize, size: u32, from: u32, code: u32): void {
  let node = from;
  for (let child = node * 2 + 1; child < size; child = node * 2 + 1) {
    if (child + 1 < size && ranksAbove(entries, heap, counts, codeAt(list, child), codeAt(list, child + 1))) child++;
    if (!ranksAbove(entries, heap, counts, code, codeAt(list, child))) break;
    store<u32>(list + (node << 2), codeAt(list, child));
    node = child;
  }
  store<u32>(list + (node << 2), code);
}

function ranksAbove(entries: usize, heap: usize, counts: usize, one: u32, other: u32): bool {
  const lead = load<i32>(counts + (one << 2)) - load<i32>(counts + (other << 2));
  return lead === 0 ? inline.always(isLess(entries, heap, one, other)) : lead > 0;
}

/** By their bytes, as DuckDB and Parquet order text. */
function isLess(entries: usize, heap: usize, one: u32, other: u32): bool {
  const a = entries + (one << 4);
  const b = entries + (other << 4);
  const aText = inline.always(textOf(a, heap));
  const bText = inline.always(textOf(b, heap));
  // A short text is padded with zeros, so every text has eight bytes to start with.
  const aStart = inline.always(startOf(aText));
  const bStart = inline.always(startOf(bText));
  return aStart === bStart ? isLessInFull(a, aText, b, bText) : aStart < bStart;
}

function startOf(text: usize): u64 {
  return i64x2.extract_lane(
    i8x16.swizzle(v128.load64_zero(text), i8x16(7, 6, 5, 4, 3, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0)),
    0,
  );
}

function isLessInFull(a: usize, aText: usize, b: usize, bText: usize): bool {
  const shared = min(lengthOf(a), lengthOf(b));
  for (let at: u32 = 0; at < shared; at += 16) {
    const differing = i8x16.bitmask(i8x16.ne(v128.load(aText + at), v128.load(bText + at)));
    if (differing === 0) continue;
    const first = at + <u32>ctz(differing);
    if (first >= shared) break;
    return load<u8>(aText + first) < load<u8>(bText + first);
  }
  return lengthOf(a) < lengthOf(b);
}

function codeAt(list: usize, index: u32): u32 {
  return load<u32>(list + (index << 2));
}
