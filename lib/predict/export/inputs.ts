// The query cannot know what types its user's reader will give the columns, so it asks each one, and takes any.
import { type Column, isNumeric, SQL_TYPES, ZONED_TIMESTAMP } from '../../columns/columns.js';
import type { Preparation } from '../../columns/preparation.js';
import { quoted } from '../../job/wording.js';
import { parseOptionsOf } from '../../prepare/trained/types.js';
import { identifier, literal } from '../../sql/quote.js';
import { sentinelsOf } from '../../values/classify.js';
import { stop } from './chain.js';
import { isMissingSql, valueSql } from './grammar.js';

/** The words that DuckDB's reader of CSV takes for booleans, where Shoal's may keep the text. */
const TRUTH_WORDS = [
  ['yes', 'no'],
  ['true', 'false'],
  ['t', 'f'],
  ['y', 'n'],
].flatMap((pair) => [
  pair,
  pair.map((word) => word.toUpperCase()),
  pair.map((word) => word[0].toUpperCase() + word.slice(1)),
]);

export interface InputSql {
  /** The value as training's type, or as a double if that is any kind of number. */
  readonly sql: string;
  readonly sqlType: string;
  /** Whether a null from `sql` stands for a missing value, and not for one that cannot be read. */
  readonly isMissing: string;
}

/** `words` are any that the model knows the column to hold. */
export function inputSql(column: Column, preparation: Preparation, words: ReadonlySet<string>): InputSql {
  const { type, sqlType } = column;
  const name = identifier(column.name);
  const is = (pattern: string) => `regexp_full_match(typeof(${name}), '${pattern}')`;
  const isFractional = is('DOUBLE|FLOAT|DECIMAL.*');
  // A reader gives whole numbers as doubles when some are missing.
  const text = `if(${isFractional}, regexp_replace(nullif(${name}::varchar, 'nan'), '\\.0+$', ''), ${name}::varchar)`;
  if (type === 'text') {
    const pairs = TRUTH_WORDS.filter((pair) => pair.some((word) => words.has(word)));
    const [yes, no] = pairs.length === 1 ? pairs[0].map(literal) : [];
    const complaint = `${quoted(column.name)} is BOOLEAN, but was text in training. Read it as text, as all_varchar = true does.`;
    const word = yes ? `if(${name}::varchar = 'true', ${yes}, ${no})` : stop(complaint);
    return { sql: `if(${is('BOOLEAN')} and ${name} is not null, ${word}, ${text})`, sqlType, isMissing: 'true' };
  }
  const parseOptions = parseOptionsOf(column, preparation);
  if (!parseOptions) return { sql: `try_cast(${name} as ${sqlType})`, sqlType, isMissing: `${name} is null` };
  const options = {
    ...parseOptions,
    type: isNumeric(column) ? 'number' : type === 'date' ? 'timestamp' : parseOptions.type,
  } as const;
  const isMissing = `${text} is null or ${isMissingSql(`${name}::varchar`, options)}`;
  if (type === 'boolean') return { sql: valueSql(text, options), sqlType, isMissing };
  const read = (typed: string, own = '') =>
    `case ${own}when ${is('VARCHAR|ENUM.*')} then ${valueSql(`${name}::varchar`, options)} else ${typed} end`;
  if (isNumeric(column)) {
    // DuckDB's own cast of a decimal may miss the nearest double.
    const double = `if(${is('DECIMAL.*')}, try_cast(${name}::varchar as double), try_cast(${name} as double))`;
    const gaps = [Number.NaN, ...sentinelsOf(options.nulls)].map(literal);
    return { sql: read(`if(${double} in (${gaps}), null, ${double})`), sqlType: SQL_TYPES.number, isMissing };
  }
  const [own, other] =
    sqlType === ZONED_TIMESTAMP ? [sqlType, SQL_TYPES.timestamp] : [SQL_TYPES.timestamp, ZONED_TIMESTAMP];
  const isOther = `${sqlType === ZONED_TIMESTAMP ? 'not ' : ''}${is(ZONED_TIMESTAMP)}`;
  const moved = `timezone(${literal(preparation.timeZone ?? 'UTC')}, try_cast(${name} as ${other}))`;
  // DuckDB reads a date such as 20240131 as an integer.
  const digits = `when ${is('.*INT.*')} then ${valueSql(`${name}::varchar`, options)} `;
  const time = read(`if(${isOther}, ${moved}, try_cast(${name} as ${own}))`, options.dateFormat ? digits : '');
  return { sql: `try_cast(${time} as ${sqlType})`, sqlType, isMissing };
}

/** An integer or a decimal as training's own type, with all its digits, or null. `double` is what `inputSql` gave. */
export function exactSql({ name, sqlType }: Column, double: string, { reading }: Preparation): string {
  const text = `trim(${identifier(name)}::varchar)`;
  const rounded = `try_cast(${double}::varchar as ${sqlType})`;
  const isSentinel = ['false', ...sentinelsOf(reading?.nulls).map((number) => `${text} = '${number}'`)].join(' or ');
  return `case when regexp_full_match(${text}, '-?\\d{16,}') and not (${isSentinel}) then try_cast(${text} as ${sqlType})
      when ${rounded}::varchar::double = ${double} then ${rounded} end`;
}

/** A whole number that names something, as its digits, all of them. */
export function codeSql(column: Column, preparation: Preparation): InputSql {
  const { sql, isMissing } = inputSql(column, preparation, new Set());
  return {
    sql: `coalesce((${exactSql(column, `(${sql})`, preparation)})::varchar, (${sql})::varchar)`,
    sqlType: SQL_TYPES.text,
    isMissing,
  };
}
