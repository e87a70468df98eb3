// A window's result must not depend on which other keys share its bucket. DuckDB's would in two ways: its sort is not
// stable, and it adds floats up in a tree over the whole bucket. Each call is rewritten so that neither shows.

import { isFloat } from '../../columns/columns.js';
import { tokensOf } from '../../sql/tokens.js';
import { argumentOf } from '../measure/split.js';
import { helperColumn, type WindowMethod } from '../program.js';
import { callSql, type WindowText } from './syntax.js';

/** A row's partition in the upper half, and its position there in the lower. It rises in the order of the rows. */
export const ADDRESS = helperColumn('address');

const RANKS = /^(rank|dense_rank|rank_dense|percent_rank|cume_dist)$/;
const NEIGHBOURS = /^(row_number|ntile|lag|lead|fill)$/;
const SUMS = /^(sum|avg|mean)$/;
/** No order of the rows changes these. */
const ORDER_FREE = /^(count\w*|min|max|bool_\w+|bit_\w+|median|quantile(_cont|_disc)?|mad|histogram)$/;
/** These pick or list values, in the order in which the window has them. */
export const SEQUENTIAL =
  /^(list|array_agg|string_agg|listagg|group_concat|first|last|any_value|arbitrary|\w+_value|arg_?m\w+|m(in|ax)_by)$/;
export const WHOLE = 'rows between unbounded preceding and unbounded following';

/** `argumentType` is that of the first parameter. */
export function methodOf(call: WindowText, argumentType: string): WindowMethod {
  const { name, distinct, parameters, ownOrder, keys, order, frame } = call;
  const thenInOrder = (items?: string) => (items ? `${items}, ${ADDRESS}` : ADDRESS);
  if (RANKS.test(name)) return { sql: callSql(call) };
  const bounds = tokensOf(frame ?? '').map(({ word }) => word);
  const isWhole = frame ? /^\w+ between unbounded preceding and unbounded following$/.test(bounds.join(' ')) : !order;
  const countsRows = bounds[0] === 'rows' && !bounds.includes('group') && !bounds.includes('ties');
  // Any other frame takes rows that tie all together, as SQL has it.
  const breaksTies = NEIGHBOURS.test(name) || countsRows || isWhole;
  const settled = {
    ...call,
    ownOrder: ownOrder && (distinct ? ownOrder : thenInOrder(ownOrder)),
    ...(breaksTies && { order: thenInOrder(order), frame: isWhole ? WHOLE : frame }),
  };
  const plain = isWhole ? call : settled;
  if (SUMS.test(name) && !distinct && isFloat({ sqlType: argumentType })) {
    const argument = `(${argumentOf({ name, parameters: [...parameters], filter: call.filter })})::double`;
    const over = callSql({ ...plain, name: '', parameters: [], ownOrder: undefined, filter: undefined }).slice(3);
    return { argument, over, isMean: name !== 'sum', mostRows: countsRows ? rowsWithin(bounds) : undefined };
  }
  if (ORDER_FREE.test(name) || (SUMS.test(name) && !isFloat({ sqlType: argumentType }))) return { sql: callSql(plain) };
  if (ownOrder || NEIGHBOURS.test(name)) return { sql: callSql(settled) };
  if (distinct) return { sql: callSql({ ...settled, ownOrder: parameters[0] }) };
  if (SEQUENTIAL.test(name)) return { sql: callSql(breaksTies ? settled : { ...call, ownOrder: thenInOrder(order) }) };
  // A whole partition is added up row by row, and without keys there is only one layout.
  if (isWhole || keys.length === 0) return { sql: callSql(settled) };
  // DuckDB drops an order that the window has already, and then takes the tree again.
  if (parameters.length > 1 || name === 'mode') return { sql: callSql({ ...settled, ownOrder: `-${ADDRESS} desc` }) };
  return { sql: `list_aggregate(list_sort(${callSql({ ...settled, name: 'list' })}), '${name}')` };
}

/** The most rows that a frame of ROWS has, if its bounds are plain numbers. */
function rowsWithin(bounds: readonly string[]): number | undefined {
  const sizes = bounds.filter((word) => !/^(rows|between|and|preceding|following|current|row|[()])$/.test(word));
  return sizes.every((word) => /^\d+$/.test(word)) ? sizes.reduce((sum, size) => sum + Number(size), 1) : undefined;
}
