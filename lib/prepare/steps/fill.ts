import { type Column, digitsOf, isNumeric, SQL_TYPES } from '../../columns/columns.js';
import type { StepSettings } from '../../job/schema/prepare.js';
import { quoted } from '../../job/wording.js';
import { allInOrder, constantOf } from '../../sql/batch.js';
import { conversion, refusal } from '../../sql/conversion.js';
import { TypeMismatch } from '../../sql/errors.js';
import { identifier, literal } from '../../sql/quote.js';
import type { Builder } from '../builder.js';
import { statistic } from './fitted.js';
import { entriesIn, type StepKind } from './kind.js';
import { addToMeasure, checkValue } from './let.js';
import { expandKeys } from './patterns.js';

type Fill = StepSettings['fillNulls'][string];

export interface Filler {
  readonly sql: string;
  /** The type of the filled column. */
  readonly sqlType: string;
}

const MOST_DIGITS = 38;
/** The further places that the mean of a DECIMAL gets, where there is room. */
const MEAN_PLACES = 10;

export const fillNulls: StepKind<'fillNulls'> = {
  compile: compileFillNulls,
  expand: (fills, match) => expandKeys(fills, (name, fill) => match(name, { suits: (column) => suits(fill, column) })),
  entries: (fills) => entriesIn(fills, (fill) => JSON.stringify(fill)),
};

/** Whether a column is of the kind that a fill is meant for. */
function suits(fill: Fill, column: Column): boolean {
  if (typeof fill === 'object') return fill.from === 'mode' || isNumeric(column);
  if (typeof fill === 'number') return isNumeric(column);
  return column.type === (typeof fill === 'string' ? 'text' : 'boolean');
}

async function compileFillNulls(builder: Builder, fills: StepSettings['fillNulls']): Promise<void> {
  const fillerOf = async ([name, fill]: [string, Fill]) => {
    const [column] = builder.find([name]);
    return [column, await fillerFor(builder, column, fill)] as const;
  };
  const fillers = new Map(await allInOrder(Object.entries(fills).map(fillerOf)));
  for (const [column, { sql: filler, sqlType }] of fillers) {
    const name = identifier(column.name);
    // A fraction turns a column of integers into doubles, which hold only some of the largest.
    const widened = column.type === 'integer' && sqlType === SQL_TYPES.number && conversion(name, column, 'number');
    const sql = widened
      ? `case when ${name} is null then ${filler} when ${widened.fits} then ${widened.value} end`
      : `coalesce(${sqlType === column.sqlType ? name : `${name}::${sqlType}`}, ${filler})`;
    builder.compute(column.name, { sql, uses: [column.name], sqlType }, widened ? refusal(name, 'number') : undefined);
  }
}

async function fillerFor(builder: Builder, column: Column, fill: Fill): Promise<Filler> {
  if (typeof fill === 'object' && fill.from === 'mode') {
    return { sql: await measured(builder, `mode(${identifier(column.name)})`), sqlType: column.sqlType };
  }
  if (typeof fill !== 'object') return constantFor(builder, column, fill);
  const digits = digitsOf(column.sqlType);
  if (!digits)
    return { sql: statistic(builder, column, fill.from === 'median' ? 0.5 : 'mean'), sqlType: SQL_TYPES.number };
  const whole = digits.precision - digits.scale;
  const scale = Math.min(digits.scale + (fill.from === 'mean' ? MEAN_PLACES : 1), MOST_DIGITS - whole);
  const text = decimalFigure(identifier(column.name), fill.from, digits.scale, scale);
  return { sql: await measured(builder, text), sqlType: `DECIMAL(${whole + scale},${scale})` };
}

async function measured(builder: Builder, text: string): Promise<string> {
  const checked = await checkValue(builder, text, builder.setting);
  addToMeasure(builder, checked);
  return checked.value.placeholder;
}

/** A mean or median to `scale` places. DuckDB's own go by way of doubles, so this counts in units of the last place. */
function decimalFigure(name: string, figure: string, ownScale: number, scale: number): string {
  const unitsOf = (decimal: string) => `replace((${decimal})::varchar, '.', '')::hugeint`;
  const [total, count] =
    figure === 'mean'
      ? [unitsOf(`sum(${name})`), `nullif(count(${name}), 0)`]
      : [`(${unitsOf(`quantile_disc(${name}, 0.5)`)} - ${unitsOf(`quantile_disc(-${name}, 0.5)`)})`, '2'];
  const finer = 10n ** BigInt(scale - ownScale);
  const rest = `((${total} % ${count}) * ${2n * finer} + sign(${total}) * ${count}) // (2 * ${count})`;
  const units = `(${total} // ${count} * ${finer} + ${rest})`;
  const digits = `lpad(abs(${units})::varchar, ${MOST_DIGITS + 1}, '0')`;
  const text = `if(${units} < 0, '-', '') || left(${digits}, ${MOST_DIGITS + 1 - scale}) || '.' || right(${digits}, ${scale})`;
  return `(${text})::decimal(${MOST_DIGITS}, ${scale})`;
}

export async function constantFor(builder: Builder, column: Column, fill: string | number | boolean): Promise<Filler> {
  const widens = column.type === 'integer' && typeof fill === 'number' && !Number.isInteger(fill);
  const type = widens ? 'number' : column.type;
  const constant = literal(String(fill));
  const converted = type === 'other' ? undefined : conversion(constant, { type: 'text' }, type);
  // These have values that Shoal's plain type for them would change.
  const keepsType = !widens && /^(DECIMAL|UBIGINT|TIMESTAMP[_ ])/.test(column.sqlType);
  const sqlType = type === 'other' || keepsType ? typeHolding(column, String(fill)) : SQL_TYPES[type];
  const isExact = type === 'other' || (keepsType && isNumeric(column));
  const value = `try_cast(${isExact ? constant : converted?.value} as ${sqlType})`;
  const fits = isExact
    ? type === 'other' || placesOf(String(fill)) <= (digitsOf(sqlType)?.scale ?? 0)
    : converted?.fits;
  const text = await constantOf<string | null>(builder.database, `if(${fits}, ${value}::varchar, null)`);
  if (text === null) {
    throw new TypeMismatch(
      `${builder.setting}: ${quoted(String(fill))} does not fit ${quoted(column.name)}, which is ${isExact ? column.sqlType : column.type}.\nFill it with a value of that type, or cast the column first.`,
    );
  }
  return { sql: `${literal(text)}::${sqlType}`, sqlType };
}

/** The column's type, with more digits if it is a DECIMAL and the number needs them. */
function typeHolding({ sqlType }: Column, number: string): string {
  const digits = digitsOf(sqlType);
  if (!digits || !Number.isFinite(Number(number))) return sqlType;
  const size = Math.trunc(Math.abs(Number(number)));
  const whole = Math.max(digits.precision - digits.scale, size > 0 ? String(BigInt(size)).length : 0);
  const scale = Math.max(digits.scale, placesOf(number));
  return whole + scale > MOST_DIGITS ? sqlType : `DECIMAL(${whole + scale},${scale})`;
}

/** The decimal places that a number needs. Text that is no number needs more than any type has. */
function placesOf(number: string): number {
  const match = /^\s*[+-]?\d*(?:\.(\d*?)0*)?(?:e([+-]?\d+))?\s*$/i.exec(number);
  return match ? Math.max(0, (match[1]?.length ?? 0) - Number(match[2] ?? 0)) : Number.POSITIVE_INFINITY;
}
