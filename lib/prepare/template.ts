// A step may have thousands of entries that differ only in their columns and values, as `a - $mean_a` and `b - $mean_b`
// do. Such expressions have one template, in which those names are numbered, and only that is checked.

import type { Column } from '../columns/columns.js';
import { UserError } from '../job/user-error.js';
import type { Database } from '../sql/database.js';
import { sqlKeywords } from '../sql/functions.js';
import { nameOfIdentifier } from '../sql/quote.js';
import type { CheckedExpression, ExpressionRules } from '../sql/row-expression.js';
import { nodesIn, parseSelect } from '../sql/syntax.js';
import { type Replacement, replaced, tokensOf } from '../sql/tokens.js';
import { helperName, type MeasuredValue } from './program.js';
import { checkExpressionIn, isReference, placeholderFor, type Scope, scopeOf } from './values.js';

interface Template {
  readonly text: string;
  readonly columns: readonly Column[];
  readonly valueTypes: readonly string[];
  readonly rules: ExpressionRules;
  /** How many of its tokens are numbered columns. */
  readonly mentions: number;
}

const NUMBERED = helperName('name_');
const NUMBERED_OR_PLACEHOLDER = new RegExp(`"${NUMBERED}(\\d+)"|\0(\\d+)\0`, 'g');

const checks = new WeakMap<Database, Map<string, Promise<CheckedExpression | undefined>>>();

/** Checks a user's expression, puts a placeholder for each $name in it, and makes its NaNs null. */
export async function checkInScope(
  scope: Scope,
  text: string,
  setting: string,
  rules: ExpressionRules = { allowed: [] },
): Promise<CheckedExpression> {
  const { database } = scope;
  const { template, columns, values } = templateOf(scope, text, rules, await sqlKeywords(database));
  const checked = !text.includes(NUMBERED) && (await checkOnce(database, template));
  // A fault is told in the user's own words.
  if (!checked) return checkExpressionIn(scope, text, setting, rules);
  return {
    ...checked,
    sql: checked.sql.replace(NUMBERED_OR_PLACEHOLDER, (_, column, value) =>
      column === undefined ? values[value].placeholder : columns[column].spelling,
    ),
    uses: checked.uses.map((name) =>
      name.startsWith(NUMBERED) ? columns[Number(name.slice(NUMBERED.length))].name : name,
    ),
  };
}

/** The template, and what its numbers stand for. A key of the groups keeps its name, as does what may be a keyword. */
function templateOf(scope: Scope, text: string, rules: ExpressionRules, keywords: ReadonlySet<string>) {
  const tokens = tokensOf(text).map((token) => ({
    token,
    column: /^["\p{L}_]/u.test(token.text) ? scope.columnCalled(nameOfIdentifier(token.text) ?? token.text) : undefined,
  }));
  const named = new Set([
    ...(rules.groupBy ?? []).flatMap((name) => scope.columnCalled(name) ?? []),
    ...tokens.flatMap(({ token, column }) => (column && keywords.has(token.word) ? column : [])),
  ]);
  const columns: (Column & { readonly spelling: string })[] = [];
  const numbers = new Map<Column, number>();
  const values: MeasuredValue[] = [];
  const replacements: Replacement[] = [];
  for (const { token, column } of tokens) {
    const value = isReference(token) && scope.values.get(token.word.slice(1));
    if (value) replacements.push({ ...token, text: `$${NUMBERED}${values.push(value) - 1}` });
    if (!column || named.has(column)) continue;
    if (!numbers.has(column)) numbers.set(column, columns.push({ ...column, spelling: token.text }) - 1);
    replacements.push({ ...token, text: `"${NUMBERED}${numbers.get(column)}"` });
  }
  const template: Template = {
    text: replaced(text, replacements),
    columns: [...columns.map(({ type, sqlType }, number) => ({ name: NUMBERED + number, type, sqlType })), ...named],
    valueTypes: values.map(({ sqlType }) => sqlType),
    rules,
    mentions: replacements.length - values.length,
  };
  return { template, columns, values };
}

function checkOnce(database: Database, template: Template): Promise<CheckedExpression | undefined> {
  const known = checks.get(database) ?? new Map<string, Promise<CheckedExpression | undefined>>();
  const key = JSON.stringify(template);
  const check = known.get(key) ?? checkTemplate(database, template);
  checks.set(database, known.set(key, check));
  return check;
}

/** Gives nothing if it has a fault, or if a name is more than a column: that of a function or a field, say. */
async function checkTemplate(database: Database, { text, columns, valueTypes, rules, mentions }: Template) {
  const values = valueTypes.map(
    (sqlType, id) => [NUMBERED + id, { placeholder: placeholderFor(id), sqlType }] as const,
  );
  try {
    const nodes = nodesIn((await parseSelect(database, `select ${text}`, '')) ?? {});
    if (nodes.filter((node) => node.column_names?.[0].startsWith(NUMBERED)).length !== mentions) return undefined;
    const checked = await checkExpressionIn(scopeOf(database, columns, new Map(values)), text, '', rules);
    return checked.sqlType.includes(NUMBERED) ? undefined : checked;
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}
