// Steps that first measure the whole table, and then work row by row.
import { DEFAULT_IQR, type StepSettings } from '../../job/schema/prepare.js';
import { quoted } from '../../job/wording.js';
import { type Column, isNumeric, SQL_TYPES } from '../../table/columns.js';
import { conversion, refusal } from '../../table/conversion.js';
import { queryRows } from '../../table/database.js';
import { identifier, literal } from '../../table/sql.js';
import { TypeMismatch } from '../../table/sql-errors.js';
import type { Builder } from '../builder.js';
import { methodFor } from '../measure/methods.js';
import type { Method } from '../program.js';
import { addCalls, measure } from './let.js';

type Fill = StepSettings['fillNulls'][string];

export async function fillNulls(builder: Builder, fills: StepSettings['fillNulls']): Promise<void> {
  const fillers = new Map<Column, { sql: string; sqlType: string }>();
  for (const [name, fill] of Object.entries(fills)) {
    const [column] = builder.find([name]);
    fillers.set(column, await fillerFor(builder, column, fill));
  }
  for (const [column, { sql: filler, sqlType }] of fillers) {
    const name = identifier(column.name);
    // A fraction turns a column of integers into doubles, which hold only some of the largest.
    const widened = column.type === 'integer' && sqlType === SQL_TYPES.number && conversion(name, column, 'number');
    const sql = widened
      ? `case when ${name} is null then ${filler} when ${widened.fits} then ${widened.value} end`
      : `coalesce(${name}::${sqlType}, ${filler})`;
    builder.compute(column.name, { sql, uses: [column.name], sqlType }, widened ? refusal(name, 'number') : undefined);
  }
}

export function scale(builder: Builder, { columns, method }: StepSettings['scale']): void {
  const formulas = new Map<string, string>();
  for (const column of builder.find(columns)) {
    const origin = statistic(builder, column, method === 'standard' ? 'mean' : 'min');
    const unit =
      method === 'standard'
        ? statistic(builder, column, 'stddev_samp')
        : `${statistic(builder, column, 'max')} - ${origin}`;
    // An infinite unit makes a constant column 0, where dividing by nothing would make it NaN.
    const divisor = `coalesce(nullif(${unit}, 0), 'inf'::double)`;
    formulas.set(column.name, `(${identifier(column.name)}::double - ${origin}) / ${divisor}`);
  }
  for (const [name, sql] of formulas) builder.compute(name, { sql, uses: [name], sqlType: SQL_TYPES.number });
}

export function dropOutliers(builder: Builder, settings: StepSettings['dropOutliers']): void {
  const conditions: string[] = [];
  for (const column of builder.find(settings.columns)) {
    const [low, high, reach] = fences(builder, column, settings);
    const within = `${identifier(column.name)}::double between ${low} - ${reach} and ${high} + ${reach}`;
    conditions.push(`coalesce(${within}, true)`);
  }
  builder.add({ kind: 'filter', condition: conditions.join(' and ') });
}

function fences(builder: Builder, column: Column, { iqr = DEFAULT_IQR, stddev }: StepSettings['dropOutliers']) {
  if (stddev !== undefined) {
    const mean = statistic(builder, column, 'mean');
    return [mean, mean, `${literal(stddev)} * ${statistic(builder, column, 'stddev_samp')}`];
  }
  const low = statistic(builder, column, 'quantile_cont', 0.25);
  const high = statistic(builder, column, 'quantile_cont', 0.75);
  return [low, high, `${literal(iqr)} * (${high} - ${low})`];
}

async function fillerFor(builder: Builder, column: Column, fill: Fill): Promise<{ sql: string; sqlType: string }> {
  if (typeof fill === 'object' && fill.from === 'mode') {
    const { placeholder } = await measure(builder, `mode(${identifier(column.name)})`, builder.setting);
    return { sql: placeholder, sqlType: column.sqlType };
  }
  if (typeof fill === 'object') return { sql: statistic(builder, column, fill.from), sqlType: SQL_TYPES.number };
  const widens = column.type === 'integer' && typeof fill === 'number' && !Number.isInteger(fill);
  const type = widens ? 'number' : column.type;
  const constant = literal(String(fill));
  const converted = type === 'other' ? undefined : conversion(constant, { type: 'text' }, type);
  const [[fits, text]] = await queryRows<[boolean | null, string]>(
    builder.database,
    `select ${converted?.fits ?? false}, (${converted?.value ?? constant})::varchar`,
  );
  if (!fits || type === 'other') {
    throw new TypeMismatch(
      `${builder.setting}: ${quoted(String(fill))} does not fit ${quoted(column.name)}, which is ${column.type}.\nFill it with a value of that type, or cast the column first.`,
    );
  }
  return { sql: `${literal(text)}::${SQL_TYPES[type]}`, sqlType: SQL_TYPES[type] };
}

/** The placeholder of a figure over a column's finite values. One NaN would otherwise spoil every row. */
function statistic(builder: Builder, column: Column, aggregate: string, ...settings: number[]): string {
  if (!isNumeric(column)) {
    throw new TypeMismatch(
      `${builder.setting}: ${quoted(column.name)} is ${column.type}, and this needs numbers.\nCast it first, or leave it out.`,
    );
  }
  const number = `${identifier(column.name)}::double`;
  const finite = `case when isfinite(${number}) then ${number} end`;
  const value = builder.newValue(SQL_TYPES.number);
  const argument = `(${finite})`;
  const method: Method | undefined =
    aggregate === 'mean'
      ? { method: 'moments', argument, figure: aggregate }
      : methodFor(aggregate, { sql: argument, sqlType: SQL_TYPES.number }, settings.map(String), value);
  if (!method) throw new Error(`There is no method for ${aggregate}`);
  addCalls(builder, [{ ...value, ...method, setting: builder.setting }]);
  return value.placeholder;
}
