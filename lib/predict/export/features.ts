// From the rows of `data` to the model's features, by the very SQL that `predict` runs.
import type { ModelFile } from '../../analysis/model-file.js';
import { type Column, columnOf, SQL_TYPES } from '../../columns/columns.js';
import { type Formula, preparationFor } from '../../columns/preparation.js';
import { helperName } from '../../prepare/program.js';
import { isExact } from '../../prepare/trained/types.js';
import type { Database } from '../../sql/database.js';
import { identifier, nameOfIdentifier } from '../../sql/quote.js';
import { replaced, tokensOf } from '../../sql/tokens.js';
import { FAULT, featuresOf } from '../features.js';
import { type Chain, ROW, selectFrom } from './chain.js';
import { withoutGrammarCalls } from './grammar.js';
import { codeSql, exactSql, inputSql } from './inputs.js';

/**
 * Adds a relation with ROW and `list`, which is SQL over the features, for each row on which nothing fails. Formulas on
 * whole numbers mean something else on doubles, so rows with a fraction where training had none go their own way.
 */
export async function addFeatures(
  chain: Chain,
  database: Database,
  model: ModelFile,
  rows: string,
  list: readonly string[],
): Promise<string> {
  const { features, preparation } = model;
  const formulas = preparation.stages.flat();
  const isUsed = ({ name }: Column) => formulas.some(({ uses }) => uses.includes(name));
  const isCode = (column: Column) =>
    column.type === 'integer' && model.encoding?.[features.indexOf(column.name)]?.groups;
  const read = preparation.inputs.map((column) =>
    (isCode(column) && !isUsed(column) ? codeSql : inputSql)(column, preparation, wordsOf(model, column, formulas)),
  );
  const inputs = preparation.inputs.map((column, at) =>
    read[at].sqlType === SQL_TYPES.text ? columnOf(column.name, SQL_TYPES.text) : column,
  );
  const [value, exact] = ['value', 'exact'].map((kind) => (at: number) => identifier(`#${kind} ${at}`));
  const exacts = [...inputs.keys()].filter((at) => isExact(inputs[at]) && isUsed(inputs[at]));
  const raw = inputs.map(({ name }) => identifier(name));
  let values = chain.add(
    'values',
    selectFrom(rows, [ROW, ...raw, ...read.map(({ sql }, at) => `${sql} as ${value(at)}`)]),
  );
  if (exacts.length > 0) {
    const whole = exacts.map((at) => `${exactSql(inputs[at], value(at), preparation)} as ${exact(at)}`);
    values = chain.add('exact values', selectFrom(values, ['*', ...whole]), true);
  }
  const branch = async (own: readonly number[], condition: string) => {
    const taken = (at: number) => (own.includes(at) ? exact(at) : value(at));
    const columns = inputs.map((column, at) => (own.includes(at) ? column : columnOf(column.name, read[at].sqlType)));
    const isRead = read.flatMap(({ isMissing }, at) =>
      isMissing === 'true' ? [] : `case when ${taken(at)} is null then ${isMissing} else true end`,
    );
    const typed = selectFrom(
      values,
      [ROW, ...raw.map((name, at) => `${taken(at)} as ${name}`)],
      [condition, ...isRead].join('\n    and '),
    );
    const numbered = columnOf(nameOfIdentifier(ROW) ?? '', SQL_TYPES.integer);
    const trained = { features, preparation: { ...preparation, inputs: [numbered, ...inputs] } };
    const { relation } = await featuresOf(database, trained, chain.add('inputs', typed), [numbered, ...columns]);
    return portable(selectFrom(relation, [ROW, ...list], `${FAULT} is null`));
  };
  if (exacts.length === 0) return chain.add('features', await branch([], 'true'));
  const fits = exacts.map((at) => `(${exact(at)} is not null or ${value(at)} is null)`).join(' and ');
  const keepDigits = exacts.map((at) => `(${exact(at)} is null or coalesce(abs(${value(at)}) < 2 ** 53, false))`);
  const onDoubles = await branch([], [`not (${fits})`, ...keepDigits].join(' and '));
  return chain.add('features', `${await branch(exacts, fits)}\n  union all\n  ${onDoubles}`);
}

/** Shoal's SQL without its functions, and with its helper columns named as the query's others are. */
export function portable(sql: string): string {
  const prefix = `"${helperName('')}`;
  const plain = withoutGrammarCalls(sql);
  const helpers = tokensOf(plain).filter(({ text }) => text.startsWith(prefix));
  return replaced(
    plain,
    helpers.map((token) => ({ ...token, text: `"#${token.text.slice(prefix.length)}` })),
  );
}

/** The categories of the features that come from a column, and the texts in the formulas that read it. */
export function wordsOf(model: ModelFile, { name }: Column, formulas: readonly Formula[]): Set<string> {
  const comesFrom = (feature: string) =>
    preparationFor(model.preparation, [feature]).inputs.some((input) => input.name === name);
  const categories = model.features.flatMap((feature, at) => {
    const listed = model.summary?.columns.find((column) => column.name === feature);
    const all = model.encoding?.[at].groups?.flat() ?? (listed?.type === 'category' ? listed.categories : []);
    return all.length > 0 && comesFrom(feature) ? all : [];
  });
  const texts = formulas
    .filter(({ uses }) => uses.includes(name))
    .flatMap(({ sql }) => tokensOf(sql).flatMap(({ text }) => (text.startsWith("'") ? text.slice(1, -1) : [])));
  return new Set([...categories, ...texts]);
}
