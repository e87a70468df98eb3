import { UserError } from '../../job/user-error.js';
import { sqlFunctions } from '../../sql/functions.js';
import type { CheckedExpression, ExpressionRules } from '../../sql/row-expression.js';
import { type Replacement, replaced, type Token, tokensOf } from '../../sql/tokens.js';
import type { Builder } from '../builder.js';
import { type AggregateCall, helperName, type MeasuredValue } from '../program.js';
import { checkInScope } from '../template.js';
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
  const functions = await sqlFunctions(builder.database);
  const values = new Map<string, MeasuredValue>();
  const calls: AggregateCall[] = [];
  const replacements: Replacement[] = [];
  for (const { name, parameters, filter, start, end } of callsIn(text, (word) => functions.get(word)?.aggregate)) {
    const isAll = end - start === text.length;
    const whole = isAll ? checked : await unlessRefused(checkInScope(builder, text.slice(start, end), setting, rules));
    if (!whole) return undefined;
    const value = builder.newValue(whole.sqlType);
    // What is no expression, such as "distinct price" or "name order by day", changes what the aggregate means.
    const written = argumentOf({ name, parameters, filter });
    const argument = /^distinct\s/i.test(written)
      ? undefined
      : await unlessRefused(checkInScope(builder, written, setting));
    const method = argument && methodOf(name, argument, parameters.slice(1), value);
    const column =
      parameters.length === 1 && !filter && tokensOf(parameters[0]).length === 1 ? whole.uses[0] : undefined;
    calls.push({ ...value, setting, column, ...(method ?? { method: 'gather', sql: whole.sql, uses: whole.uses }) });
    if (isAll) return { calls, outer: value.placeholder };
    const reference = helperName(`call_${calls.length}`);
    values.set(reference, value);
    replacements.push({ start, end, text: `($${reference})` });
  }
  const outerRules = { ...rules, allowed: rules.allowed.filter((trait) => trait !== 'aggregate') };
  const outer = await unlessRefused(
    checkInScope(builder.scopeWith([], values), replaced(text, replacements), setting, outerRules),
  );
  return outer && { calls, outer: outer.sql };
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
