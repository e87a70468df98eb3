// How each type of column becomes a sheet's cells. A sheet has only doubles, of which Excel keeps 15 digits, and text.

import { type Column, digitsOf } from '../../columns/columns.js';
import { identifier } from '../../sql/quote.js';

const MOST_DIGITS = 15;
/** Days from 30 December 1899, which is day 0 for every date from March 1900 on, to 1970. */
const DAYS_TO_1970 = 25_569;
const MICROS_IN_DAY = 86_400e6;

/** How a column is written. */
export interface CellKind {
  /** SQL for a value as text. */
  readonly text: string;
  /** SQL for the same as the text of a number, which is null where a sheet has none for it. */
  readonly number?: string;
  readonly isBoolean?: boolean;
  readonly format?: string;
  /** SQL for whether a value loses digits as such a number, and what becomes of its column then. */
  readonly loses?: { readonly sql: string; readonly outcome: 'text' | 'rounded' };
}

export function cellKindOf({ name, type, sqlType }: Column): CellKind {
  const value = identifier(name);
  const text = `${value}::varchar`;
  const scale = type === 'integer' ? 0 : digitsOf(sqlType)?.scale;
  if (scale !== undefined) {
    const digits = `ltrim(replace(${scale > 0 ? `rtrim(${text}, '0')` : text}, '.', ''), '-0')`;
    const format = scale > 0 ? `0.${'0'.repeat(Math.min(scale, MOST_DIGITS))}` : '0';
    return { text, number: text, format, loses: { sql: `length(${digits}) > ${MOST_DIGITS}`, outcome: 'text' } };
  }
  if (type === 'number') return { text, number: `if(isfinite(${value}), ${text}, null)` };
  if (type === 'boolean') return { text, number: `${value}::int::varchar`, isBoolean: true };
  if (type === 'date' || type === 'timestamp') {
    // A zoned time becomes what clocks show in the job's time zone.
    const clock = `try_cast(${value} as timestamp)`;
    const isInRange = `${clock} >= '1900-03-01' and ${clock} < '10000-01-01'`;
    const number = `if(${isInRange}, (epoch_us(${clock}) / ${MICROS_IN_DAY} + ${DAYS_TO_1970})::varchar, null)`;
    if (type === 'date') return { text, number, format: 'yyyy-mm-dd' };
    const loses = { sql: `microsecond(${clock}) % 1000 <> 0`, outcome: 'rounded' } as const;
    return { text, number, format: 'yyyy-mm-dd hh:mm:ss', loses };
  }
  if (sqlType === 'TIME') return { text, number: `(epoch(${value}) / 86400)::varchar`, format: 'hh:mm:ss' };
  return { text: /^(STRUCT|MAP)\(|\]$/.test(sqlType) ? `to_json(${value})::varchar` : text };
}

const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\t': '\t',
  '\n': '\n',
  '\r': '&#13;',
};

/** XML cannot hold most control characters, so a workbook writes them as _x0001_, and such text as _x005F_x0001_. */
export function escaped(text: string): string {
  return text.replace(
    /[&<>"\ufffe\uffff]|[^ -\uffff]|_(?=x[\da-f]{4}_)/gi,
    (character) => ENTITIES[character] ?? `_x${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`,
  );
}

/** A for 0, and AA for 26. */
export function columnLetters(index: number): string {
  return (index < 26 ? '' : columnLetters(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));
}
