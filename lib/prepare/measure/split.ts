import { type Column, findColumn } from '../../columns/columns.js';
import { UserError } from '../../job/user-error.js';
import { sqlFunctions } from '../../sql/functions.js';
import { identifier } from '../../sql/quote.js';
import type { CheckedExpression, ExpressionRules } from '../../sql/row-expression.js';
import { type Replacement, replaced, type Token, tokensOf } from '../../sql/tokens.js';
import type { Builder } from '../builder.js';
import { type AggregateCall, helperName } from '../program.js';
import { checkInScope } from '../values.js';
import type { methodFor } from './methods.js';

/** An expression as the aggregates that it calls, and what it then makes of their values. */
export interface SplitExpression {
  readonly calls: AggregateCall[];
  /** Holds the calls' placeholders. */
  readonly outer: string;
}

export interface CallText {
  readonly name: string;
  readonly parameters: string[];
  readonly filter?: string;
  readonly start: number;
  readonly end: number;
}

/**
 * Splits an expression that has passed its check. Gives `undefined` if an aggregate is written in some other way than
 * name(…), such as price.sum(): the expression then runs as it is, over gathered rows.
 */
export async function splitAggregates(
  builder: Builder,
  text: string,
  setting: string,
  rules: ExpressionRules,
  methodOf: typeof methodFor,
  checked: CheckedExpression,
): Promise<SplitExpression | undefined> {
  const { database, columns } = builder;
  const functions = await sqlFunctions(database);
  const values = new Map(builder.values);
  const calls: AggregateCall[] = [];
  const replacements: Replacement[] = [];
  for (const { name, parameters, filter, start, end } of callsIn(text, (word) => functions.get(word)?.aggregate)) {
    // A step may have thousands of entries such as avg(price), whose parts need no check of their own.
    const isAll = end - start === text.length;
    const whole = isAll ? checked : await unlessRefused(checkInScope(builder, text.slice(start, end), setting, rules));
    if (!whole) return undefined;
    const value = builder.newValue(whole.sqlType);
    // What is no expression, such as "distinct price" or "name order by day", changes what the aggregate means.
    const written = argumentOf({ name, parameters, filter });
    const argument =
      columnNamed(written, whole, columns) ?? (await unlessRefused(checkInScope(builder, written, setting)));
    const method = argument && methodOf(name, argument, parameters.slice(1), value);
    calls.push({ ...value, setting, ...(method ?? { method: 'gather', sql: whole.sql, uses: whole.uses }) });
    if (isAll) return { calls, outer: `((${value.placeholder}))` };
    const reference = helperName(`call_${calls.length}`);
    values.set(reference, value);
    replacements.push({ start, end, text: `($${reference})` });
  }
  const outerRules = { ...rules, allowed: rules.allowed.filter((trait) => trait !== 'aggregate') };
  const outer = await unlessRefused(
    checkInScope({ database, columns, values }, replaced(text, replacements), setting, outerRules),
  );
  return outer && { calls, outer: outer.sql };
}

/** The argument of a checked call, if it is just a column's name. */
function columnNamed(argument: string, { uses }: CheckedExpression, columns: readonly Column[]) {
  const isName = uses.length === 1 && (argument === uses[0] || argument === identifier(uses[0]));
  // Without quotes, a name such as a.b or a+1 would mean something else.
  if (!isName || tokensOf(argument).length > 1) return undefined;
  return { sql: `(${argument})`, uses, sqlType: findColumn(columns, uses[0], '').sqlType };
}

/** What a call aggregates, which is null on the rows that its FILTER leaves out. */
export function argumentOf({ name, parameters, filter }: Omit<CallText, 'start' | 'end'>): string {
  const counted = name === 'count' && ['', '*'].includes(parameters[0]) ? '1' : parameters[0];
  return filter ? `case when ${filter} then ${counted} end` : counted;
}

export function callsIn(text: string, isAggregate: (word: string) => boolean | undefined): CallText[] {
  const tokens = tokensOf(text);
  const between = (open: Token, close: Token) => text.slice(open.end, close.start).trim();
  const closing = (open: number) => tokens.findIndex(({ depth }, index) => index > open && depth <= tokens[open].depth);
  const calls: CallText[] = [];
  for (let index = 0; index < tokens.length; index++) {
    const { word, start, depth } = tokens[index];
    if (!isAggregate(word) || tokens[index + 1]?.word !== '(' || tokens[index - 1]?.word === '.') continue;
    const close = closing(index + 1);
    if (close < 0) break;
    const marks = tokens
      .slice(index + 1, close + 1)
      .filter((token) => token.depth === depth || (token.depth === depth + 1 && token.word === ','));
    const parameters = marks.slice(1).map((mark, position) => between(marks[position], mark));
    const filtered = tokens[close + 1]?.word === 'filter';
    index = filtered ? Math.max(close, closing(close + 2)) : close;
    const filter = filtered ? between(tokens[close + 2], tokens[index]).replace(/^where\b/i, '') : undefined;
    calls.push({ name: word, parameters, filter, start, end: tokens[index].end });
  }
  return calls;
}

async function unlessRefused<Checked>(check: Promise<Checked>): Promise<Checked | undefined> {
  try {
    return await check;
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}
