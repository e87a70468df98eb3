// How the keys of a dedupe, an aggregate or a join are compared.

import {
  type Column,
  digitsOf,
  isFloat,
  isNumeric,
  isTime,
  SQL_TYPES,
  ZONED_TIMESTAMP,
} from '../../columns/columns.js';
import { quoted } from '../../job/wording.js';
import { TypeMismatch } from '../../sql/errors.js';
import { identifier } from '../../sql/quote.js';
import { withoutNaN } from '../nan.js';
import { asDouble } from '../trained/types.js';

/** SQL whose bytes are the same wherever the column's values are equal, as 24 hours and 1 day are. */
export function keyOf({ name, sqlType }: Column): string {
  return sqlType === 'INTERVAL' ? `normalized_interval(${identifier(name)})` : identifier(name);
}

/** The two sides of a join's key in one type. A value that has no equal in that type becomes null, and so matches nothing. */
export function comparable(key: Column, tableKey: Column, setting: string): string[] {
  const sides = [key, tableKey];
  if (key.sqlType === tableKey.sqlType) return sides.map(keyOf);
  if (sides.every(isNumeric)) {
    if (sides.some(isFloat)) {
      const isSingle = sides.every(({ sqlType }) => sqlType === 'FLOAT' || digitsOf(sqlType)?.scale);
      return sides.map((side) => asFloat(side, isSingle ? 'FLOAT' : SQL_TYPES.number));
    }
    const scale = Math.max(...sides.map(({ sqlType }) => digitsOf(sqlType)?.scale ?? 0));
    return sides.map(
      ({ name }) => `try_cast(${identifier(name)} as ${scale > 0 ? `DECIMAL(38,${scale})` : 'HUGEINT'})`,
    );
  }
  if (sides.every(isTime)) {
    // A bare time is one instant, but two instants can show one time when the clocks go back.
    const isZoned = sides.some(({ sqlType }) => sqlType === ZONED_TIMESTAMP);
    return sides.map((side) => {
      if (side.sqlType === ZONED_TIMESTAMP) return identifier(side.name);
      return isZoned ? `try_cast(${asTimestamp(side)} as ${ZONED_TIMESTAMP})` : asTimestamp(side);
    });
  }
  const [own, other] = sides.map(({ type, sqlType }) => (type === 'other' ? sqlType : type));
  throw new TypeMismatch(
    `${setting}: ${quoted(key.name)} is ${own}, but the table's ${quoted(tableKey.name)} is ${other}.\nGive them one type, with a cast step or with types in the input or the table.`,
  );
}

/** The two times of an as-of join in one type, in which every value keeps its place among the others. */
export function ordered(time: Column, tableTime: Column, setting: string): string[] {
  const sides = [time, tableTime];
  if (sides.every(isNumeric) && sides.some(isFloat))
    return sides.map((side) => withoutNaN(asDouble(identifier(side.name), side), { sqlType: SQL_TYPES.number }));
  if (
    !sides.every(isTime) ||
    time.sqlType === tableTime.sqlType ||
    sides.every(({ sqlType }) => sqlType !== 'TIMESTAMP_NS')
  )
    return comparable(time, tableTime, setting);
  // Timestamps in nanoseconds span too few years to hold the other side.
  const shared = sides.some(({ sqlType }) => sqlType === ZONED_TIMESTAMP) ? ZONED_TIMESTAMP : SQL_TYPES.timestamp;
  return sides.map(({ name, sqlType }) => {
    const value = identifier(name);
    const rest = sqlType === 'TIMESTAMP_NS' ? `coalesce(epoch_ns(${value}) - epoch_ns(${value}::timestamp), 0)` : '0';
    return `if(${value} is null, null, {micros: try_cast(${value} as ${shared}), nanos: ${rest}::bigint})`;
  });
}

/** A float stands for the decimal that it prints as, or, once it is too large to have a fraction, for its exact value. */
function asFloat(column: Column, floatType: string): string {
  const value = identifier(column.name);
  if (isFloat(column)) return `${value}::${floatType}`;
  // A direct cast of a decimal can miss the nearest float.
  const float = column.type === 'integer' ? `${value}::${floatType}` : `${value}::varchar::${floatType}`;
  const isSame = (back: string) => `try_cast(${back} as ${column.sqlType}) = ${value}`;
  const isSmall = column.type === 'integer' ? 'true' : isSame(`${float}::varchar`);
  return `(case when if(abs(${float}) < 2 ** ${floatType === 'FLOAT' ? 24 : 53}, ${isSmall}, ${isSame(`try_cast(${float} as hugeint)`)}) then ${float} end)`;
}

function asTimestamp({ name, sqlType }: Column): string {
  const value = identifier(name);
  const timestamp = `try_cast(${value} as ${SQL_TYPES.timestamp})`;
  if (sqlType !== 'TIMESTAMP_NS') return timestamp;
  return `(case when not isfinite(${value}) or epoch_ns(${value}) % 1000 = 0 then ${timestamp} end)`;
}
