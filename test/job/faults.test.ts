import { expect, test } from 'vitest';
import { parseJob } from '../../lib/job/parse.js';
import { fileWith, run } from '../support/run.js';

const listed = (error) => error.message.split('\n').filter((line) => !line.startsWith('  '));

test("a job's settings are all checked at once, and a misspelt key counts once", async () => {
  const job = {
    input: { path: 'a.csv', delimeter: ';' },
    prepare: [{ filtre: 'x > 1' }, { join: { table: 'shops', on: 'id' } }],
    queries: { totals: 'select 1' },
    classify: { lable: 'late', folds: 1 },
    charts: [{ type: 'pizza', from: 'total' }],
    output: { csv: ['totls'] },
  };
  expect(await (async () => parseJob(job, 'job.yaml'))().catch(listed)).toEqual([
    'job.yaml has 8 faults:',
    '- input has no setting "delimeter". Did you mean "delimiter"?',
    '- prepare (item 1) has no setting "filtre". Did you mean "filter"?',
    expect.stringMatching(/^- charts \(item 1\).type must be "line", .* or "pairs", but it is "pizza"/),
    '- classify.folds must be at least 2, but it is 1.',
    '- classify has no setting "lable". Did you mean "label"?',
    '- prepare (item 2).join: there is no table "shops". Name its file under tables.',
    '- charts (item 1).from: there is no query or table called "total". Did you mean "totals"?',
    '- output.csv: there is no query called "totls". Did you mean "totals"?',
  ]);
});

test('so are its columns, without the faults that only follow from another', async () => {
  const job = {
    input: fileWith('shop,sales\na,1\nb,2\n'),
    prepare: [
      { filter: 'sails > 0' },
      { derive: { double: '2 * slaes' } },
      { filter: 'double > 0' },
      { drop: ['shp'] },
    ],
    cluster: { features: ['salez'], k: 1 },
    queries: { sizes: 'select cluster, double from data', names: 'select shoop from data' },
  };
  const [heading, ...faults] = await run(job).catch(listed);
  expect(heading).toBe('The job has 5 faults:');
  expect(faults.map((fault) => /no column "(\w+)"/.exec(fault)?.[1])).toEqual([
    'sails',
    'slaes',
    'shp',
    'salez',
    'shoop',
  ]);
});
