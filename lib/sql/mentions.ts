import { nameIn, tokensOf } from './tokens.js';

/** DuckDB takes any sign beyond ASCII for part of a name, as in price€. */
const SPLIT_BY_TOKENS = /(?![\p{ASCII}\p{L}])./su;

/** Those of `names` that any text within `plan` spells, whole or as a name in SQL. It errs towards too many. */
export function mentionedIn(plan: unknown, names: readonly string[]): string[] {
  const found = new Set<string | undefined>();
  let takesAny = false;
  const visit = (value: unknown) => {
    if (typeof value === 'string') {
      takesAny ||= /\bcolumns\s*\(|#\d/i.test(value);
      for (const name of [value.toLowerCase(), ...tokensOf(value).map(nameIn)]) found.add(name);
    } else if (typeof value === 'object' && value && !ArrayBuffer.isView(value)) Object.values(value).forEach(visit);
  };
  visit(plan);
  return names.filter((name) => takesAny || found.has(name.toLowerCase()) || SPLIT_BY_TOKENS.test(name));
}
