/** What a cell's text could be, judged with no look at the other cells. */
export type ValueKind =
  | 'missing'
  /** Such as "missing" or (X): missing among values, but elsewhere a word. */
  | 'placeholder'
  | 'integer'
  /** Fits 64 bits, but not a double. */
  | 'bigInteger'
  /** 2.5 or 1,234.5 */
  | 'point'
  /** 2,5 or 1.234,5 */
  | 'comma'
  /** 1,234,567 */
  | 'commaGroups'
  /** 1.234.567 */
  | 'pointGroups'
  /** 1.234 */
  | 'pointOrGroup'
  /** 1,234 */
  | 'commaOrGroup'
  /** 1e-5 or 1e5, which need no decimal mark. */
  | 'exponent'
  /** 1234e5 or INF: a number among numbers, and otherwise a code. */
  | 'numberOrCode'
  /** Digits that a number would not keep: 007, or 23 of them. */
  | 'id'
  | 'boolean'
  | 'date'
  /** Digits that `dateFormat` reads, such as 20240131. */
  | 'dateOrInteger'
  | 'dayFirst'
  | 'monthFirst'
  | 'eitherFirst'
  /** Two capitals, as in a country code. */
  | 'code'
  /** A number with a unit, such as 12 kg. */
  | 'measure'
  | 'word';

/** What else is worth counting about a value. */
export type ValueTrait =
  | 'time'
  | 'zoned'
  | 'nanoseconds'
  | 'shortYear'
  | 'dotted'
  | `symbol ${string}`
  /** Marks such as ***, which count with the kind of that name. */
  | 'placeholder'
  | LookalikeTrait;

/** Signs that a number may be none. */
type LookalikeTrait =
  /** 192.168.100.200 */
  | 'address'
  /** 1,2; and 1,2,4; and those of the longer that are also numbers, as 101,102,104 is. */
  | 'pickPair'
  | 'pickList'
  | 'pickGroups'
  /** A pair whose second is the greater. */
  | 'risingPicks'
  /** 10.12.13, which is also a date. */
  | 'dottedShortDate'
  /** 3.9, 3.12 or 2024.10, but not 3.05 or 3.125. */
  | 'versionShaped'
  | 'onePlace'
  /** 1.10; and the same where a workbook holds it as text. */
  | 'trailingZero'
  | 'zeroInText'
  /** 250.10 near 250.1, among values that are not padded. */
  | 'secondSpelling'
  | `version ${string}`;

export interface Value {
  readonly kind: ValueKind;
  readonly traits?: readonly ValueTrait[];
  /** The number as JavaScript writes it, by each decimal mark under which it is one. */
  readonly number?: { readonly '.'?: string; readonly ','?: string };
  /** Microseconds since 1970, by each order under which it is a date. */
  readonly instant?: { readonly dayFirst?: bigint; readonly monthFirst?: bigint };
}

export type DecimalMark = '.' | ',';
export type DateOrder = 'dayFirst' | 'monthFirst';

export function isWord({ kind, traits }: Value): boolean {
  // A line of asterisks may stand above a table's notes.
  if (kind === 'missing') return traits?.includes('placeholder') ?? false;
  return kind === 'word' || kind === 'code' || kind === 'measure' || kind === 'placeholder';
}

/** Among numbers, dates or booleans. */
export function isMissing({ kind }: Value): boolean {
  return kind === 'missing' || kind === 'placeholder';
}
