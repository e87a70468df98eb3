import { columnOf } from '../../table/columns.js';
import type { CheckedExpression } from '../../table/row-expression.js';
import { literal } from '../../table/sql.js';
import { type Figure, helperColumn, type Method, type Value } from '../program.js';
import { idOf } from '../values.js';

type Argument = Pick<CheckedExpression, 'sql' | 'sqlType'>;

const SPREADS = new Map<string, Figure>([
  ['stddev', 'stddev_samp'],
  ['stddev_samp', 'stddev_samp'],
  ['stddev_pop', 'stddev_pop'],
  ['variance', 'var_samp'],
  ['var_samp', 'var_samp'],
  ['var_pop', 'var_pop'],
]);
/** Holds any sum of integers. Parquet has no type for a HUGEINT. */
const WIDE_INTEGER = 'decimal(38, 0)';
const LIMB = literal(2 ** 62);

/** How to find an aggregate without bringing its rows together, if there is a way. */
export function methodFor(
  name: string,
  argument: Argument,
  settings: readonly string[],
  value: Value,
): Method | undefined {
  const { type } = columnOf('', argument.sqlType);
  const isDouble = value.sqlType === 'DOUBLE' && (type === 'integer' || type === 'number');
  if (isDouble && name === 'quantile_cont' && /^(0?\.\d+|[01](\.0*)?)$/.test(settings[0]))
    return { method: 'quantile', argument: argument.sql, fraction: Number(settings[0]) };
  if (settings.length > 0) return undefined;
  if (isDouble && name === 'median') return { method: 'quantile', argument: argument.sql, fraction: 0.5 };
  const figure = SPREADS.get(name);
  if (isDouble && figure) return { method: 'moments', argument: argument.sql, figure };

  const partials: string[] = [];
  const partial = (sql: string) => {
    const column = helperColumn(`partial ${idOf(value)}.${partials.length}`);
    partials.push(`${sql} as ${column}`);
    return column;
  };
  const merge = mergeOf(name, argument, partial);
  return merge === undefined ? undefined : { method: 'merge', partials, merge: `((${merge})::${value.sqlType})` };
}

/** Registers what each partition computes, and gives the name of its column. */
type AddPartial = (sql: string) => string;

function mergeOf(name: string, argument: Argument, partial: AddPartial): string | undefined {
  const { sql, sqlType } = argument;
  const { type } = columnOf('', sqlType);
  const count = () => `coalesce(sum(${partial(`count(${sql})`)}), 0)`;
  if (name === 'count') return count();
  if (type === 'other' || sqlType.endsWith('HUGEINT') || /\bcollate\b/i.test(sql)) return undefined;
  if (['min', 'max', 'bool_and', 'bool_or'].includes(name)) return `${name}(${partial(`${name}(${sql})`)})`;
  if (name === 'count_if' || name === 'countif') return `sum(${partial(`count_if(${sql})::bigint`)})`;
  if (type !== 'integer' && type !== 'number') return undefined;
  if (name === 'sum') return sumOf(argument, partial);
  return name === 'avg' || name === 'mean' ? `(${sumOf(argument, partial)})::double / ${count()}` : undefined;
}

/**
 * Floats add up differently in different groupings, so a sum of partial sums would depend on the partition size.
 * Each float is cut into a whole part and 62 bits of fraction, which add exactly, and a rest that is almost always 0.
 */
function sumOf({ sql, sqlType }: Argument, partial: AddPartial): string {
  const exact = (integer: string) => `sum(${partial(`sum(${integer})::${WIDE_INTEGER}`)})::hugeint`;
  if (sqlType.startsWith('DECIMAL')) return `sum(${partial(`sum(${sql})`)})`;
  if (sqlType !== 'DOUBLE' && sqlType !== 'FLOAT') return exact(sql);
  const ordinary = `(case when abs(${sql}::double) >= ${LIMB} then 0 else ${sql}::double end)`;
  const whole = `trunc(${ordinary})`;
  const fraction = `trunc((${ordinary} - ${whole}) * ${LIMB})`;
  const rest = `sum(${partial(`sum(${sql}::double - ${whole} - ${fraction} / ${LIMB})`)})`;
  return `${exact(`${whole}::bigint`)}::double + (${exact(`${fraction}::bigint`)}::double / ${LIMB} + ${rest})`;
}
