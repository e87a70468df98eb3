// What SQL finds about a column of a type that no kernel describes.

import type { Column } from '../columns/columns.js';
import { digitsOf, isTime } from '../columns/columns.js';
import { isNumberList, LONGEST_SHORT_LIST } from '../columns/lists.js';
import { type Database, queryRows } from '../sql/database.js';
import { identifier } from '../sql/quote.js';
import type { ColumnFacts } from './facts.js';

/** Where a column's values are: in the rows, or once each in a table of values `v` and their counts `n`. */
export interface Values {
  readonly column: Column;
  readonly relation: string;
  readonly value: string;
  readonly isGrouped: boolean;
}

export interface SqlRows {
  readonly database: Database;
  readonly relation: string;
  readonly rows: number;
}

/** Longer text is cut in the profile. */
export const LONGEST_TEXT = 200;
/** The first rows, which are taken to show how often values recur. */
const HEAD_ROWS = 20_000;
const MOST_DIFFERENT_TO_GROUP = 0.8 * HEAD_ROWS;

export function valuesIn(relation: string, column: Column): Values {
  return { column, relation, value: identifier(column.name), isGrouped: false };
}

/** Groups the values if they recur, so that the rows are scanned once and not for each figure. */
export async function groupedValues(
  { database, relation, rows }: SqlRows,
  column: Column,
  table: string,
): Promise<Values | undefined> {
  if (rows <= 2 * HEAD_ROWS || column.type === 'other') return undefined;
  const all = `select ${identifier(column.name)} as v from ${relation}`;
  const [[different]] = await queryRows<[bigint]>(
    database,
    `select count(distinct hash(v)) from (${all} limit ${HEAD_ROWS})`,
  );
  if (different > MOST_DIFFERENT_TO_GROUP) return undefined;
  await database.run(
    `create or replace table ${table} as select v, count(*) as n from (${all}) where v is not null group by v`,
  );
  return { column, relation: table, value: 'v', isGrouped: true };
}

/**
 * 64 bits that differ where the values do. DuckDB's own hash gives many neighbouring 128-bit numbers the same, and many
 * texts that differ only in every eighth byte. So text is hashed a second time, moved along by four bytes.
 */
export function identityOf({ value, column }: Values): string {
  if (column.sqlType === 'UBIGINT') return value;
  const hash = `hash(${isTime(column) ? value : `${value}::varchar, '....' || ${value}::varchar`})`;
  // Spelling out a long list takes many times as long as reading it.
  const ofLong = isNumberList(column) ? `when len(${value}) > ${LONGEST_SHORT_LIST} then hash(${value})` : '';
  return `case when ${value} is null then null ${ofLong} else ${hash} end`;
}

export async function extremesOf(
  database: Database,
  { relation, value, isGrouped, column: { type, sqlType } }: Values,
): Promise<ColumnFacts> {
  const shown = (extreme: string) => `left(${extreme}::varchar, ${LONGEST_TEXT})`;
  const keyOf = (extreme: string) => {
    if (type === 'integer') return extreme;
    if (digitsOf(sqlType)) return `replace(${extreme}::varchar, '.', '')::hugeint`;
    if (type !== 'date' && type !== 'timestamp') return shown(extreme);
    const ticks = sqlType === 'TIMESTAMP_NS' ? 'epoch_ns' : 'epoch_us';
    return `coalesce(${ticks}(${extreme}), if(${extreme} > '1970-01-01', 1, -1) * (1::bigint << 62) * 2::hugeint)`;
  };
  const extremes =
    type === 'other' ? [] : [`min(${value})`, `max(${value})`].flatMap((extreme) => [shown(extreme), keyOf(extreme)]);
  const [[present, leastText, leastKey, greatestText, greatestKey]] = await queryRows<
    [bigint, string, string | bigint, string, string | bigint]
  >(
    database,
    `select ${[isGrouped ? 'coalesce(sum(n), 0)::bigint' : `count(${value})`, ...extremes].join(', ')} from ${relation}`,
  );
  if (present === 0n || type === 'other') return { present: Number(present) };
  return {
    present: Number(present),
    least: { text: leastText, key: leastKey },
    greatest: { text: greatestText, key: greatestKey },
  };
}

/** Where values are `many`, only those that recur among the first rows are counted, which saves grouping them all. */
export function commonestOf(
  database: Database,
  { relation, value: whole, isGrouped, column }: Values,
  most: number,
  many: boolean,
): Promise<[string, number][]> {
  // Later items would be cut from the text in any case.
  const value = isNumberList(column) ? `${whole}[:${Math.ceil(LONGEST_TEXT / '0, '.length)}]` : whole;
  const candidates = `select v from (select ${value} as v from ${relation} limit ${HEAD_ROWS}) group by v order by count(*) desc, v limit ${most}`;
  const wanted = many ? `${value} in (${candidates})` : `${value} is not null`;
  const counts = isGrouped
    ? relation
    : `(select ${value} as v, count(*) as n from ${relation} where ${wanted} group by 1)`;
  return queryRows(
    database,
    `select left(v::varchar, ${LONGEST_TEXT}), n::double from (from ${counts} order by n desc, v limit ${most})`,
  );
}
