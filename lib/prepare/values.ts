import { type Column, columnOf, findColumn, lookUpColumn } from '../columns/columns.js';
import { messageOf, UserError } from '../job/user-error.js';
import { quoted, suggest } from '../job/wording.js';
import type { Database } from '../sql/database.js';
import { identifier } from '../sql/quote.js';
import { bracketed, type CheckedExpression, checkExpression, type ExpressionRules } from '../sql/row-expression.js';
import { nodesIn, parseSelect } from '../sql/syntax.js';
import { nameIn, replaced, type Token, tokensOf } from '../sql/tokens.js';
import { withoutNaNWithin } from './nan.js';
import { helperName, type MeasuredValue } from './program.js';

/** The SQL of each value that has been measured, by its placeholder. */
export type Constants = ReadonlyMap<string, string>;

/** What a user's expression can refer to. */
export interface Scope {
  readonly database: Database;
  readonly columns: readonly Column[];
  /** What each $name means, by its name in lower case. */
  readonly values: Pick<ReadonlyMap<string, MeasuredValue>, 'get' | 'keys'>;
  columnCalled(name: string): Column | undefined;
}

export function scopeOf(database: Database, columns: readonly Column[], values: Scope['values']): Scope {
  return { database, columns, values, columnCalled: (name) => lookUpColumn(columns, name) };
}

/** No SQL of a user's holds a NUL, so none can imitate a placeholder. */
export function placeholderFor(id: number): string {
  return `\0${id}\0`;
}

export function idOf({ placeholder }: MeasuredValue): string {
  return placeholder.replaceAll('\0', '');
}

/** SQL with each placeholder replaced by what `meanings` has for it. Others stay. */
export function bind(sql: string, meanings: ReadonlyMap<string, string>): string {
  return sql.replace(/\0\d+\0/g, (placeholder) => meanings.get(placeholder) ?? placeholder);
}

export function placeholdersIn(sql: string): string[] {
  return sql.match(/\0\d+\0/g) ?? [];
}

/** What stands for a value while SQL is checked. */
export function standIn({ sqlType }: MeasuredValue): string {
  return `(try_cast('1' as ${sqlType}))`;
}

/** What `checkInScope` does for an expression or its template. */
export async function checkExpressionIn(
  scope: Scope,
  text: string,
  setting: string,
  rules: ExpressionRules,
): Promise<CheckedExpression> {
  const checked = await checkWithValues(scope, text, setting, rules);
  const values = referencesIn(text).map((token) => findValue(scope.values, token.text, setting));
  const standIns = new Map(values.map((value) => [value.placeholder, standIn(value)]));
  const used = checked.uses.map((name) => findColumn(scope.columns, name, setting));
  return { ...checked, sql: await withoutNaNWithin(scope.database, checked, used, (sql) => bind(sql, standIns)) };
}

/**
 * Checks a step's entries as if one after another, so that each can use those before it, which are called `prefix` and
 * their names. All are first tried at once, which lets their statements be shared.
 */
export async function* checkedInTurn<Checked>(
  entries: Readonly<Record<string, string>>,
  check: (name: string, text: string) => Promise<Checked>,
  prefix = '',
): AsyncGenerator<[name: string, Checked]> {
  const tries = await Promise.allSettled(Object.entries(entries).map(([name, text]) => check(name, text)));
  const defined = new Set<string>();
  for (const [index, [name, text]] of Object.entries(entries).entries()) {
    const tried = tries[index];
    const holds = tried.status === 'fulfilled' && !tokensOf(text).some((token) => defined.has(nameIn(token)));
    yield [name, holds ? tried.value : await check(name, text)];
    defined.add(prefix + name.toLowerCase());
  }
}

/** The text with what `spell` gives in the place of each $name. */
export function spellValues(
  { values }: Scope,
  text: string,
  setting: string,
  spell: (value: MeasuredValue) => string,
): string {
  const spelled = referencesIn(text).map((token) => ({
    ...token,
    text: spell(findValue(values, token.text, setting)),
  }));
  return replaced(text, spelled);
}

/** An expression or a query that has passed its check, with a placeholder for each $name. */
export async function withPlaceholders(scope: Scope, text: string, setting: string, prefix = ''): Promise<string> {
  const count = referencesIn(text).length;
  if (count === 0) return text;
  // A constant put inside quotes would end them, so the parser must agree on where the references are.
  const tree = await parseSelect(scope.database, prefix + spellValues(scope, text, setting, () => '($1)'), setting);
  if (nodesIn(tree ?? {}).filter((node) => node.class === 'PARAMETER').length !== count)
    throw new UserError(`${setting}: it is unclear where the quotes in ${quoted(text)} end.\nUse plain 'quotes'.`);
  return spellValues(scope, text, setting, ({ placeholder }) => placeholder);
}

export function isReference({ word }: Token): boolean {
  return /^\$[^$]+$/.test(word);
}

function referencesIn(text: string): Token[] {
  return tokensOf(text).filter(isReference);
}

async function checkWithValues(
  scope: Scope,
  text: string,
  setting: string,
  rules: ExpressionRules,
): Promise<CheckedExpression> {
  const { database, columns, values } = scope;
  const references = referencesIn(text);
  const spelled = (spell: (value: MeasuredValue) => string) => spellValues(scope, text, setting, spell);
  if (references.length === 0) return checkExpression(database, text, columns, setting, rules);
  // Values are checked as columns, since DuckDB would compute with a stand-in. But some arguments, such as the
  // fraction of a quantile, have to be constants.
  const columnFor = (value: MeasuredValue) => columnOf(helperName(`value ${idOf(value)}`), value.sqlType);
  const extra = [...new Set(references.map((token) => findValue(values, token.text, setting)))].map(columnFor);
  const groupBy = rules.groupBy && [...rules.groupBy, ...extra.map(({ name }) => name)];
  const asColumns = spelled((value) => `(${identifier(columnFor(value).name)})`);
  const checked = await checkExpression(database, asColumns, [...columns, ...extra], setting, {
    ...rules,
    groupBy,
  }).catch((error) => {
    if (!/constant/i.test(messageOf(error))) throw error;
    return checkExpression(database, spelled(standIn), columns, setting, rules);
  });
  const sql = bracketed(await withPlaceholders(scope, text, setting, 'select '));
  return { ...checked, sql, uses: checked.uses.filter((name) => !extra.some((column) => column.name === name)) };
}

function findValue(values: Scope['values'], reference: string, setting: string): MeasuredValue {
  const value = values.get(reference.slice(1).toLowerCase());
  if (value) return value;
  const known = Array.from(values.keys(), (name) => `$${name}`);
  const remedy = known.length > 0 ? suggest(reference, known) : 'Define it in an earlier let step.';
  throw new UserError(`${setting}: there is no value ${quoted(reference)}. ${remedy}`);
}
