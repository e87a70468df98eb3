import { UserError } from '../job/user-error.js';
import { constantOf } from './batch.js';
import type { Database } from './database.js';
import { literal } from './quote.js';

/** A node of DuckDB's syntax tree. Only the fields that Shoal reads are listed. */
export interface SyntaxNode {
  /** Expressions have a class; queries and tables have only a type. */
  readonly class?: string;
  readonly type?: unknown;
  readonly alias?: string;
  readonly function_name?: string;
  readonly catalog?: string;
  readonly schema?: string;
  readonly children?: readonly SyntaxNode[];
  readonly column_names?: readonly string[];
  /** Whether a star is COLUMNS(…), which is also how ORDER BY ALL is parsed. */
  readonly columns?: boolean;
  readonly lhs?: SyntaxNode;
  readonly expr?: SyntaxNode;
  readonly select_list?: readonly SyntaxNode[];
  readonly function?: SyntaxNode;
  readonly table_name?: string;
  readonly catalog_name?: string;
  readonly schema_name?: string;
  readonly column_name_alias?: readonly string[];
  readonly ref_type?: string;
  readonly query?: SyntaxNode;
  readonly cte_name?: string;
  readonly cte_map?: { readonly map?: readonly { readonly key: string; readonly value: SyntaxNode }[] };
}

interface Parsed {
  readonly error_type?: string;
  readonly error_message?: string;
  readonly statements?: readonly { readonly node: SyntaxNode }[];
}

/** The tree of a text that is one SELECT, or `undefined` for any other valid SQL. Nothing is run or looked up. */
export async function parseSelect(database: Database, sql: string, setting: string): Promise<SyntaxNode | undefined> {
  // The parser stops at a NUL, so what follows one would go unchecked.
  if (sql.includes('\0')) throw new UserError(`${setting}: the SQL holds a NUL character.\nWrite it as chr(0).`);
  const json = await constantOf<string>(
    database,
    `json_serialize_sql(${literal(sql)}, skip_null := true, skip_empty := true)`,
  );
  // Quotes within the tree's own texts are escaped, so only its keys match.
  const parsed: Parsed = JSON.parse(
    json.replace(/"value":-?Infinity/g, '"value":null').replace(/"query_location":\d+/g, '"query_location":0'),
  );
  if (parsed.error_type === 'parser') {
    throw new UserError(
      `${setting}: ${parsed.error_message}.\nWrite DuckDB SQL, with 'single quotes' around text and "double quotes" around a name that holds spaces or is a keyword.`,
    );
  }
  return parsed.statements?.length === 1 ? parsed.statements[0].node : undefined;
}

/** The nodes directly below one. */
export function childrenOf(node: SyntaxNode): SyntaxNode[] {
  return Object.values(node)
    .flat()
    .filter((value) => typeof value === 'object' && value !== null);
}

/** A node and all below it. */
export function nodesIn(node: SyntaxNode): SyntaxNode[] {
  return [node, ...childrenOf(node).flatMap(nodesIn)];
}
