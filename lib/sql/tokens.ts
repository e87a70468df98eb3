/** A word, constant or sign of a SQL text. */
export interface Token {
  readonly text: string;
  /** The text in lower case, to compare with keywords. */
  readonly word: string;
  readonly start: number;
  readonly end: number;
  /** How many brackets are open around it. A bracket is not inside itself. */
  readonly depth: number;
}

export interface Replacement {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

const TOKEN = new RegExp(
  [
    /--[^\n\r]*|\/\*/,
    /[eE]'(?:[^'\\]|\\.|'')*'/,
    /'(?:[^']|'')*'|"(?:[^"]|"")*"/,
    /(?<tag>\$(?:[\p{L}_][\p{L}\d_]*)?\$).*?\k<tag>/u,
    /\$?[\p{L}_][\p{L}\p{M}\d_$]*|\d[\d_]*\.?\d*(?:[eE][+-]?\d+)?|\S/u,
  ]
    .map(({ source }) => source)
    .join('|'),
  'gsu',
);

/**
 * Splits SQL into tokens, without its comments, so that it can be edited in place: DuckDB's parser tells neither where
 * a node ends nor prints a tree back exactly. Whether SQL is allowed is always decided on the parser's tree.
 */
export function tokensOf(sql: string): Token[] {
  const tokens: Token[] = [];
  let depth = 0;
  for (let match = TOKEN.exec(sql); match; match = TOKEN.exec(sql)) {
    const [text] = match;
    if (text === '/*') TOKEN.lastIndex = endOfComment(sql, match.index);
    if (text === '/*' || text.startsWith('--')) continue;
    if (')]}'.includes(text)) depth--;
    tokens.push({ text, word: text.toLowerCase(), start: match.index, end: TOKEN.lastIndex, depth });
    if ('([{'.includes(text)) depth++;
  }
  return tokens;
}

/** The text with these ranges replaced. They are in order and do not overlap. */
export function replaced(sql: string, replacements: readonly Replacement[]): string {
  const pieces = replacements.map(({ start, text }, index) => sql.slice(replacements[index - 1]?.end, start) + text);
  return pieces.join('') + sql.slice(replacements.at(-1)?.end);
}

/** A token as a name: without its quotes, in lower case. */
export function nameIn({ word }: Token): string {
  return word.startsWith('"') ? word.slice(1, -1).replaceAll('""', '"') : word;
}

/** Block comments nest. */
function endOfComment(sql: string, start: number): number {
  let open = 0;
  for (const mark of sql.slice(start).matchAll(/\/\*|\*\//g)) {
    open += mark[0] === '/*' ? 1 : -1;
    if (open === 0) return start + mark.index + 2;
  }
  return sql.length;
}
