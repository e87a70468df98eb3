import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { randomStream } from '../../lib/math/random.js';
import { findingsOf } from '../support/findings.js';
import { dataFile, fileWith, run } from '../support/run.js';

test("PUBG's matches leak their map", async () => {
  const features = ['time', 'victim_placement', 'victim_position_x', 'victim_position_y'];
  const classify = { label: 'map', features, models: { tree: { maxDepth: 8 } } };
  const { result } = await run({ input: dataFile('pubg/deaths.csv'), classify });
  expect(result.warnings).toMatchObject([{ code: 'related-rows', message: expect.stringContaining('"match_id"') }]);
});

test('on the loans the pick ranks the bad ones well, though no model beats the baseline by accuracy', async () => {
  const classify = { label: 'Class', models: { logistic: {}, tree: {} } };
  const { result } = await run({ input: dataFile('classify/lending.csv'), classify });
  expect(result.classify).toMatchObject({ positive: 'bad', beatsBaseline: true });
  expect(result.classify.models[result.classify.best].aucRoc).toBeGreaterThan(0.73);
  expect(result.warnings).toEqual([]);
});

test('a forest of churn does not rely on a column of random text', async () => {
  const random = randomStream(1);
  const lines = readFileSync(dataFile('classify/churn.csv'), 'utf8').trim().split(/\r?\n/);
  const input = fileWith(
    lines.map((line, at) => `${line},${at ? `v${Math.floor(random() * 50)}` : 'junk'}`).join('\n'),
  );
  const { result } = await run({ input, classify: { label: 'churn', models: { forest: { maxDepth: 20 } } } });
  const rises = result.classify.models.forest.permutationImportances;
  expect(rises.junk).toBeLessThan(rises.international_plan / 5);
  expect(findingsOf(result).join(' ')).toMatch(/relies most on (?!.*junk)/);
});
