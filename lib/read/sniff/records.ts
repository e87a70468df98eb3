// What detection asks of a record.
import { RECORD_FLAGS } from '../../kernels/text.js';
import type { TextClassifier } from '../../values/classify.js';
import { isWord, type Value } from '../../values/value.js';
import type { Scanner, TextRecord } from '../source/scanner.js';

/** What a column mostly holds, where that is not text. */
export type Family = 'number' | 'date' | 'boolean';

/** Besides nothing: the other delimiter, left by a round trip through a spreadsheet, or DOS's end-of-file mark. */
const DEBRIS = /^[\s,;\p{Cc}]*$/u;
/** What people write where a value should be. */
export const NO_VALUE =
  /^(unknown|missing|error|invalid|pending|refused|undefined|tb[acd]|n\.?d\.?|not? .+|[<>]=? ?\d.*)$/i;
const RECORDS_TO_JUDGE_BY = 50;

/** The positions of the cells that hold something. */
export function filledFields(record: TextRecord): number[] {
  return [...record.cells.keys()].filter((field) => isFilled(record, field));
}

/** The number of fields up to the last that holds something. */
export function usedWidth(record: TextRecord): number {
  return record.cells.findLastIndex((_, field) => isFilled(record, field)) + 1;
}

function isFilled({ cells, quoted }: TextRecord, field: number): boolean {
  return quoted[field] ? cells[field] !== '' : !DEBRIS.test(cells[field]);
}

export function isBlank(record: TextRecord): boolean {
  return usedWidth(record) === 0;
}

export function startsAsComment({ cells, quoted }: TextRecord): boolean {
  return !quoted[0] && /^(#|\/\/ )/.test(cells[0]);
}

export function isDeclaredComment({ flags }: TextRecord): boolean {
  return flags === RECORD_FLAGS.comment;
}

/** Where the first record starts that the dialect does not mark as a comment. */
export function pastComments(scanner: Scanner, from: number): number {
  for (let at = from; at < scanner.end; ) {
    const record = scanner.recordAt(at);
    if (!isDeclaredComment(record)) return at;
    at = record.end;
  }
  return scanner.end;
}

export function familyOf(value: Value): Family | undefined {
  if (value.kind === 'missing' || isWord(value)) return undefined;
  if (value.kind === 'boolean') return 'boolean';
  return value.instant && !value.number ? 'date' : 'number';
}

/** NaN where a field holds no number. */
export function numberIn({ cells }: TextRecord, field: number, classify: TextClassifier): number {
  const { number } = classify(cells[field] ?? '');
  return Number(number?.['.'] ?? number?.[',']);
}

/** The family of each field in which, from its first such value on, values outnumber words. */
export function familiesOf(
  rows: readonly TextRecord[],
  fields: number,
  classify: TextClassifier,
): (Family | undefined)[] {
  return Array.from({ length: fields }, (_, field) => {
    const values = rows.map(({ cells }) => classify(cells[field] ?? '')).filter(({ kind }) => kind !== 'missing');
    const first = values.findIndex(familyOf);
    const families = values.slice(first).map(familyOf);
    const family = commonest(families.toReversed());
    const members = families.filter((each) => each === family).length;
    return first >= 0 && members > families.length / 2 && members >= (first - 1) / 2 ? family : undefined;
  });
}

/** How many cells of a record agree with their fields' families, and how many do not. Missing values do neither. */
export function agreement({ cells }: TextRecord, families: readonly (Family | undefined)[], classify: TextClassifier) {
  const tally = { agreeing: 0, differing: 0 };
  for (const [field, family] of families.entries()) {
    const value = classify(family ? (cells[field] ?? '') : '');
    if (value.kind !== 'missing') tally[familyOf(value) === family ? 'agreeing' : 'differing']++;
  }
  return tally;
}

/** The fields in which spaces around a value are layout, as after ", ", because the name or most values have them. */
export function paddedFields(table: readonly TextRecord[], width: number): boolean[] {
  const padded = Array.from({ length: width }, (_, field) => {
    const filled = table.filter(({ cells }) => cells[field]);
    return (
      Boolean(table[0].padded[field]) || filled.filter((record) => record.padded[field]).length > filled.length / 2
    );
  });
  return padded.filter(Boolean).length > width / 2 ? padded.fill(true) : padded;
}

/** What a row is like that is whole without the last fields, because no row fills them. */
export interface ShortRow {
  readonly fields: number;
  /** Where no other row ends so, an empty field at its end shows that a delimiter was lost further up. */
  readonly mayEndEmpty: boolean;
}

/** It lacks one field, or as many as all rows lack. */
export function shortRowAmong(records: readonly TextRecord[], width: number): ShortRow | undefined {
  const rows = records.filter((record) => !isBlank(record) && !startsAsComment(record));
  const full = rows.filter(({ count }) => count === width);
  if (width < 2 || rows.length === 0 || full.some((row) => usedWidth(row) === width)) return undefined;
  const [{ count }] = rows;
  const fields = count < width && count > width / 2 && rows.every((row) => row.count === count) ? count : width - 1;
  return { fields, mayEndEmpty: full.length === 0 || full.some((row) => usedWidth(row) < fields) };
}

/** Whether text that starts at some line of a file more likely starts within a quoted field. */
export function likelyInQuotes(scanner: Scanner, fields: number): boolean {
  const faults = (inQuotes: boolean) => {
    const records = scanner.records(scanner.firstRecord(inQuotes), RECORDS_TO_JUDGE_BY);
    const bad = records.filter(({ count, flags }) => count !== fields || (flags & ~RECORD_FLAGS.unclosed) !== 0);
    return records.length === 0 ? 1 : bad.length / records.length;
  };
  const outside = faults(false);
  return outside > 0 && scanner.recordAt(scanner.start, true).flags === 0 && faults(true) < outside;
}

/** The earliest of the items that occur most often. */
export function commonest<Item>(items: readonly Item[]): Item | undefined {
  const counts = new Map<Item, number>();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}

/** What would cut a lone column's name and all its values alike, and so may be a delimiter that was missed. */
export function sharedSeparator(header: TextRecord, rows: readonly TextRecord[]): string | undefined {
  if (rows.length === 0) return undefined;
  const partsOf = ({ cells }: TextRecord, separator: string) =>
    cells[0].trim().replace(/ {2,}/g, '  ').split(separator).length;
  return [',', ';', '\t', '|', ':', '~', '^', '  '].find((separator) => {
    const parts = partsOf(header, separator);
    return parts > 1 && rows.every((row) => partsOf(row, separator) === parts);
  });
}
