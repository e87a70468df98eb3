// A query that filters, groups with mergeable aggregates or takes the top rows is split in two. Every partition first
// reduces its rows to those that matter, or to one for each group. The query itself then runs on what is left.

import { type Column, isFloat } from '../columns/columns.js';
import type { TaskContext } from '../engine/context.js';
import { bytesOf, roomOf } from '../partitions/one-worker.js';
import type { Table } from '../partitions/table.js';
import { mergingMethodFor } from '../prepare/measure/methods.js';
import { argumentOf, callsIn } from '../prepare/measure/split.js';
import { helperColumn, type PartialAggregate } from '../prepare/program.js';
import { placeholderFor } from '../prepare/values.js';
import { type Database, describeQuery, withDatabase } from '../sql/database.js';
import { mostRowsFor } from '../sql/exact-sum.js';
import { sqlFunctions, traitOf } from '../sql/functions.js';
import type { CheckedQuery } from '../sql/guard.js';
import { identifier } from '../sql/quote.js';
import { nodesIn, parseSelect, type SyntaxNode } from '../sql/syntax.js';
import { nameIn, type Replacement, replaced, tokensOf } from '../sql/tokens.js';
import { type Clauses, clausesOf, statementOf } from './clauses.js';

/** One worker takes about as long for so many rows as a round does. */
const MOST_WHOLE_ROWS = 20_000_000;

/** A row's number in its table, which settles ties and the order of groups whatever the partitions are. */
export const TABLE_ROW = helperColumn('table row');

export interface Reduction {
  /** The table's columns that the query names. */
  readonly columns: readonly string[];
  /** Over one partition, as a view with the table's name, those columns and TABLE_ROW. */
  readonly partial: string;
  /** The most rows to give it at once. */
  readonly mostRows: number;
  /** A relation over all the partial results, as a view with the table's name. */
  readonly final: string;
}

interface Halves {
  /** By the name that the second half knows it by, what the first must pass on. */
  readonly passed: ReadonlyMap<string, string>;
  readonly first: Clauses;
  readonly second: Clauses;
}

export function isLarge(context: TaskContext, { rows, partitions }: Table): boolean {
  return rows > MOST_WHOLE_ROWS || bytesOf(partitions) > roomOf(context);
}

/** The halves of a guarded query, if it has them and its table is large. */
export async function reductionFor(
  context: TaskContext,
  sql: string,
  { tables: [name], names }: CheckedQuery,
  tables: readonly Table[],
): Promise<Reduction | undefined> {
  if (tables.length !== 1 || !isLarge(context, tables[0])) return undefined;
  const [{ columns }] = tables;
  return withDatabase(context, (database) => reductionOf(database, sql, { name, columns }, names !== undefined));
}

/** `namesAll` says that the text names every column that it reads. */
export async function reductionOf(
  database: Database,
  sql: string,
  table: { readonly name: string; readonly columns: readonly Column[] },
  namesAll: boolean,
): Promise<Reduction | undefined> {
  const [tree, clauses] = [await parseSelect(database, sql, 'query'), clausesOf(sql)];
  const aggregates = tree && clauses && (await countAggregates(database, tree, namesAll));
  if (!clauses || aggregates === undefined) return undefined;
  const columns = namesAll ? namedIn(sql, table.columns) : table.columns;
  const standIn = (list: readonly Column[]) =>
    database.run(
      `create or replace view ${identifier(table.name)} as select ${list.map(({ name, sqlType }) => `null::${sqlType} as ${identifier(name)}`)}`,
    );
  try {
    await standIn(table.columns);
    const wanted = await describeQuery(database, `from (${statementOf(clauses)})`);
    const groups = aggregates > 0 || clauses.group !== undefined;
    const halves = groups ? await byGroup(database, clauses, columns, aggregates) : byRow(clauses, columns);
    if (!halves) return undefined;
    const passed = Array.from(halves.passed, ([name, value], at) => ({
      name,
      value,
      as: helperColumn(`passed ${at}`),
    }));
    // The query's own select list stays, since its other clauses may refer to it. DuckDB does not compute what is unused.
    const select = [halves.first.select, ...passed.map(({ value, as }) => `${value} as ${as}`)].join(', ');
    const partial = `select ${passed.map(({ as, name }) => `${as} as ${name}`)} from (${statementOf({ ...halves.first, select })})`;
    const list = wanted.map(({ name, sqlType }, at) => `#${at + 1}::${sqlType} as ${identifier(name)}`);
    const final = `(select ${list} from (${statementOf(halves.second)}))`;
    await standIn([...columns, { name: TABLE_ROW.slice(1, -1), type: 'integer', sqlType: 'BIGINT' }]);
    await standIn(await describeQuery(database, partial));
    await describeQuery(database, `from ${final}`);
    return {
      columns: columns.map(({ name }) => name),
      partial,
      mostRows: mostRowsFor([...halves.passed.values()]),
      final,
    };
  } catch {
    // Whatever does not bind in halves runs whole, where a fault of the user's gets its proper message.
    return undefined;
  }
}

/** There is no count unless each row or group of the result depends on its own rows alone. */
async function countAggregates(database: Database, tree: SyntaxNode, namesAll: boolean): Promise<number | undefined> {
  const [first, ...others] = tree.select_list ?? [];
  const isAllColumns = first?.class === 'STAR' && others.length === 0;
  if (tree.type !== 'SELECT_NODE' || !(namesAll || isAllColumns)) return undefined;
  let aggregates = 0;
  for (const node of nodesIn(tree).slice(1)) {
    const trait = await traitOf(database, node);
    if (trait === 'aggregate') aggregates++;
    const isOdd =
      ['WINDOW', 'SUBQUERY', 'COLLATE', 'POSITIONAL_REFERENCE'].includes(node.class ?? '') ||
      ['JOIN', 'SUBQUERY', 'PIVOT', 'DISTINCT_MODIFIER', 'GROUPING_FUNCTION'].includes(String(node.type)) ||
      (node.class === 'STAR' && !namesAll && (node !== first || node.columns)) ||
      node.column_name_alias !== undefined;
    if (isOdd || (trait && trait !== 'aggregate')) return undefined;
  }
  return aggregates;
}

function byRow(clauses: Clauses, columns: readonly Column[]): Halves | undefined {
  const { select, from, where, limit, offset = '0' } = clauses;
  if (![limit ?? '0', offset].every((count) => /^\d+$/.test(count)) || /^all\b/i.test(clauses.order ?? ''))
    return undefined;
  if (where === undefined && limit === undefined) return undefined;
  const order = [clauses.order, TABLE_ROW].filter(Boolean).join(', ');
  const names = [...columns.map(({ name }) => identifier(name)), TABLE_ROW];
  const top = limit === undefined ? {} : { order, limit: String(BigInt(limit) + BigInt(offset)) };
  return {
    passed: new Map(names.map((name) => [name, name])),
    first: { select, from, where, ...top },
    second: { ...clauses, where: undefined, order },
  };
}

/** A group is passed on as its partial aggregates beside its first row, from which the query finds the same keys again. */
async function byGroup(database: Database, clauses: Clauses, columns: readonly Column[], aggregates: number) {
  const functions = await sqlFunctions(database);
  const typeOf = async (sql: string) =>
    (await describeQuery(database, `select ${sql} from ${clauses.from}`))[0].sqlType;
  const partials: PartialAggregate[] = [];
  const merged: Partial<Record<keyof Clauses, string>> = {};
  let calls = 0;
  for (const clause of ['select', 'having', 'order'] as const) {
    const text = clauses[clause];
    if (text === undefined) continue;
    const replacements: Replacement[] = [];
    for (const { name, parameters, filter, start, end } of callsIn(text, (word) => functions.get(word)?.aggregate)) {
      const sql = `(${argumentOf({ name, parameters, filter })})`;
      const argument = { sql, sqlType: await typeOf(sql) };
      const mergeOf = (aggregate: string, sqlType: string) => {
        const value = { placeholder: placeholderFor(partials.length), sqlType };
        const method = mergingMethodFor(aggregate, argument, parameters.slice(1), value);
        if (method?.method !== 'merge') return undefined;
        partials.push(...method.partials);
        return method.merge;
      };
      const merge = mergeOf(name, await typeOf(text.slice(start, end)));
      if (!merge) return undefined;
      // A step makes NaN null, and a query does not.
      const mayBeNaN = isFloat(argument) && ['sum', 'avg', 'mean'].includes(name);
      const value = mayBeNaN ? `coalesce(${merge}, if(${mergeOf('count', 'BIGINT')} > 0, 'nan'::double, null))` : merge;
      replacements.push({ start, end, text: value });
      calls++;
    }
    merged[clause] = replaced(text, replacements);
  }
  if (calls !== aggregates) return undefined;
  const { select, from, where, group, order } = { ...clauses, order: merged.order };
  const kept = namedIn([merged.select, group, merged.having, order].join('\n'), columns).map(({ name }) =>
    identifier(name),
  );
  const passed = new Map([
    ...kept.map((name) => [name, `arg_min_null(${name}, ${TABLE_ROW})`] as const),
    [TABLE_ROW, `min(${TABLE_ROW})`],
    ...partials.map(({ column, sql }) => [column, sql] as const),
  ]);
  const settled = /^all\b/i.test(order ?? '') ? order : [order, `min(${TABLE_ROW})`].filter(Boolean).join(', ');
  return {
    passed,
    first: { select, from, where, group },
    second: { ...clauses, ...merged, where: undefined, order: settled },
  };
}

function namedIn(sql: string, columns: readonly Column[]): Column[] {
  const names = new Set(tokensOf(sql).map(nameIn));
  return columns.filter(({ name }) => names.has(name.toLowerCase()));
}
