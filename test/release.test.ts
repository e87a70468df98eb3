// The first release (8065f7f) ran the jobs in the fixture, and applied their models with `shoal predict`. What it
// wrote is never made anew: every later release must open it, and give the same answers.

import { readdirSync, readFileSync } from 'node:fs';
import { join, parse } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadModel } from '../lib/index.js';
import { readJobFile } from '../lib/laptop/job-file.js';
import { runOnLaptop } from '../lib/laptop/run-job.js';
import { shrinkLimits } from './classify/support.js';
import { folderWith, readParquet, repository, run } from './support/run.js';

const fixture = (...path: string[]) => join(repository, 'test', 'fixtures', 'release-1', ...path);
const rowsIn = (folder: string) => readParquet(join(folder, 'data', '*.parquet'));

/** Matches the same value, but for the last digits of its fractions, which training may sum in another order. */
function nearly(value) {
  if (typeof value === 'number' && !Number.isInteger(value)) return expect.closeTo(value, 6);
  if (Array.isArray(value)) return value.map(nearly);
  if (value?.constructor !== Object) return value;
  // What it called the mean diameter was twice the mean radius.
  const { meanDiameter, ...rest } = value;
  if (meanDiameter !== undefined) return nearly({ ...rest, meanRadius: meanDiameter / 2 });
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, nearly(each)]));
}

describe.for([
  ['steps', 'new.csv'],
  ['settings', 'new.csv'],
  ['places', 'new.csv'],
  ['shops', 'new-shops.csv'],
])('the job %s', ([name, newRows]) => {
  const earlier = JSON.parse(readFileSync(fixture(name, 'result.json'), 'utf8'));

  test('gives the same figures and rows', async () => {
    const out = folderWith();
    const job = await readJobFile(fixture(`${name}.job.yaml`));
    // The default metric has changed since, so the job names the one that it had.
    if (job.classify) Object.assign(job.classify, { metric: earlier.job.classify.metric });
    // Its leaves were not smoothed.
    shrinkLimits({ smoothingRows: { tree: 0, forest: 0 } });
    const result = await runOnLaptop(job, { out, workers: 1 });
    for (const field of ['rows', 'steps', 'columns', 'queries', 'cluster', 'classify'].filter((each) => earlier[each]))
      expect({ [field]: result[field] }).toMatchObject({ [field]: nearly(earlier[field]) });
    expect(result.files).toEqual(expect.arrayContaining(earlier.files));
    expect(await rowsIn(out)).toEqual(nearly(await rowsIn(fixture(name))));
  });

  test('left Parquet that is read whole', async () => {
    const { rows } = await run({ input: fixture(name, 'data') });
    expect(await rows()).toEqual(await rowsIn(fixture(name)));
  });

  test.for(readdirSync(fixture(name, 'models')))('left a %s that predicts as it did', async (file) => {
    const model = fixture(name, 'models', file);
    const predicted = await readParquet(fixture(name, 'predictions', `${parse(file).name}.parquet`));
    const { rows } = await run({ input: fixture(newRows), predict: { model } });
    expect(await rows()).toEqual(predicted);
    const added = Object.keys(predicted[0]).slice(-2);
    expect(await (await loadModel(model)).predict(predicted)).toEqual(
      predicted.map((row) => Object.fromEntries(added.map((column) => [column, row[column]]))),
    );
  });
});
