// Each function encodes one row group of a column. It changes the array, which must be a copy, and what it gives is good
// until more of the arena is reserved.
import type { ColumnArray, ColumnsArena, TextDictionary } from '../kernels/columns.js';
import { entryOf } from '../kernels/columns.js';
import type { EncodedChunk, Page } from './format.js';
import { codesHead, codeWidth, definitionLevels } from './format.js';

/** Every number is read from a frame in 64 bits, so that the kernels know only two kinds. */
const WIDE_TYPES = {
  DOUBLE: 'DOUBLE',
  FLOAT: 'DOUBLE',
  BIGINT: 'BIGINT',
  INTEGER: 'BIGINT',
  SMALLINT: 'BIGINT',
  TINYINT: 'BIGINT',
  USMALLINT: 'BIGINT',
  UTINYINT: 'BIGINT',
} as const;

export type NumberType = keyof typeof WIDE_TYPES;

/** A longer text is left out of the footer's statistics. */
const LONGEST_IN_RANGE = 256;
/** A dictionary must save this much, since Snappy saves some of it anyway. */
const DICTIONARY_SHARE = 0.8;

export function isNumberType(sqlType: string): sqlType is NumberType {
  return Object.hasOwn(WIDE_TYPES, sqlType);
}

/** The type that a column's values are read in. */
export function wideTypeOf(sqlType: string): string {
  return isNumberType(sqlType) ? WIDE_TYPES[sqlType] : sqlType;
}

/** The different values of a chunk, in 64 bits each, and how often each occurs. */
export interface DictionaryCounts {
  readonly values: Uint8Array;
  readonly counts: Uint32Array;
}

export function encodeNumbers(
  memory: ColumnsArena,
  array: ColumnArray,
  sqlType: NumberType,
): EncodedChunk & { readonly counts?: DictionaryCounts } {
  const { kernel } = memory;
  const { values } = array;
  const { count, nulls, levels } = closeGaps(memory, array);
  const [dictionary, tally, codes, extremes] = [count * 4, count * 2, count * 2, 16].map((bytes) =>
    memory.reserve(bytes),
  );
  const entries = kernel.buildDictionary(values, count, dictionary, tally, codes);
  const counts =
    entries > 0
      ? {
          values: memory.view(Uint8Array, dictionary, entries * 8).slice(),
          counts: memory.view(Uint32Array, tally, entries).slice(),
        }
      : undefined;
  const different = entries > 0 ? ([dictionary, entries] as const) : ([values, count] as const);
  let hasRange = count > 0;
  const isIntegers = WIDE_TYPES[sqlType] === 'BIGINT';
  if (hasRange && isIntegers) kernel.findIntegerRange(...different, extremes);
  else hasRange &&= Boolean(kernel.findDoubleRange(...different, extremes));
  const width = WIDE_TYPES[sqlType] === sqlType ? 8 : 4;
  if (width === 4) {
    kernel.narrowValues(...different, isIntegers);
    kernel.narrowValues(extremes, 2, isIntegers);
  }
  const range = hasRange ? rangeOf((at) => memory.view(Uint8Array, extremes + at * width, width)) : undefined;
  const bytes = different[1] * width;
  const write = (target: number) => memory.bytes.copyWithin(target, different[0], different[0] + bytes);
  const plain = { bytes, write };
  if (entries === 0) return { nulls, range, data: compressed(memory, levels, plain)() };
  const pack = (bits: number, target: number) => kernel.packCodes(codes, count, bits, target);
  return { nulls, range, counts, ...codedPages(memory, { levels, count, entries }, plain, pack) };
}

export function encodeTexts(memory: ColumnsArena, array: ColumnArray, dictionary: TextDictionary): EncodedChunk {
  const { kernel } = memory;
  const { count, nulls, levels } = closeGaps(memory, array);
  const [list, codes, extremes] = [count * 4, count * 4, 8].map((bytes) => memory.reserve(bytes));
  const entries = kernel.renumberCodes(array.values, count, memory.zeroed(dictionary.size * 4), list, codes);
  if (count > 0) kernel.findTextRange(dictionary.entries, dictionary.heap, list, entries, extremes);
  const extremeAt = (at: number) => entryOf(memory, dictionary, memory.data.getUint32(extremes + at * 4, true));
  const hasRange = count > 0 && Math.max(extremeAt(0).length, extremeAt(1).length) <= LONGEST_IN_RANGE;
  const range = hasRange ? rangeOf(extremeAt) : undefined;
  const plainOf = (listed: number, size: number): Body => ({
    bytes: kernel.plainBytes(dictionary.entries, listed, size),
    write: (target) => kernel.writePlain(dictionary.entries, dictionary.heap, listed, size, target),
  });
  const [all, different] = [plainOf(array.values, count), plainOf(list, entries)];
  if (different.bytes + (count * codeWidth(entries)) / 8 >= DICTIONARY_SHARE * all.bytes)
    return { nulls, range, data: compressed(memory, levels, all)() };
  const pack = (width: number, target: number) => kernel.packWideCodes(codes, count, width, target);
  return { nulls, range, ...codedPages(memory, { levels, count, entries }, different, pack) };
}

/** What follows the head of a page. */
interface Body {
  readonly bytes: number;
  write(target: number): void;
}

/** Parquet stores only the values that are present. */
function closeGaps(memory: ColumnsArena, { values, width, validity, rows }: ColumnArray) {
  const count = validity ? memory.kernel.dropNulls(values, width, validity, rows) : rows;
  const present = count < rows ? memory.view(Uint8Array, validity, Math.ceil(rows / 8)) : undefined;
  return { count, nulls: rows - count, levels: definitionLevels(rows, present) };
}

function rangeOf(extremeAt: (at: number) => Uint8Array): EncodedChunk['range'] {
  return [Uint8Array.from(extremeAt(0)), Uint8Array.from(extremeAt(1))];
}

function codedPages(
  memory: ColumnsArena,
  { levels, count, entries }: { levels: Uint8Array; count: number; entries: number },
  different: Body,
  pack: (width: number, target: number) => void,
): Pick<EncodedChunk, 'data' | 'dictionary'> {
  const width = codeWidth(entries);
  const dictionary = compressed(memory, new Uint8Array(), different);
  const codes: Body = { bytes: Math.ceil(count / 8) * width, write: (target) => pack(width, target) };
  const data = compressed(memory, Buffer.concat([levels, codesHead(count, width)]), codes);
  return { dictionary: { ...dictionary(), entries }, data: data() };
}

/** The page is viewed only when asked for, since the arena may yet grow. */
function compressed(memory: ColumnsArena, head: Uint8Array, body: Body): () => Page {
  const rawBytes = head.length + body.bytes;
  const [raw, target] = [rawBytes, 32 + Math.ceil((rawBytes * 7) / 6)].map((bytes) => memory.reserve(bytes));
  memory.write(raw, head);
  body.write(raw + head.length);
  const length = memory.kernel.compress(raw, rawBytes, target);
  return () => ({ parts: [memory.view(Uint8Array, target, length)], rawBytes });
}
