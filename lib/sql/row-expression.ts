import { isDeepStrictEqual } from 'node:util';
import { type Column, findColumn } from '../columns/columns.js';
import { messageOf, UserError } from '../job/user-error.js';
import { quoted } from '../job/wording.js';
import { typeOfQuery } from './batch.js';
import type { Database } from './database.js';
import { blaming } from './errors.js';
import { type FunctionTrait, isClockWord, type SqlFunction, sqlFunctions, traitOf } from './functions.js';
import { identifier } from './quote.js';
import { childrenOf, nodesIn, parseSelect, type SyntaxNode } from './syntax.js';

export interface CheckedExpression {
  /** In brackets, and safe to put in a statement. */
  readonly sql: string;
  /** The columns that it reads, as the table spells them. */
  readonly uses: string[];
  readonly sqlType: string;
  /** How many window functions it calls, if any. */
  readonly windows?: number;
}

export interface ExpressionRules {
  readonly allowed: readonly (FunctionTrait | 'window')[];
  /** Makes it an expression over the groups of these columns. */
  readonly groupBy?: readonly string[];
}

const USE_LET = 'Compute whole-table values in a let step, as in let: {mean: avg(x)}, and then use $mean.';
const USE_WINDOW = "For the value of each row's own group, add over (partition by …).";
const WINDOW_ONLY = /^(lag|lead|row_number|ntile|cume_dist|(dense_|percent_)?rank|(first|last|nth)_value)$/i;
const REFUSED_TRAITS: Record<FunctionTrait, string> = {
  aggregate: `is an aggregate, but this SQL sees one row at a time.\n${USE_LET}`,
  unnest: 'makes several rows from one.\nUse it in a query.',
  random: 'differs each time it runs.\nUse a sample step, or hash() of a column.',
  clock: 'differs each time it runs.\nFix the moment in a let step, as in let: {today: current_date}, and use $today.',
  system: "reaches outside the job's data.\nRemove it.",
};
const TIME_AND_NUMBER = /'[-+]\(TIME[^,]*, (?!INTERVAL|TIME|DATE)/;
const REFUSED_CLASSES: Record<string, string> = {
  WINDOW: 'a window function cannot be used here.\nGive its result a column in an earlier derive step.',
  SUBQUERY: `a subquery cannot be used here.\n${USE_LET} To look values up in another table, use a join step.`,
  STAR: '* and COLUMNS cannot be used here.\nName each column.',
  POSITIONAL_REFERENCE: 'a column cannot be given by its position.\nUse its name.',
  PARAMETER: 'there is no value for its parameter.\nOnly the steps after a let step can use $name.',
};

/** Checks that a user's SQL is one expression, whose value depends on one row of these columns and on nothing else. */
export function checkRowExpression(
  database: Database,
  sql: string,
  columns: readonly Column[],
  setting: string,
): Promise<CheckedExpression> {
  return checkExpression(database, sql, columns, setting, { allowed: [] });
}

/** The same check, for an expression that may have some traits, such as an aggregate. */
export async function checkExpression(
  database: Database,
  text: string,
  columns: readonly Column[],
  setting: string,
  { allowed, groupBy }: ExpressionRules,
): Promise<CheckedExpression> {
  const { sql, tree } = await parseExpression(database, text, setting);
  const windows = allowed.includes('window') ? nodesIn(tree).filter((node) => node.class === 'WINDOW') : [];
  for (const node of nodesIn(tree)) {
    if (windows.includes(node)) continue;
    if (node.class && node.class in REFUSED_CLASSES) throw new UserError(`${setting}: ${REFUSED_CLASSES[node.class]}`);
    const trait = await traitOf(database, node);
    if (!trait) continue;
    const name = node.function_name?.replace(/_star$/, '') ?? '';
    if (WINDOW_ONLY.test(name))
      throw new UserError(`${setting}: ${name}() needs a window.\nWrite ${name}(…) over (partition by … order by …).`);
    if (allowed.includes(trait)) continue;
    const orWindow = trait === 'aggregate' && allowed.includes('window') ? ` ${USE_WINDOW}` : '';
    throw new UserError(`${setting}: ${name}() ${REFUSED_TRAITS[trait]}${orWindow}`);
  }
  const used = new Set<Column>();
  for (const name of namesIn(tree, await sqlFunctions(database))) {
    const isClock = isClockWord(name) && !columns.some((column) => column.name.toLowerCase() === name.toLowerCase());
    if (!isClock) used.add(findUsedColumn(columns, name, text, setting));
    else if (!allowed.includes('clock')) throw new UserError(`${setting}: ${name} ${REFUSED_TRAITS.clock}`);
  }
  const grouping = groupBy ? `group by (${groupBy.map(identifier).join(', ')})` : '';
  const needed = new Set([...used, ...(groupBy ?? []).map((name) => findColumn(columns, name, setting))]);
  const query = `select ${sql} from ${emptyRelation([...needed])} ${grouping}`;
  const sqlType = await blaming(setting, () => typeOfQuery(database, query)).catch((error) => {
    if (windows.length > 0 && /\brange\b/i.test(text) && TIME_AND_NUMBER.test(messageOf(error)))
      error.message += ' Over times, a range is written as in: range interval 7 days preceding.';
    throw error;
  });
  return {
    sql,
    uses: Array.from(used, ({ name }) => name),
    sqlType,
    ...(windows.length > 0 && { windows: windows.length }),
  };
}

/** An expression in brackets, which a comment at its end cannot swallow. */
export function bracketed(text: string): string {
  return text.includes('--') ? `(${text}\n)` : `(${text})`;
}

/** A relation with these columns and no rows. */
export function emptyRelation(columns: readonly Column[]): string {
  const nulls = columns.map(({ name, sqlType }) => `null::${sqlType} as ${identifier(name)}`);
  return `(select ${nulls.join(', ') || 'null'} limit 0)`;
}

/** Text that gives the same tree with brackets and without can neither close a bracket nor add a clause. */
async function parseExpression(database: Database, text: string, setting: string) {
  const sql = bracketed(text);
  const bare = await parseSelect(database, `select ${text}`, setting);
  const enclosed = bare && (await parseSelect(database, `select ${sql}`, setting).catch(() => undefined));
  if (!bare?.select_list || !isDeepStrictEqual(bare, enclosed))
    throw new UserError(`${setting}: ${quoted(text)} is not one SQL expression.\nWrite one, such as price * 2 > 10.`);
  return { sql, tree: bare.select_list[0] };
}

/** The names that stand for columns: not a lambda's parameters, nor a struct's fields. */
function namesIn(node: SyntaxNode, functions: ReadonlyMap<string, SqlFunction>): string[] {
  if (node.column_names) return [node.column_names[0]];
  const takesLambda = functions.get(node.function_name?.toLowerCase() ?? '')?.takesLambda;
  const below = childrenOf(node).flatMap((child) => {
    // Anywhere else, an arrow reads from JSON.
    if (!takesLambda || !child.lhs || !child.expr) return namesIn(child, functions);
    const parameters = namesIn(child.lhs, functions).map((name) => name.toLowerCase());
    return namesIn(child.expr, functions).filter((name) => !parameters.includes(name.toLowerCase()));
  });
  // The parser takes the column in name.upper() for a schema.
  const receiver = node.catalog ?? node.schema;
  return node.function_name && receiver && receiver !== 'main' ? [receiver, ...below] : below;
}

function findUsedColumn(columns: readonly Column[], name: string, text: string, setting: string): Column {
  try {
    return findColumn(columns, name, setting);
  } catch (error) {
    if (error instanceof UserError && text.includes(identifier(name)))
      error.message += "\nDouble quotes name a column; text goes in 'single quotes'.";
    throw error;
  }
}
