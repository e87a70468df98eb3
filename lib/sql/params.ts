// A param stands in SQL as one constant, behind a comment that names it. So it works wherever a constant does, and
// SQL that a model has saved can be given another value.

import { type ParamValue, timeTypeOf } from '../job/schema/params.js';
import { literal } from './quote.js';
import { type Replacement, replaced, tokensOf } from './tokens.js';

/** Where a param stands in some SQL. `text` is its constant. */
export interface BoundParam extends Replacement {
  /** In lower case. */
  readonly name: string;
  /** Whether it is one side of a comparison, so that its type cannot become that of the result. */
  readonly isCompared: boolean;
}

const LABEL = /\/\*param ([\p{L}_][\p{L}\d_]*)\*\/$/u;

/** Brackets keep a constant from being taken for a name or a keyword's argument. Text can do without, and a list has its own. */
export function paramSql(name: string, value: ParamValue, { bare = false } = {}): string {
  const isText = typeof value === 'string' && !timeTypeOf(value);
  const inner = constantOf(value);
  return ` /*param ${name.toLowerCase()}*/${(bare && isText) || Array.isArray(value) ? inner : `(${inner})`} `;
}

/** Numbers and text have no type of their own, so they take the other side's, as if written in place. */
function constantOf(value: ParamValue): string {
  if (Array.isArray(value)) return `[${value.map((item) => constantOf(item)).join(', ')}]`;
  if (typeof value !== 'string') return String(value);
  const type = timeTypeOf(value);
  return type ? `${literal(value.replace(/(?<=[T ]\d\d:\d\d)(?![:\d])/, ':00'))}::${type}` : literal(value);
}

export function boundParamsIn(sql: string): BoundParam[] {
  if (!sql.includes('/*param ')) return [];
  const tokens = tokensOf(sql);
  return tokens.flatMap((first, at) => {
    const label = LABEL.exec(sql.slice(tokens[at - 1]?.end, first.start));
    if (!label) return [];
    const last = /^[([]$/.test(first.text)
      ? tokens.findIndex(({ depth }, next) => next > at && depth <= first.depth)
      : at;
    if (last < 0) return [];
    const [start, end] = [first.start - label[0].length, tokens[last].end];
    const isCompared = /^[<=>]$/.test(tokens[at - 1]?.text ?? '') || /^[<=>!]$/.test(tokens[last + 1]?.text ?? '');
    return [{ name: label[1], start, end, text: sql.slice(first.start, end), isCompared }];
  });
}

/** The SQL as the job has it, with $name for each param. */
export function unbound(sql: string): string {
  return withBoundParams(sql, ({ name }) => `$${name}`);
}

/** The SQL with what `replace` gives in the place of each param. */
export function withBoundParams(sql: string, replace: (param: BoundParam) => string | undefined): string {
  const replacements = boundParamsIn(sql).flatMap((param) => {
    const text = replace(param);
    const [start, end] = [
      param.start - Number(sql[param.start - 1] === ' '),
      param.end + Number(sql[param.end] === ' '),
    ];
    return text === undefined ? [] : [{ start, end, text }];
  });
  return replaced(sql, replacements);
}
