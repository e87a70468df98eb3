import { type Column, isNumeric, SQL_TYPES } from './columns.js';
import { literal } from './sql.js';
import { MISFIT } from './sql-errors.js';

type CastType = keyof typeof SQL_TYPES;

/** DuckDB's own casts round 2.7 to 3 and cut the time off a timestamp, so each comes with a stricter test. */
interface Conversion {
  readonly fits: string;
  readonly value: string;
}

const WHOLE = String.raw`[+-]?\d+(\.0*)?`;
const DECIMAL = String.raw`[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?`;
const MOMENT = String.raw`\d{4}[-/]\d\d?[-/]\d\d?([T ]\d\d?:\d\d(:\d\d(\.\d{1,6}0*)?)?(Z|[+-]\d\d(:?\d\d)?)?)?`;

/** How a value of one type becomes another without loss, if it can. */
export function conversion(sql: string, from: Pick<Column, 'type'>, to: CastType): Conversion | undefined {
  const value = `try_cast(${sql} as ${SQL_TYPES[to]})`;
  if (to === 'text') return { fits: 'true', value };
  if (from.type === 'text') return fromText(`trim(${sql})`, to);
  if (to === 'date' || to === 'timestamp')
    return from.type === 'date' || from.type === 'timestamp' ? { fits: `${value} = ${sql}`, value } : undefined;
  if (from.type === 'boolean') return { fits: 'true', value };
  if (!isNumeric(from)) return undefined;
  if (to === 'boolean') return { fits: `${sql} in (0, 1)`, value };
  if (to === 'integer') return { fits: `${value} = ${sql}`, value };
  // A model may meet fractions in a column that held integers in training.
  return {
    fits: from.type === 'integer' ? `(abs(${value}) < 2 ** 53 or try_cast(${value} as hugeint) = ${sql})` : 'true',
    value,
  };
}

function fromText(text: string, to: Exclude<CastType, 'text'>): Conversion {
  const matches = (pattern: string) => `regexp_full_match(${text}, ${literal(pattern)})`;
  const value = `try_cast(${text} as ${SQL_TYPES[to]})`;
  // By way of TIMESTAMPTZ, so that an offset moves the time to UTC.
  const moment = `try_cast(regexp_replace(${text}, '([T ]\\d+:\\d\\d)([Z+-])', '\\1:00\\2') as timestamptz)::timestamp`;
  switch (to) {
    case 'integer':
      return { fits: `${matches(WHOLE)} and ${value} is not null`, value };
    case 'number': {
      const keepsDigits = `abs(${value}) < 2 ** 53 or not ${matches(WHOLE)} or try_cast(${value} as hugeint) = try_cast(${text} as hugeint)`;
      return { fits: `${matches(DECIMAL)} and isfinite(${value}) and (${keepsDigits})`, value };
    }
    case 'boolean':
      return { fits: `${value} is not null`, value };
    case 'date':
      return { fits: `${matches(MOMENT)} and ${moment} = ${moment}::date`, value: `${moment}::date` };
    case 'timestamp':
      return { fits: `${matches(MOMENT)} and ${moment} is not null`, value: moment };
  }
}

/** SQL that stops the run if this value is not null, and shows it. */
export function refusal(sql: string, type: CastType): string {
  const complaint = `to_json(left(${sql}::varchar, 80)) || ${literal(` ${MISFIT} ${type}`)}`;
  return `case when ${sql} is not null then error(${complaint}) end`;
}
