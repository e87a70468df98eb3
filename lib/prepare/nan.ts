// In the steps NaN is missing, as it is to users of pandas. DuckDB takes it for the greatest number, so it is made null
// wherever it can arise: in a column that enters the steps, and in every part of an expression that computes a float.

import { isDeepStrictEqual } from 'node:util';
import { type Column, isFloat } from '../columns/columns.js';
import type { DataFrame } from '../partitions/frame.js';
import { typeOfQuery } from '../sql/batch.js';
import type { Database } from '../sql/database.js';
import { identifier } from '../sql/quote.js';
import { type CheckedExpression, emptyRelation } from '../sql/row-expression.js';
import { parseSelect } from '../sql/syntax.js';
import type { Replacement, Token } from '../sql/tokens.js';
import { replaced, tokensOf } from '../sql/tokens.js';
import { startsFrame, startsNulls } from './window/syntax.js';

/** A range of SQL in which no operator binds more loosely than arithmetic does. */
interface ArithmeticOperand {
  /** Those outside its brackets, and the brackets themselves. */
  readonly tokens: Token[];
  readonly brackets: Bracket[];
}

/** What stands within a pair of brackets, or between CASE and END. */
interface Bracket {
  /** The function that it belongs to. */
  readonly name?: Token;
  readonly close: Token;
  readonly operands: ArithmeticOperand[];
  /** Whether a cast or a method follows it. */
  readonly isConverted: boolean;
}

const SEPARATOR =
  /^([,<>=!|&~:]|and|or|not|is|isnull|notnull|in|between|when|then|else|as|from|where|distinct|order|by|asc|desc|nulls)$/;
/** These give NaN for NaN, so it can be caught once, outside them. */
const PASSES_NAN = /^(abs|sqrt|cbrt|exp|ln|log|log2|log10|round|floor|ceil|a?(sin|cos|tan)|atan2|radians|degrees)$/;
/** These give one of their arguments. */
const PICKS = /^(coalesce|ifnull|nullif|if|greatest|least|min|max|mode)$/;
const LIST_FUNCTION = /^(list_\w+|array_\w+|apply|filter|reduce)$/;
const NAN = "'nan'::double";

/** SQL of this type, with null for NaN. */
export function withoutNaN(sql: string, type: Pick<Column, 'sqlType'>): string {
  return isFloat(type) ? `nullif(${sql}, ${NAN})` : sql;
}

/** The same for these columns of a frame that has no formulas yet. */
export function withoutNaNs(frame: DataFrame, columns: readonly Column[]): DataFrame {
  const formulas = columns
    .filter((column) => isFloat(column) && !frame.held(column.name))
    .map((column) => ({ column: column.name, sql: withoutNaN(identifier(column.name), column), uses: [column.name] }));
  const cleared = frame.mapHeld((column) => (isFloat(column) ? column.withoutNaNs() : column));
  return formulas.length > 0 ? cleared.compute(formulas) : cleared;
}

/** An expression with null for each NaN that it computes, even on the way. `bound` fills in its placeholders. */
export async function withoutNaNWithin(
  database: Database,
  expression: CheckedExpression,
  columns: readonly Column[],
  bound: (sql: string) => string,
): Promise<string> {
  const { sql } = expression;
  const relation = emptyRelation(columns);
  // What has no meaning alone is left as it is.
  const givesFloat = (start: number, end: number) =>
    typeOfQuery(database, `select ${bound(sql.slice(start, end))} from ${relation} group by all`).then(
      (sqlType) => isFloat({ sqlType }),
      () => false,
    );
  const edits: (Replacement & { readonly bracket: string })[] = [];
  const insert = (at: number, text: string, bracket: string) => ({ start: at, end: at, text, bracket });

  async function visit(operand: ArithmeticOperand, isCaughtOutside: boolean): Promise<void> {
    const { start } = operand.tokens[0];
    const { end } = operand.tokens[operand.tokens.length - 1];
    if (isComparedNaN(sql, start, end)) return;
    const catches = !isCaughtOutside && computes(operand) && (await givesFloat(start, end));
    const first = edits.length;
    for (const { name, close, operands, isConverted } of operand.brackets) {
      if (name && LIST_FUNCTION.test(name.word) && operands.some(startsLambda)) continue;
      const passes = !isConverted && (name ? PASSES_NAN.test(name.word) : close.text === ')');
      const asksForNaN = name?.word === 'isnan';
      if (asksForNaN) edits.push(insert(name.start, ' coalesce(', '('));
      for (const inner of operands) await visit(inner, passes && (catches || isCaughtOutside));
      if (asksForNaN) edits.push(insert(close.end, ', true)', ')'));
    }
    if (!catches) return;
    // nullif computes its argument twice, which would multiply with every level.
    const [before, after] =
      edits.length - first > 4
        ? [' list_transform([', `], lambda v: nullif(v, ${NAN}))[1] `]
        : [' nullif(', `, ${NAN})`];
    edits.splice(first, 0, insert(start, before, '('));
    edits.push(insert(end, after, ')'));
  }

  const [whole] = operandsOf(tokensOf(sql), 0).operands;
  await visit(whole, false);
  const treeOf = (text: string) => parseSelect(database, `select ${bound(text)}`, '').catch(() => undefined);
  const bracketed = replaced(
    sql,
    edits.map((edit) => ({ ...edit, text: edit.bracket })),
  );
  // The parser confirms that each range is a node of its tree.
  const isSound = edits.length > 0 && isDeepStrictEqual(await treeOf(bracketed), await treeOf(sql));
  if (!isSound) return computes(whole) ? withoutNaN(sql, expression) : sql;
  return `(${replaced(sql, edits)})`;
}

/** `x <> 'nan'::double` asks for the rows that have a number. With null in its place it would keep none. */
function isComparedNaN(sql: string, start: number, end: number): boolean {
  const isNaNConstant = /^('nan'\s*::\s*\w+|cast\s*\(\s*'nan'\s+as\s+\w+\s*\))$/i.test(sql.slice(start, end));
  return isNaNConstant && (/[<>=]\s*$/.test(sql.slice(0, start)) || /^\s*[<>=!]/.test(sql.slice(end)));
}

/** Whether it can be NaN though no column and no part of it is. */
function computes({ tokens, brackets }: ArithmeticOperand): boolean {
  if (brackets.length === 0) return tokens.length > 1 && tokens.some(({ text }) => /^[-+*/%^.:]$/.test(text));
  const [{ name, close, operands }] = brackets;
  if (tokens.length > (name ? 3 : 2)) return true;
  // Operands in plain brackets are joined by an operator, which may be one such as <->.
  return name ? !PICKS.test(name.word) : close.text === ')' && operands.length > 1;
}

/** A lambda's parameter may have the name of a column, and another type. */
function startsLambda({ tokens }: ArithmeticOperand): boolean {
  return tokens[0].word === 'lambda' || tokens[tokens.length - 1].text === '-';
}

/** The operands from a token on, and the position of the token that closes their bracket. */
function operandsOf(tokens: readonly Token[], from: number): { operands: ArithmeticOperand[]; next: number } {
  const operands: ArithmeticOperand[] = [{ tokens: [], brackets: [] }];
  let next = from;
  for (; next < tokens.length; next++) {
    const [before, token, after] = [tokens[next - 1], tokens[next], tokens[next + 1]];
    const word = before?.text === '.' && /^\w/.test(token.word) ? '' : token.word;
    if (/^([)\]}]|end)$/.test(word)) break;
    const isCast = word === ':' && (before?.text === ':' || after?.text === ':');
    const endsWindowPart = word !== '' && (startsNulls(tokens, next) || startsFrame(tokens, next));
    if ((SEPARATOR.test(word) && !isCast) || endsWindowPart) {
      operands.push({ tokens: [], brackets: [] });
      continue;
    }
    const operand = operands[operands.length - 1];
    const isCall = word === '(' && /^[\p{L}_"]/u.test(operand.tokens.at(-1)?.text ?? '');
    operand.tokens.push(token);
    if (!/^([([{]|case)$/.test(word)) continue;
    const inner = operandsOf(tokens, next + 1);
    next = Math.min(inner.next, tokens.length - 1);
    operand.tokens.push(tokens[next]);
    operand.brackets.push({
      name: isCall ? before : undefined,
      close: tokens[next],
      operands: inner.operands,
      isConverted: /^[:.[]$/.test(tokens[next + 1]?.text ?? ''),
    });
  }
  return { operands: operands.filter((operand) => operand.tokens.length > 0), next };
}
