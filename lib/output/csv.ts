import type { Column } from '../columns/columns.js';
import { type Database, queryRows } from '../sql/database.js';
import { identifier, literal } from '../sql/quote.js';

/** UTF-8 with a header, as RFC 4180 quotes it. A null is an empty field, and empty text is "". */
export async function writeCsv(
  database: Database,
  relation: string,
  names: readonly string[],
  path: string,
): Promise<void> {
  // A lone null would be an empty line, which readers pass over.
  const cells = names.length === 1 ? `coalesce(#1::varchar, '') as ${identifier(names[0])}` : '*';
  await database.run(`copy (select ${cells} from ${relation}) to ${literal(path)} (format csv, header)`);
}

/** The columns with text that a spreadsheet would run as a formula. CSV has no way to say that it is only text. */
export async function columnsLikeFormulas(
  database: Database,
  relation: string,
  columns: readonly Column[],
): Promise<string[]> {
  const pattern = String.raw`^\s*(=.|[-+@].*[\pL(])`;
  const tests = columns.map(({ name, type }) => {
    const matches = (text: string) => `regexp_matches(${text}, ${literal(pattern)})`;
    return [matches(literal(name)), ...(type === 'text' ? [`bool_or(${matches(identifier(name))})`] : [])].join(' or ');
  });
  const [found] = await queryRows(database, `select ${tests} from ${relation} group by ()`);
  return columns.filter((_, index) => found[index]).map(({ name }) => name);
}
