import { identifier, literal } from '../../sql/quote.js';

/** Each row's number in `data`. The query's own names start with #, as users' seldom do. */
export const ROW = identifier('#n');

/** The named relations of a WITH clause, each of which may read those before it. */
export class Chain {
  private readonly parts: string[] = [];
  private readonly names = new Set<string>();

  /** Returns its name in SQL. What `isKept` is computed once, however often it is read. */
  add(wanted: string, query: string, isKept = false): string {
    let name = wanted;
    for (let count = 2; this.names.has(name); count++) name = `${wanted} ${count}`;
    this.names.add(name);
    this.parts.push(`${identifier(`#${name}`)} as ${isKept ? 'materialized ' : ''}(\n  ${query}\n)`);
    return identifier(`#${name}`);
  }

  end(query: string): string {
    return `with ${this.parts.join(',\n')}\n${query}`;
  }
}

export function selectFrom(relation: string, list: readonly string[], condition?: string): string {
  return `select ${list.join(',\n    ')}\n  from ${relation}${condition ? `\n  where ${condition}` : ''}`;
}

export function doubles(values: ArrayLike<number>): string {
  return `${literal(`[${Array.from(values).join(', ')}]`)}::double[]`;
}

/**
 * A table of constants. DuckDB splits one text into a million rows in a second, and takes minutes to plan them as VALUES.
 * No cell may hold a space or a semicolon. `columns` are names and types, and `id` counts the rows from 1.
 */
export function constantTable(rows: readonly string[], columns: Readonly<Record<string, string>>): string {
  const cells = Object.entries(columns).map(([name, type], at) => `cells[${at + 1}]::${type} as ${name}`);
  const lines = rows.length > 0 ? `string_split(${literal(rows.join(';'))}, ';')` : '[]::varchar[]';
  return `select id, ${cells.join(', ')}
  from (select string_split(unnest(lines), ' ') as cells, unnest(range(1, len(lines) + 1))::integer as id
    from (select ${lines} as lines))`;
}

/** Stops the query, where a wrong answer is the alternative. */
export function stop(message: string, value?: string): string {
  return `error(${literal(message)}${value ? ` || ${value}::varchar` : ''})`;
}
