import { describe, expect, test } from 'vitest';
import { classify, rowsOf, shrinkLimits } from './support.js';

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

function softmax(margins: number[]) {
  const all = margins.length === 1 ? [0, ...margins] : margins;
  const powers = all.map((margin) => Math.exp(margin - Math.max(...all)));
  return powers.map((power) => power / sum(powers));
}

/** Minimises Spark's objective by plain proximal gradient descent, and returns its probabilities for a row. */
function optimum(xs: number[][], labels: number[], classes: number, { regParam, elasticNetParam }, balance) {
  const weights = labels.map((label) => (balance ? 1 / labels.filter((other) => other === label).length : 1));
  const total = sum(weights);
  const degrees = total - sum(weights.map((weight) => weight ** 2)) / total;
  const means = xs[0].map((_, j) => sum(xs.map((x, i) => weights[i] * x[j])) / total);
  const deviations = means.map((mean, j) =>
    Math.sqrt(sum(xs.map((x, i) => weights[i] * (x[j] - mean) ** 2)) / degrees),
  );
  const standard = (x: number[]) => [1, ...x.map((value, j) => (value - means[j]) / deviations[j])];
  const zs = xs.map(standard);
  let betas = Array.from({ length: classes === 2 ? 1 : classes }, () => zs[0].map(() => 0));
  const predict = (z: number[]) => softmax(betas.map((beta) => sum(beta.map((value, j) => value * z[j]))));
  for (let step = 0; step < 500; step++) {
    const all = zs.map(predict);
    betas = betas.map((beta, output) => {
      const label = output + classes - betas.length;
      return beta.map((value, j) => {
        const slope = sum(zs.map((z, i) => weights[i] * (all[i][label] - Number(labels[i] === label)) * z[j])) / total;
        if (j === 0) return value - slope;
        const moved = value - slope - regParam * (1 - elasticNetParam) * value;
        return Math.sign(moved) * Math.max(0, Math.abs(moved) - regParam * elasticNetParam);
      });
    });
  }
  return (x: number[]) => predict(standard(x));
}

const layouts = {
  "Newton's method in one task": {},
  'L-BFGS in one task': { newtonCoefficients: 0 },
  "Newton's method over rounds": { sampleRows: 60, shardRows: 64 },
};

describe.each([
  { classes: 2, regParam: 0, elasticNetParam: 0, balance: false },
  { classes: 2, regParam: 0.05, elasticNetParam: 1, balance: true },
  { classes: 3, regParam: 0.02, elasticNetParam: 0.5, balance: false },
  { classes: 3, regParam: 0.1, elasticNetParam: 0, balance: true },
])('$classes classes, regParam $regParam, elasticNetParam $elasticNetParam', ({ classes, balance, ...params }) => {
  const rows = rowsOf(200, (random, index) => {
    const [a, b, noise] = [random(), random(), random()];
    const label = Math.min(classes - 1, Math.floor(((a - b + 1 + 3 * random()) / 5.5) * classes));
    return { a: 1e6 + a, b: (a + b) * 500, noise, held: index % 5 === 0, label };
  });
  const xOf = ({ a, b, noise }) => [a, b, noise];
  const train = rows.filter(({ held }) => !held);
  const labels = train.map(({ label }) => label);
  const expected = optimum(train.map(xOf), labels, classes, params, balance);

  test.each(Object.entries(layouts))("%s reaches the optimum of Spark's objective", async (_, limits) => {
    shrinkLimits(limits);
    const settings = { features: ['a', 'b', 'noise'], test: 'held', folds: 2, balance, models: { logistic: params } };
    for (const row of await (await classify(rows, settings)).written())
      expect(Math.abs(row.probability - expected(xOf(row))[row.prediction])).toBeLessThan(2e-5);
  });
});

test('L-BFGS over rounds ends where it does in one task', async () => {
  const rows = rowsOf(300, (random) => ({ x: random(), label: random() < 0.4 })).map((row) => ({
    ...row,
    x: row.x + +row.label / 2,
  }));
  const settings = { models: { logistic: { regParam: 0.01 } } };
  const whole = await (await classify(rows, settings)).written();
  shrinkLimits({ newtonCoefficients: 0, sampleRows: 60 });
  for (const [index, row] of (await (await classify(rows, settings)).written()).entries())
    expect(row.probability).toBeCloseTo(whole[index].probability, 5);
});

test('features far from 0 keep their precision', async () => {
  const positives = [1, 0, 0, 0, 1, 1, 1, 0];
  const rows = [false, true].flatMap((held) =>
    positives.map((label, at) => ({ x: at < 4 ? 1000 : 1001, held, label })),
  );
  const { written } = await classify(rows, { features: ['x'], test: 'held', models: { logistic: { regParam: 0 } } });
  for (const { x, prediction, probability } of await written()) {
    expect(prediction).toBe(x - 1000);
    expect(probability).toBeCloseTo(0.75, 6);
  }
});

test('separable data ends, with finite coefficients', async () => {
  const rows = rowsOf(100, (random, index) => ({ x: (index % 2) * 2 + random(), label: index % 2 }));
  const { summary, model, warning } = await classify(rows, { models: { logistic: { regParam: 0 } } });
  expect(summary.models.logistic.accuracy).toBe(1);
  const [[slope]] = model('logistic').coefficients[0].terms;
  expect(slope).toBeGreaterThan(10);
  expect(slope).toBeLessThan(1000);
  expect(warning('logistic-not-converged')).toBeUndefined();
});

test('stopping short at maxIter is reported', async () => {
  const rows = rowsOf(100, (random, index) => ({ x: (index % 2) + 2 * random(), label: index % 2 }));
  const { warning } = await classify(rows, { models: { logistic: { regParam: 0, maxIter: 1 } } });
  expect(warning('logistic-not-converged')).toContain('maxIter 1');
});

test('an L1 penalty sets a useless coefficient to exactly 0', async () => {
  const rows = rowsOf(400, (random, index) => ({ x: (index % 2) + 2 * random(), noise: random(), label: index % 2 }));
  const { summary } = await classify(rows, { models: { logistic: { regParam: 0.1, elasticNetParam: 1 } } });
  expect(summary.models.logistic.importances).toEqual({ x: 1, noise: 0 });
});

test.each([0, 2 ** 24])('whole numbers from %i up give the model that the same floats do', async (least) => {
  const rows = rowsOf(200, (random) => {
    const step = Math.floor(20 * random());
    return { x: least + step, label: step + 20 * random() > 20 ? 'a' : 'b' };
  });
  const settings = { features: ['x'], repeats: 'independent', models: { logistic: { regParam: 0.001 } } };
  const whole = await classify(rows, settings);
  const floats = await classify(
    rows.map(({ x, label }) => ({ x: x.toFixed(1), label })),
    settings,
  );
  expect([whole, floats].map(({ result }) => result.columns[0].type)).toEqual(['integer', 'number']);
  expect(whole.summary.models.logistic.logLoss).toBe(floats.summary.models.logistic.logLoss);
});
