// Runs a case, and holds what Shoal gives against the oracle.
import assert from 'node:assert/strict';
import type { DuckDBConnection } from '@duckdb/node-api';
import { type Result, UserError } from '../../../lib/index.js';
import type { Case, Layout } from './case.js';
import { assertAllowed, assertSame } from './compare.js';
import { Refusal, Rows, withConnection } from './oracle.js';
import { assertProfile } from './profile.js';
import { runSaved } from './run.js';
import { saveCase } from './save.js';
import { quote, type Table } from './sql.js';
import { applyStep, type Scope } from './steps.js';
import { asRead } from './tables.js';

const PLAIN_LAYOUT: Layout = { formats: { input: 'parquet', other: 'parquet' }, files: 1, seed: 0 };

/**
 * Where the manual leaves something open, such as the order of groups or the last digit of a mean, the job is run up to
 * that step on one Parquet file. If those rows are allowed, the oracle goes on from them. So the whole job, in the
 * case's own layout, must match to the last bit.
 */
export function checkCase(example: Case): Promise<'compared' | 'compared on no rows' | 'rightly refused'> {
  return withConnection(async (database) => {
    const input = await Rows.load(database, example.input);
    const rows = example.prepare.length > 0 ? await input.withoutNaN() : input;
    let other = await Rows.load(database, example.other);
    for (const step of example.prepareOther)
      other = (await applyStep({ rows: await other.withoutNaN(), other, values: [] }, step)).rows;
    let scope: Scope = { rows, other, values: [] };
    const steps: Result['steps'] = [];
    for (const [index, step] of example.prepare.entries()) {
      const soFar = { ...example, prepare: example.prepare.slice(0, index + 1), queries: {} };
      const outcome = await applyStep(scope, step).catch(refusalOnly);
      if (outcome instanceof Refusal) return assertRefused(soFar, database, `prepare (item ${index + 1})`, outcome);
      scope = { ...scope, ...outcome };
      if (outcome.latitude) {
        const { data } = await runCase(inPlainLayout(soFar), database);
        await assertAllowed(data, scope.rows, outcome.latitude, `step ${index + 1}, on one Parquet file`);
        scope = { ...scope, rows: data };
      }
      steps.push({ step: Object.keys(step)[0], rows: scope.rows.count, ...outcome.counts });
    }

    const answers = new Map<string, Rows>();
    for (const [name, sql] of Object.entries(example.queries)) {
      const answer = await query(scope, answers, sql).catch(refusalOnly);
      if (answer instanceof Refusal) return assertRefused(example, database, `queries.${name}`, answer);
      answers.set(name, answer);
    }

    const { result, data, queries } = await runCase(example, database);
    await assertSame(data, scope.rows, 'data');
    assert.deepEqual(result.rows, { read: input.count, rejected: 0, prepared: data.count });
    assert.deepEqual(result.steps, steps);
    await assertProfile(result.columns, data);
    for (const [name, answer] of answers) {
      await assertSame(queries.get(name), answer, `query ${name}`);
      assert.deepEqual([result.queries[name].rows, result.queries[name].columns], [answer.count, answer.names]);
    }
    return data.count > 0 ? 'compared' : 'compared on no rows';
  }, example.timeZone);
}

function inPlainLayout({ input, other, ...job }: Case): Case {
  const plain = (table: Table) => ({ ...table, columns: asRead(table) });
  return { ...job, input: plain(input), other: plain(other), layout: PLAIN_LAYOUT };
}

function runCase(example: Case, database: DuckDBConnection) {
  return runSaved((folder) => saveCase(example, folder), database);
}

async function query({ rows, other }: Scope, earlier: Map<string, Rows>, sql: string): Promise<Rows> {
  const view = ({ names, relation }: Rows) => `(select ${names.map(quote)} from ${relation})`;
  const views = Array.from(
    new Map([['data', rows], ['other', other], ...earlier]),
    ([name, each]) => `${name} as ${view(each)}`,
  );
  const answer = await Rows.of(rows.database, `with ${views} from (${sql})`);
  // Parquet has no integer of 128 bits.
  const wide = answer.columns.find(({ type }) => type === 'HUGEINT')?.name;
  if (!wide) return answer;
  const overflows = await answer.any(`${quote(wide)} is not null and try_cast(${quote(wide)} as bigint) is null`);
  return answer.set([[wide, `${quote(wide)}::${overflows ? 'decimal(38,0)' : 'bigint'}`]]);
}

async function assertRefused(example: Case, database: DuckDBConnection, setting: string, { message }: Refusal) {
  const error = await runCase(example, database).then(
    () => assert.fail(`${setting} should have stopped the run. ${message}`),
    (thrown) => thrown,
  );
  if (!(error instanceof UserError && error.message.startsWith(setting))) throw error;
  return 'rightly refused' as const;
}

function refusalOnly(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  throw error;
}
