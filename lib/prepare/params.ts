// Gives a job's SQL the values of its params, before any phase sees it. So a changed value is a changed setting of just
// the phases that use it.

import { describePath } from '../job/explain.js';
import { refusalFor } from '../job/faults.js';
import { analysesIn } from '../job/schema/analyses.js';
import type { Job } from '../job/schema/job.js';
import type { Params } from '../job/schema/params.js';
import type { Step } from '../job/schema/prepare.js';
import { UserError } from '../job/user-error.js';
import { quoted, suggest } from '../job/wording.js';
import { paramSql } from '../sql/params.js';
import { replaced, type Token, tokensOf } from '../sql/tokens.js';
import { comparisonsIn } from './matching/comparisons.js';
import { mapStepSql } from './matching/lineage.js';
import { allSteps } from './steps/index.js';
import { isReference } from './values.js';

type Edit = (sql: string, setting: string) => string;

/** The job with a constant for each param that its SQL names. */
export function bindParams(job: Job): Job {
  const values = byName(job.params);
  const lets = allSteps(job).flatMap((step) => Object.keys(step.let ?? {}).map((name) => name.toLowerCase()));
  const twice = lets.find((name) => values.has(name));
  if (twice) throw new UserError(`$${twice} is set both as a param and by a let step.\nRename one of them.`);
  const known = new Set([...values.keys(), ...lets]);
  const faults = new Set<string>();
  const bound = mapJobSql(job, (sql, setting) => {
    if (!sql.includes('$')) return sql;
    const tokens = tokensOf(sql);
    const references = tokens.filter(isReference);
    for (const { text } of references.filter((token) => !known.has(nameOf(token))))
      faults.add(`${setting}: there is no value ${quoted(text)}. ${remedyFor(text, [...known])}`);
    // The reader looks at the text that columns are compared with, and keeps a word such as NA that it finds there.
    const asText = tokens.map((token) => (values.has(nameOf(token)) ? { ...token, text: "''", word: "''" } : token));
    const compared = new Set(comparisonsIn(asText).flatMap(({ literals }) => literals.map(({ start }) => start)));
    const constants = references.flatMap((token) => {
      const value = values.get(nameOf(token));
      if (value === undefined) return [];
      const at = tokens.indexOf(token);
      const [keyword, before, after] = [tokens[at - 2], tokens[at - 1], tokens[at + 1]];
      const bare = compared.has(token.start) || tokens.length === 1 || before?.word === 'interval';
      // As in `region in ($regions)`, where the brackets would make a list of one list.
      const isWholeList = Array.isArray(value) && keyword?.word === 'in' && before.word === '(' && after?.word === ')';
      const { start, end } = isWholeList ? { start: before.start, end: after.end } : token;
      return [{ start, end, text: paramSql(nameOf(token), value, { bare }) }];
    });
    return replaced(sql, constants);
  });
  if (faults.size > 0) throw refusalFor([...faults]);
  return bound;
}

/** The job's params that none of its SQL names. */
export function unusedParams(job: Job): string[] {
  const used = new Set(namesUsedIn(job));
  return Object.keys(job.params ?? {}).filter((name) => !used.has(name.toLowerCase()));
}

/** Every $name in the job's SQL, in lower case and without its $. */
export function namesUsedIn(job: Job): string[] {
  const names = new Set<string>();
  mapJobSql(job, (sql) => {
    for (const token of tokensOf(sql).filter(isReference)) names.add(nameOf(token));
    return sql;
  });
  return [...names];
}

export function byName(params: Params = {}) {
  return new Map(Object.entries(params).map(([name, value]) => [name.toLowerCase(), value]));
}

/** A copy of the job with each piece of its SQL edited. */
export function mapJobSql(original: Job, edit: Edit): Job {
  const job = structuredClone(original);
  for (const [path, owner] of ownersOfSteps(job)) {
    owner.prepare &&= owner.prepare.map((step, index) =>
      mapStepSql(step, (sql) => edit(sql, describePath([...path, 'prepare', index, Object.keys(step)[0]]))),
    );
  }
  for (const [name, sql] of Object.entries(job.queries)) job.queries[name] = edit(sql, `queries.${name}`);
  for (const kind of ['cluster', 'classify', 'regress'] as const) {
    for (const item of analysesIn<{ where?: string; test?: number | string; k?: unknown }>(job[kind])) {
      if (item.where !== undefined) Object.assign(item, { where: edit(item.where, `${kind}.where`) });
      if (typeof item.test === 'string') item.test = edit(item.test, `${kind}.test`);
    }
  }
  return job;
}

function ownersOfSteps(job: Job): [path: string[], owner: { prepare?: Step[] }][] {
  return [
    [[], job],
    ...Object.entries(job.tables).map(([name, table]): [string[], object] => [['tables', name], table]),
  ];
}

function nameOf(token: Token): string {
  return isReference(token) ? token.word.slice(1) : '';
}

function remedyFor(reference: string, known: readonly string[]): string {
  const way = `Give it under params or with --param ${reference.slice(1)}=VALUE, or define it in an earlier let step.`;
  const names = known.map((name) => `$${name}`);
  return known.length > 0 ? `${suggest(reference, names)}\n${way}` : way;
}
