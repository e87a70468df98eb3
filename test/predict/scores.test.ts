import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { summarise } from '../../lib/cli/summary.js';
import { csv, fileWith, run } from '../support/run.js';

const rows = Array.from({ length: 120 }, (_, n) => [n, (n * 37) % 50, ((n * 37) % 50) + ((n * 11) % 23)]);
const HEADER = ['n', 'x', 'delay'];
const [training, heldOut] = [rows, rows.slice(80)].map((some) => fileWith(csv(HEADER, some)));
const common = { features: ['x'], test: 'n >= 80', folds: 2, models: { tree: { maxDepth: 2 } } };
const modelIn = ({ out }) => join(out, 'models', 'tree.json');

describe('a classifier whose label is derived', () => {
  const prepare = [{ derive: { late: "if(delay > 40, 'yes', 'no')" } }];
  let trained: Awaited<ReturnType<typeof run>>;
  beforeAll(async () => {
    trained = await run({ input: training, prepare, classify: { label: 'late', threshold: 0.3, ...common } });
  });

  test('scores its own test rows as training did, in any layout, and says so', async () => {
    const { params, threshold, importances, permutationImportances, grid, intervals, logLoss, ...figures } =
      trained.result.classify.models.tree;
    const job = { input: heldOut, predict: { model: modelIn(trained) } };
    const { result, out } = await run({ ...job, report: true });
    const { scores, trainingScores } = result.predict;
    expect(scores).toMatchObject({ ...figures, logLoss: expect.closeTo(logLoss, 12), rows: 40, positive: 'yes' });
    expect(scores.intervals.accuracy[0]).toBeCloseTo(intervals.accuracy[0], 5);
    expect(trainingScores).toMatchObject({
      scoredOn: 'test',
      rows: 40,
      logLoss,
      accuracy: figures.accuracy,
      intervals,
    });
    expect(summarise(result)).toMatch(new RegExp(`these rows +${figures.accuracy.toFixed(3)}.*in training`, 's'));
    expect(readFileSync(join(out, 'report.html'), 'utf8')).toContain('Scores, now and in training');
    expect((await run({ ...job, prepare, partitionSize: 100 })).result.predict).toEqual(result.predict);
  });

  test('leaves out missing labels, and counts new ones as wrong', async () => {
    const input = fileWith(
      csv(
        ['x', 'late'],
        [
          [0, 'no'],
          [49, 'yes'],
          [49, 'no'],
          [0, ''],
          [0, 'maybe'],
        ],
      ),
    );
    const { result } = await run({ input, predict: { model: modelIn(trained) } });
    expect(result.predict.scores).toMatchObject({
      rows: 4,
      rowsUnlabelled: 1,
      rowsUnseen: 1,
      accuracy: 0.5,
      classes: ['no', 'yes', '(unseen)'],
      confusion: [
        [1, 1, 0],
        [0, 1, 0],
        [1, 0, 0],
      ],
    });
    expect(result.warnings).toContainEqual({
      code: 'unseen-labels',
      message: expect.stringContaining('1 row, such as "maybe"'),
    });
  });

  test('is not scored on a label made of nothing', async () => {
    const input = fileWith(
      csv(
        ['x', 'delay'],
        [
          [0, ''],
          [49, ''],
        ],
      ),
    );
    const { predict } = (await run({ input, predict: { model: modelIn(trained) } })).result;
    expect([predict.rowsUsed, predict.scores, predict.trainingScores]).toEqual([2, undefined, undefined]);
  });
});

test('a label that a step changed is changed again, by this model and by one of an earlier release', async () => {
  const prepare = [{ derive: { delay: 'ln(1 + delay)' } }];
  const trained = await run({ input: training, prepare, regress: { label: 'delay', ...common } });
  const { rmse, mae, r2 } = trained.result.regress.models.tree;
  const figures = {
    rows: 40,
    rmse: expect.closeTo(rmse, 12),
    mae: expect.closeTo(mae, 12),
    r2: expect.closeTo(r2, 12),
  };
  const input = fileWith(csv(HEADER, [...rows.slice(80), [0, 1, 'soon']]));
  const { result } = await run({ input, predict: { model: modelIn(trained) } });
  expect(result.predict).toMatchObject({ rowsUsed: 41, scores: figures, trainingScores: { rmse } });
  expect(result.predict.scores.baselineRmse).toBeCloseTo(trained.result.regress.baselineRmse, 12);
  expect(result.warnings.map(({ code }) => code)).toContain('unreadable-labels');

  const { scores, summary, labelMean, ...earlier } = JSON.parse(readFileSync(modelIn(trained), 'utf8'));
  delete earlier.preparation.label;
  const { predict } = (await run({ input: heldOut, predict: { model: fileWith(JSON.stringify(earlier), 'm.json') } }))
    .result;
  expect(predict.scores).toMatchObject(figures);
  expect([predict.trainingScores, predict.drift]).toEqual([undefined, undefined]);
});
