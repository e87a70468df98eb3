import { columnOf, isFloat } from '../../columns/columns.js';
import { type AddPartial, floatSum, integerSum } from '../../sql/exact-sum.js';
import type { CheckedExpression } from '../../sql/row-expression.js';
import { helperColumn, type MeasuredValue, type Method, type PartialAggregate, type Statistic } from '../program.js';
import { idOf } from '../values.js';

type Argument = Pick<CheckedExpression, 'sql' | 'sqlType' | 'uses'>;

const SPREADS = new Map<string, Statistic>([
  ['stddev', 'stddev_samp'],
  ['stddev_samp', 'stddev_samp'],
  ['stddev_pop', 'stddev_pop'],
  ['variance', 'var_samp'],
  ['var_samp', 'var_samp'],
  ['var_pop', 'var_pop'],
]);

/** How to find an aggregate without bringing its rows together, if there is a way. */
export function methodFor(
  name: string,
  argument: Argument,
  settings: readonly string[],
  value: MeasuredValue,
): Method | undefined {
  const { type } = columnOf('', argument.sqlType);
  const numbers = { argument: argument.sql, uses: argument.uses };
  const isDouble = value.sqlType === 'DOUBLE' && (type === 'integer' || type === 'number');
  if (isDouble && name === 'quantile_cont' && /^(0?\.\d+|[01](\.0*)?)$/.test(settings[0]))
    return { method: 'quantile', ...numbers, fraction: Number(settings[0]) };
  if (settings.length > 0) return undefined;
  if (name === 'mode' && ['DOUBLE', 'BIGINT'].includes(value.sqlType)) return { method: 'mode', ...numbers };
  if (isDouble && name === 'median') return { method: 'quantile', ...numbers, fraction: 0.5 };
  const figure = SPREADS.get(name);
  if (isDouble && figure) return { method: 'moments', ...numbers, figure };
  if (isFloat(argument) && ['sum', 'avg', 'mean'].includes(name))
    return { method: 'moments', ...numbers, figure: name === 'sum' ? 'sum' : 'avg' };
  return mergingMethodFor(name, argument, settings, value);
}

/** The way that is all SQL, and so serves groups too. */
export function mergingMethodFor(
  name: string,
  argument: Omit<Argument, 'uses'>,
  settings: readonly string[],
  value: MeasuredValue,
  sumOfFloats = floatSum,
): Method | undefined {
  if (settings.length > 0) return undefined;
  const partials: PartialAggregate[] = [];
  const partial = (sql: string) => {
    const column = helperColumn(`partial ${idOf(value)}.${partials.length}`);
    partials.push({ sql, column });
    return column;
  };
  const merge = mergeOf(name, argument, partial, sumOfFloats);
  return merge === undefined ? undefined : { method: 'merge', partials, merge: `((${merge})::${value.sqlType})` };
}

function mergeOf(
  name: string,
  argument: Omit<Argument, 'uses'>,
  partial: AddPartial,
  sumOfFloats: typeof floatSum,
): string | undefined {
  const { sql, sqlType } = argument;
  const { type } = columnOf('', sqlType);
  const count = () => `coalesce(sum(${partial(`count(${sql})`)}), 0)`;
  if (name === 'count') return count();
  if (type === 'other' || sqlType.endsWith('HUGEINT') || /\bcollate\b/i.test(sql)) return undefined;
  if (['min', 'max', 'bool_and', 'bool_or'].includes(name)) return `${name}(${partial(`${name}(${sql})`)})`;
  if (name === 'count_if' || name === 'countif') return `sum(${partial(`count_if(${sql})::bigint`)})`;
  if (type !== 'integer' && type !== 'number') return undefined;
  if (!['sum', 'avg', 'mean'].includes(name)) return undefined;
  if (isFloat(argument)) {
    const total = sumOfFloats(sql, partial);
    return name === 'sum' ? total.sum : total.mean();
  }
  const sum = type === 'integer' ? integerSum(sql, partial) : `sum(${partial(`sum(${sql})`)})`;
  return name === 'sum' ? sum : `(${sum})::double / ${count()}`;
}
