import { nameIn, type Replacement, replaced, type Token, tokensOf } from './tokens.js';

const ENDS_PIVOT = ['order', 'limit', 'offset', 'union', 'intersect', 'except'];
const JOINS_WITHOUT_CONDITION = ['cross', 'natural', 'positional'];

/**
 * DuckDB gives no syntax tree for a PIVOT that takes its columns from the rows, since it runs as several statements.
 * Swapping three keywords makes `PIVOT t ON a USING b` into `FROM t SELECT a, b`, which has a tree with the same tables
 * and expressions. That is checked, and never run. Gives `undefined` if there is no such PIVOT.
 */
export function pivotsAsSelects(sql: string): { sql: string; names: Set<string> } | undefined {
  const tokens = tokensOf(sql);
  const swaps: Replacement[] = [];
  const names = new Set<string>();
  for (const [index, pivot] of tokens.entries()) {
    if (pivot.word !== 'pivot' && pivot.word !== 'pivot_wider') continue;
    const rest = tokens.slice(index + 1);
    const end = rest.findIndex(
      ({ depth, word }) => depth < pivot.depth || (depth === pivot.depth && ENDS_PIVOT.includes(word)),
    );
    const clause = end < 0 ? rest : rest.slice(0, end);
    if (isStandardForm(clause)) continue;
    const [first, second] = keywordsIn(clause.filter(({ depth }) => depth === pivot.depth));
    swaps.push({ ...pivot, text: 'from' });
    if (first) swaps.push({ ...first, text: 'select' });
    if (second) swaps.push({ ...second, text: ',' });
    for (const token of clause) names.add(nameIn(token));
  }
  swaps.sort((one, other) => one.start - other.start);
  return swaps.length > 0 ? { sql: replaced(sql, swaps), names } : undefined;
}

/** `FROM t PIVOT (sum(a) FOR b IN (…))` lists its columns, and so needs no help. */
function isStandardForm([open, ...rest]: readonly Token[]): boolean {
  if (open?.word !== '(') return false;
  const inside = rest.slice(
    0,
    rest.findIndex(({ depth }) => depth === open.depth),
  );
  return inside.some(({ word, depth }) => word === 'for' && depth === open.depth + 1);
}

/** The pivot's own ON and USING, as opposed to those of joins in its source. */
function keywordsIn(tokens: readonly Token[]): Token[] {
  let owed = 0;
  return tokens.filter(({ word }) => {
    if (word === 'join') owed++;
    if (JOINS_WITHOUT_CONDITION.includes(word)) owed--;
    if (word !== 'on' && word !== 'using') return false;
    return owed-- <= 0;
  });
}
