import { constantOf } from './batch.js';
import type { Database } from './database.js';
import { nodesIn, parseSelect, type SyntaxNode } from './syntax.js';
import { nameIn, tokensOf } from './tokens.js';

/** What keeps a function from being a plain function of one row. `system` ones see or change DuckDB itself. */
export type FunctionTrait = 'aggregate' | 'unnest' | 'random' | 'clock' | 'system';

export interface SqlFunction {
  readonly aggregate: boolean;
  readonly stable: boolean;
  readonly takesLambda: boolean;
  /** The bodies, if it is a macro. */
  readonly definitions: readonly string[];
}

const RANDOM = /^(random|uuid|uuidv4|uuidv7|gen_random_uuid)$/;
const CLOCK =
  /^(now|today|transaction_timestamp|get_current_time(stamp)?|(current_|current_local|local)(date|time|timestamp))$/;
/** Besides `CLOCK`: macros and forms that call those, and the makers of ids. */
const VARIES = /^(ago?|age|pg_\w+_time|\w*uuid\w*)$/;
/** These reach past their arguments, though the catalog calls them consistent or does not list them. */
const SYSTEM = /^(getenv|getvariable|current_setting|json_serialize_plan)$/;

let catalog: ReadonlyMap<string, SqlFunction> | undefined;
let keywords: ReadonlySet<string> | undefined;

/** DuckDB's functions by name, other than those that give tables. */
export async function sqlFunctions(database: Database): Promise<ReadonlyMap<string, SqlFunction>> {
  if (catalog) return catalog;
  const rows = await constantOf<({ name: string } & SqlFunction)[]>(
    database,
    `(select list(known) from (
       select lower(function_name) as name,
         bool_or(function_type = 'aggregate') as aggregate,
         bool_and(coalesce(stability, 'CONSISTENT') = 'CONSISTENT') as stable,
         bool_or(parameter_types::varchar like '%LAMBDA%') as takesLambda,
         list(macro_definition).list_distinct() as definitions
       from duckdb_functions() where internal and function_type in ('scalar', 'aggregate', 'macro') group by 1) known)`,
  );
  catalog ??= new Map(rows.map((known) => [known.name, known]));
  return catalog;
}

/** The words that the parser may take for something other than a name, in lower case. */
export async function sqlKeywords(database: Database): Promise<ReadonlySet<string>> {
  keywords ??= new Set(await constantOf<string[]>(database, '(select list(keyword_name) from duckdb_keywords())'));
  return keywords;
}

/** Whether a bare word such as current_date tells the time. */
export function isClockWord(name: string): boolean {
  return /^(current_|local)/i.test(name) && CLOCK.test(name.toLowerCase());
}

/** Whether SQL may read the clock, or make ids that no seed fixes. It errs towards yes, and needs no database. */
export function mayVaryByRun(sql: string): boolean {
  const tokens = tokensOf(sql);
  return tokens.some((token, at) => {
    const name = nameIn(token);
    return tokens[at + 1]?.word === '(' ? CLOCK.test(name) || VARIES.test(name) : isClockWord(name);
  });
}

/** The trait of a function call, looking through macros. */
export async function traitOf(
  database: Database,
  call: SyntaxNode,
  within?: string,
): Promise<FunctionTrait | undefined> {
  const name = call.function_name?.toLowerCase();
  if (name === undefined || name === 'error') return undefined;
  if (SYSTEM.test(name) || name === within) return 'system';
  if (RANDOM.test(name)) return 'random';
  if (CLOCK.test(name) || (name === 'age' && !call.schema && call.children?.length === 1)) return 'clock';
  if (name === 'unnest' || name === 'unlist') return 'unnest';
  const known = (await sqlFunctions(database)).get(name);
  if (known?.aggregate) return 'aggregate';
  if (known && !known.stable) return 'system';
  for (const definition of known?.definitions ?? []) {
    for (const node of nodesIn((await parseSelect(database, `select ${definition}`, name)) ?? {})) {
      if (node.class === 'SUBQUERY') return 'system';
      if (node.column_names?.some(isClockWord)) return 'clock';
      const trait = await traitOf(database, node, name);
      if (trait) return trait;
    }
  }
  return undefined;
}
