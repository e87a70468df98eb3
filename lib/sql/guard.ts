import { UserError } from '../job/user-error.js';
import { quoted, suggest } from '../job/wording.js';
import type { Database } from './database.js';
import { traitOf } from './functions.js';
import { pivotsAsSelects } from './pivot.js';
import { bracketed } from './row-expression.js';
import { childrenOf, nodesIn, parseSelect, type SyntaxNode } from './syntax.js';
import { nameIn, tokensOf } from './tokens.js';

export interface CheckedQuery {
  /** A relation, safe to put after FROM. */
  readonly relation: string;
  /** The tables that it reads, as the job spells them. */
  readonly tables: string[];
  /** Every name in it, in lower case, unless it can read columns without naming them. */
  readonly names?: ReadonlySet<string>;
  /** The names in its PIVOT clauses, if one of them takes its columns from the rows. */
  readonly pivotNames?: ReadonlySet<string>;
}

/** The table functions that make rows from their arguments alone. */
const GENERATORS = ['range', 'generate_series', 'unnest', 'json_each', 'json_tree', 'repeat', 'repeat_row'];
const WAY_OUT =
  'A query reads only data, the tables of the job and the queries before it. To use another file, name it under tables.';

/** Checks that a user's SQL is one query, which reads these tables and nothing else. */
export async function guardQuery(
  database: Database,
  text: string,
  known: readonly string[],
  setting: string,
): Promise<CheckedQuery> {
  const [tokens, sql] = [tokensOf(text), withoutSemicolons(text)];
  const plain = await parseSelect(database, sql, setting);
  const pivots = plain ? undefined : pivotsAsSelects(sql);
  const tree = plain ?? (pivots && (await parseSelect(database, pivots.sql, setting)));
  if (!tree) throw new UserError(`${setting}: this is not one SELECT.\nA query only reads; give each its own name.`);

  const nodes = nodesIn(tree);
  for (const node of nodes) {
    if (await reachesOutside(database, node)) {
      const name = node.function?.function_name ?? node.function_name;
      throw new UserError(`${setting}: ${name ? `${name}()` : 'SHOW'} reaches outside the job's data.\n${WAY_OUT}`);
    }
    if (node.class === 'PARAMETER')
      throw new UserError(
        `${setting}: a query takes no $values.\nCompute the value in a subquery, or derive a column.`,
      );
  }
  const tables = [...new Set(tablesIn(tree, []).map((name) => findTable(known, name, setting)))];
  const wholeRows = [...tables, ...nodes.flatMap((node) => (node.type === 'BASE_TABLE' && node.alias) || [])];
  // It is parsed as COLUMNS(*), but reads no further column.
  const isOrderByAll = ({ columns }: SyntaxNode) => columns && !tokens.some(({ word }) => word === 'columns');
  const unnamed = pivots || nodes.some((node) => !isOrderByAll(node) && readsUnnamedColumns(node, wholeRows));
  return {
    relation: bracketed(sql),
    tables,
    names: unnamed ? undefined : new Set(tokens.map(nameIn)),
    pivotNames: pivots?.names,
  };
}

export function withoutSemicolons(sql: string): string {
  return sql.slice(0, tokensOf(sql).findLast(({ word }) => word !== ';')?.end ?? 0);
}

/** The table that a name means. Like SQL, this ignores case. */
export function findTable(known: readonly string[], name: string, setting: string): string {
  const found = known.find((table) => table === name) ?? known.find((table) => isAlike(table, name));
  if (found !== undefined) return found;
  const hint = /[./\\]/.test(name) ? '' : ` ${suggest(name, known)}`;
  const remedy = `${hint}\n${WAY_OUT}`;
  throw new UserError(`${setting}: there is no table ${quoted(name)}.${remedy}`);
}

async function reachesOutside(database: Database, node: SyntaxNode): Promise<boolean> {
  if (node.type === 'TABLE_FUNCTION') return !GENERATORS.includes(node.function?.function_name?.toLowerCase() ?? '');
  if (node.type === 'SHOW_REF') return node.query === undefined;
  return (await traitOf(database, node)) === 'system';
}

/** The names after FROM that no WITH defines. DuckDB would take an unknown one for the name of a file. */
function tablesIn(node: SyntaxNode, outer: readonly string[]): string[] {
  const defined = node.type === 'RECURSIVE_CTE_NODE' && node.cte_name ? [...outer, node.cte_name] : [...outer];
  const names: string[] = [];
  for (const { key, value } of node.cte_map?.map ?? []) {
    names.push(...tablesIn(value, defined));
    defined.push(key);
  }
  if (node.type === 'BASE_TABLE') {
    const name = [node.catalog_name, node.schema_name, node.table_name].filter(Boolean).join('.');
    const isDefined = defined.some((other) => isAlike(other, node.table_name ?? ''));
    if (!isDefined || (node.schema_name ?? 'recurring') !== 'recurring') names.push(name);
  }
  const below = childrenOf(node).filter((child) => child !== node.cte_map);
  return [...names, ...below.flatMap((child) => tablesIn(child, defined))];
}

function readsUnnamedColumns(node: SyntaxNode, tables: readonly string[]): boolean {
  return (
    ['STAR', 'POSITIONAL_REFERENCE', 'PIVOT'].includes(String(node.type)) ||
    node.ref_type === 'NATURAL' ||
    (node.type === 'BASE_TABLE' && node.column_name_alias !== undefined) ||
    tables.some((table) => isAlike(table, node.column_names?.at(-1) ?? ''))
  );
}

function isAlike(one: string, other: string): boolean {
  return one.toLowerCase() === other.toLowerCase();
}
