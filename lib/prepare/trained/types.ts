// New rows seldom have the very types that training had. Each value is brought to training's by itself.

import type { Column } from '../../columns/columns.js';
import { columnOf, digitsOf, isNumeric, isTime, SQL_TYPES, ZONED_TIMESTAMP } from '../../columns/columns.js';
import type { Preparation } from '../../columns/preparation.js';
import { UserError } from '../../job/user-error.js';
import { conversion } from '../../sql/conversion.js';
import type { Database } from '../../sql/database.js';
import { identifier, literal } from '../../sql/quote.js';
import { checkRowExpression } from '../../sql/row-expression.js';
import type { ParseOptions } from '../../values/text-reader.js';

export interface Converted {
  readonly sql: string;
  readonly sqlType: string;
  /** Whether a value that is not null can be converted. Absent if all can. */
  readonly fits?: string;
}

/** Integers and decimals. New rows may hold numbers that such a type cannot, which `stageSql` allows for. */
export function isExact({ type, sqlType }: Column): boolean {
  return type === 'integer' || (type === 'number' && sqlType.startsWith('DECIMAL'));
}

/** Whether a type holds whole numbers past 64 bits, which the reader leaves as text. */
export function holdsLongIds({ sqlType }: Column): boolean {
  const digits = digitsOf(sqlType);
  return sqlType === 'UBIGINT' || (digits?.scale === 0 && digits.precision > 18);
}

/** How text is read for one of a model's columns. Text that training did not read from text is left as it is. */
export function parseOptionsOf(
  column: Column,
  { habits = [], reading = {}, timeZone }: Preparation,
): ParseOptions | undefined {
  const { type, name, sqlType } = column;
  const columnFormat = habits.find((each) => each.column === name);
  if (type === 'other' || (type === 'text' && !columnFormat)) return undefined;
  if (type === 'text')
    return {
      type,
      trim: columnFormat?.trim,
      quoted: columnFormat?.quoted,
      nulls: reading.nulls ?? columnFormat?.nulls,
    };
  const { decimal: mark = columnFormat?.mark, dateFormat, nulls } = reading;
  return {
    type,
    mark,
    order: columnFormat?.order,
    dateFormat,
    nulls,
    zoned: sqlType === ZONED_TIMESTAMP,
    timeZone,
    lenient: true,
  };
}

/** A column as training's type, or for an exact type as some kind of number. */
export function asTrained(found: Column, trained: Column, parseOptions: ParseOptions | undefined): Converted {
  const name = identifier(found.name);
  if (trained.type !== 'text' || !parseOptions) return convert(name, found, trained, parseOptions);
  return { sql: tidied(`(${convert(name, found, trained).sql})`, parseOptions), sqlType: trained.sqlType };
}

/** A model file may come from anyone, so the name of a type is checked before it goes into SQL. */
export async function checkTypes(database: Database, columns: readonly Column[]): Promise<void> {
  for (const sqlType of new Set(columns.map((column) => column.sqlType))) {
    if (/^(\w+|DECIMAL\(\d+,\d+\))$/.test(sqlType)) continue;
    const checked = await checkRowExpression(database, `null::${sqlType}`, [], "The model's inputs");
    if (checked.sqlType !== sqlType)
      throw new UserError('The model is damaged at the types of its inputs.\nUse the file as the run wrote it.');
  }
}

/** The nearest double. DuckDB's own cast of a decimal may miss it. */
export function asDouble(sql: string, { sqlType }: Column): string {
  return sqlType.startsWith('DECIMAL') ? `${sql}::varchar::double` : `${sql}::double`;
}

function convert(sql: string, found: Column, trained: Column, parseOptions?: ParseOptions): Converted {
  const { type, sqlType } = trained;
  if (found.sqlType === sqlType) return { sql, sqlType };
  if (type === 'text') return { sql: asText(sql, found), sqlType };
  if (isNumeric(found) && isExact(trained)) {
    if (!isExact(found)) return { sql: `${sql}::double`, sqlType: SQL_TYPES.number };
    const widens = sqlType === SQL_TYPES.integer && /^U?(TINYINT|SMALLINT|INTEGER)$/.test(found.sqlType);
    return widens ? { sql: `${sql}::${sqlType}`, sqlType } : { sql, sqlType: found.sqlType };
  }
  if (type === 'other' || (isNumeric(found) && isNumeric(trained)) || (isTime(found) && isTime(trained))) {
    const cast = `try_cast(${type === 'number' ? asDouble(sql, found) : sql} as ${sqlType})`;
    return { sql: cast, sqlType, fits: `${cast} is not null` };
  }
  const widest = isNumeric(trained) ? 'number' : isTime(trained) ? 'timestamp' : type;
  const converted = conversion(sql, found, widest, parseOptions);
  if (!converted) return { sql: `null::${sqlType}`, sqlType, fits: 'false' };
  const value = `(case when ${converted.fits} then ${converted.value} end)`;
  if (found.type === 'text' && holdsLongIds(trained)) {
    const digits = String.raw`nullif(regexp_extract(${sql}, '^ *(-?\d{16,}) *$', 1), '')`;
    const id = `try_cast(coalesce(${digits}, if(${value} = trunc(${value}), ${value}::varchar, null)) as ${sqlType})`;
    return { sql: id, sqlType, fits: `(${id} is not null or (${converted.fits} and ${value} is null))` };
  }
  const result = isExact(trained) ? columnOf('', SQL_TYPES.number) : trained;
  return { sql: `try_cast(${value} as ${result.sqlType})`, sqlType: result.sqlType, fits: converted.fits };
}

/** A code such as 7 is the same whether or not another row has made its column one of fractions. */
export function asText(sql: string, found: Column): string {
  if (found.type !== 'number') return `${sql}::varchar`;
  return `case when ${sql} = trunc(${sql}) and abs(${sql}) < 1e18 then ${sql}::bigint::varchar else ${sql}::varchar end`;
}

/** Text from Parquet or JSON, as it would be had it come from the training file. */
function tidied(sql: string, { trim, quoted, nulls = [] }: ParseOptions): string {
  const trimmed = `trim(${sql}, ${literal(' \t')})`;
  const text = trim ? trimmed : sql;
  const hasLooseAccents = String.raw`regexp_matches(${sql}, '[\x{300}-\x{33f}\x{3099}\x{309a}]')`;
  const missing = ['', ...nulls].map(literal).join(', ');
  return `case when ${quoted ? sql : trimmed} in (${missing}) then null when ${hasLooseAccents} then nfc_normalize(${text}) else ${text} end`;
}
