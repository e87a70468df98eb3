import { join } from 'node:path';
import { expect, test } from 'vitest';
import { literal } from '../../lib/sql/quote.js';
import { expectSameScores, runExported } from '../support/exported.js';
import { folderWith, readParquet, repository, shoal, sql } from '../support/run.js';

const job = join(repository, 'examples', 'next-month.job.yaml');
const [purchases, customers] = ['purchases', 'customers'].map(
  (name) => `from ${literal(join(repository, 'examples', 'stand-ins', 'shop', `${name}.csv`))}`,
);

test('the example trains on May, is checked on June, and scores July in Shoal and in DuckDB alike', async () => {
  const cwd = folderWith();
  const model = join(cwd, 'may', 'models', 'logistic.json');
  const runOn = async (out, ...args) => {
    const { status, stdout, stderr } = await shoal(['run', job, '--out', out, '--json', '--no-report', ...args], {
      cwd,
    });
    expect(status, stderr).toBe(0);
    return JSON.parse(stdout);
  };
  const score = (out, day) =>
    runOn(out, '--param', `cutoff=${day}`, '--set', 'classify=', '--set', `predict.model=${model}`);
  const may = await runOn('may');
  const june = await score('june', '2024-06-01');
  expect([...may.warnings, ...june.warnings]).toEqual([]);

  const [truth] = await sql(`select count(*) as active, count(*) filter (last < '2024-06-01') as lapsed
    from (select max(day) as last ${purchases} where day >= '2024-05-02' group by customer having min(day) < '2024-06-01')`);
  const { scores, trainingScores, drifted } = june.predict;
  expect([scores.rows, scores.perClass[1].support]).toEqual([truth.active, truth.lapsed]);
  expect(scores.aucRoc).toBeGreaterThan(0.75);
  expect(trainingScores.aucRoc).toBe(may.classify.models.logistic.aucRoc);
  expect(drifted).toEqual([]);

  expect((await score('july', '2024-07-01')).predict.scores).toBeUndefined();
  const { stdout: query } = await shoal(['export', model, '--param', 'cutoff=2024-07-01']);
  const exported = await runExported(query, { data: purchases, baskets: purchases, customers });
  const july = await readParquet(join(cwd, 'july', 'data', '*.parquet'));
  expectSameScores(exported, july, Object.keys(july[0]));
});
