// A program's operations as plain SQL over whole tables. ADDRESS keeps the order of the rows, on which ties depend.
import type { Column } from '../../columns/columns.js';
import { UserError } from '../../job/user-error.js';
import { MOMENT } from '../../prepare/latest.js';
import { keyColumn, pairing } from '../../prepare/lookup.js';
import { withoutNaN } from '../../prepare/nan.js';
import {
  type Aggregate,
  type Join,
  type Operation,
  TABLE_ROW,
  UNSPREAD,
  type Windowing,
} from '../../prepare/program.js';
import { groupBy } from '../../prepare/steps/aggregate.js';
import { keyOf } from '../../prepare/steps/keys.js';
import { bind } from '../../prepare/values.js';
import { ADDRESS, SEQUENTIAL } from '../../prepare/window/calls.js';
import { PLAIN_SUMS } from '../../sql/exact-sum.js';
import { identifier } from '../../sql/quote.js';
import { type Replacement, replaced, tokensOf } from '../../sql/tokens.js';
import { type Chain, selectFrom } from './chain.js';
import { portable } from './features.js';

/** Gives the relation of one of the job's tables, after its own steps. */
type TableFinder = (name: string) => string;

/** Adds a relation for each operation, and returns the last. `start` has ADDRESS, and so has each of them. */
export function addOperations(chain: Chain, start: string, operations: readonly Operation[], tableOf: TableFinder) {
  const values = new Map<string, string>();
  let rows = start;
  for (const operation of operations) {
    if (operation.kind === 'measure') {
      if (operation.calls.length > 0)
        throw new UserError(`${operation.setting}: the model does not hold what this measured.\nTrain it again.`);
      for (const { placeholder, sql, sqlType } of operation.results)
        values.set(placeholder, `((${bind(sql, values)})::${sqlType})`);
      continue;
    }
    const query = queryOf(operation, rows, tableOf);
    if (query) rows = chain.add(`step ${operation.step + 1}`, portable(withPlainSums(bind(query, values))));
  }
  return rows;
}

function queryOf(operation: Exclude<Operation, { kind: 'measure' }>, rows: string, tableOf: TableFinder) {
  switch (operation.kind) {
    case 'project':
      return `select ${[...operation.columns.map(renaming), ADDRESS].join(', ')} from ${rows}`;
    case 'extend':
      return `from ${operation.lists.reduce((inner, list) => `(select ${list} from ${inner})`, rows)}`;
    case 'compute': {
      const [set, added] = [false, true].map((isNew) =>
        operation.items
          .filter((item) => Boolean(item.added) === isNew)
          .map(({ column, sql }) => `${sql} as ${identifier(column)}`),
      );
      return selectFrom(rows, [set.length > 0 ? `* replace (${set.join(', ')})` : '*', ...added]);
    }
    case 'filter':
      return selectFrom(rows, ['*'], operation.condition);
    case 'dedupe':
      return `from ${rows} qualify row_number() over (partition by ${operation.keys.map(keyOf)} order by ${ADDRESS}) = 1`;
    case 'aggregate':
      return aggregating(operation, rows);
    case 'spread':
      return numbered(`with ${UNSPREAD} as (select * exclude (${ADDRESS}) from ${rows}) ${operation.query}`);
    case 'window':
      return selectFrom(rows, ['*', ...operation.calls.map(windowSql)]);
    case 'join':
      return joining(operation, rows, tableOf(operation.table));
    case 'sql': {
      const view = (name: string, relation: string) =>
        `${identifier(name)} as (select * exclude (${ADDRESS}) from ${relation} order by ${ADDRESS})`;
      const uses = operation.uses.map(({ name }) => identifier(name));
      const data = view('data', `(select ${[...(uses.length > 0 ? uses : ['null']), ADDRESS]} from ${rows})`);
      return numbered(
        `with ${[data, ...operation.tables.map((name) => view(name, tableOf(name)))]} ${operation.query}`,
      );
    }
    // The rows have been read without NaN, and every row is to be scored.
    case 'nanToNull':
    case 'sample':
      return undefined;
  }
}

function renaming([name, from]: readonly [string, string]): string {
  return name === from ? identifier(name) : `${identifier(from)} as ${identifier(name)}`;
}

function numbered(query: string, order = ''): string {
  return `select *, row_number() over (${order && `order by ${order}`}) as ${ADDRESS} from (${query})`;
}

function aggregating({ keys, sent, combines, terms, list, order }: Aggregate, rows: string): string {
  const given = terms.length > 0 ? `(select *, ${terms.join(', ')} from ${rows})` : rows;
  const source = combines ? `(select ${sent.join(', ')} from ${given} ${groupBy(keys)})` : rows;
  const query = `${selectFrom(source, combines ? list : list.map(inOrderOfRows))} ${groupBy(keys)}`;
  return numbered(query, keys.length > 0 ? order : '');
}

/** Shoal gives an aggregate its rows in order, and DuckDB's threads do not. */
function inOrderOfRows(sql: string): string {
  const tokens = tokensOf(sql);
  const edits = tokens.flatMap(({ word, depth }, at): Replacement[] => {
    if (!(SEQUENTIAL.test(word) || word === 'mode') || word === 'list_value' || tokens[at + 1]?.text !== '(') return [];
    const close = tokens.findIndex((token, index) => index > at + 1 && token.depth === depth);
    const words = tokens.slice(at + 2, close).flatMap((token) => (token.depth === depth + 1 ? token.word : []));
    if (words.includes('distinct') || tokens[close + 1]?.word === 'within') return [];
    return [{ ...tokens[close], text: `${words.includes('order') ? ',' : ' order by'} ${ADDRESS})` }];
  });
  return replaced(
    sql,
    edits.sort((one, other) => one.start - other.start),
  );
}

function windowSql(call: Windowing['calls'][number]): string {
  const sql = 'sql' in call ? call.sql : `${call.isMean ? 'favg' : 'fsum'}(${call.argument}) ${call.over}`;
  return `(${sql})::${call.column.sqlType} as ${identifier(call.column.name)}`;
}

function joining(join: Join, rows: string, table: string): string {
  const { how, asOf, added } = join;
  const keys = join.keys.map((_, position) => keyColumn(position));
  const keyed = (list: readonly string[], moment?: string) => [
    ...list.map((key, position) => `${key} as ${keys[position]}`),
    ...(moment ? [`${moment} as ${MOMENT}`] : []),
  ];
  const nameOf = ({ name }: Column) => identifier(name);
  const offered = added.map((column) => `${withoutNaN(identifier(column.from), column)} as ${nameOf(column)}`);
  const others = `(select ${[...offered, ...keyed(join.tableKeys, asOf?.tableMoment), `${ADDRESS} as ${TABLE_ROW}`]} from ${table})`;
  const own = `(select ${[ADDRESS, ...keyed(join.keys, asOf?.moment)]} from ${rows})`;
  const isLookup = asOf || how === 'semi' || how === 'anti';
  const pairs = isLookup ? pairing(join, own, others, keys) : `${own} own join ${others} others using (${keys})`;
  const matches = `(select ${[`own.${ADDRESS}`, TABLE_ROW, ...added.map(nameOf)]} from ${pairs})`;
  if (how === 'semi' || how === 'anti') return `from ${rows} ${how} join ${matches} using (${ADDRESS})`;
  return `select * exclude (${ADDRESS}, ${TABLE_ROW}), row_number() over (order by ${ADDRESS}, ${TABLE_ROW}) as ${ADDRESS}
  from ${rows} ${how} join ${matches} using (${ADDRESS})`;
}

/** Kahan's sums stand in for Shoal's exact ones. */
function withPlainSums(sql: string): string {
  const tokens = tokensOf(sql);
  const at = tokens.findLastIndex(({ word }, index) => PLAIN_SUMS.has(word) && tokens[index + 1]?.text === '(');
  if (at < 0) return sql;
  const { start, word, depth } = tokens[at];
  const close = tokens.findIndex((token, index) => index > at + 1 && token.depth === depth);
  const commas = tokens.slice(at, close).filter((token) => token.text === ',' && token.depth === depth + 1);
  const ends = [...commas, tokens[close]];
  const given = [tokens[at + 1], ...commas].map((before, index) => sql.slice(before.end, ends[index].start));
  return withPlainSums(
    replaced(sql, [{ start, end: tokens[close].end, text: `(${PLAIN_SUMS.get(word)?.(...given)})` }]),
  );
}
