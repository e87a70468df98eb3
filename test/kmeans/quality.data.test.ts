import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { dataFile } from '../support/run.js';
import { cluster } from './oracle.js';

describe.each([
  ['s1', 15, 8.9176156169e12],
  ['s2', 15, 1.3279194125e13],
  ['s3', 15, 1.6889571849e13],
  ['a1', 20, 1.2146257522e10],
  ['unbalance', 8, 2.1449206285e11],
  ['birch1', 100, 9.2772858282e13],
  ['dim032', 16, 2.3253510938e5],
])('the benchmark set %s', (name, k, bestKnown) => {
  test('comes within 0.1% of the best known SSE for each of ten seeds', async () => {
    for (let seed = 0; seed < 10; seed++) {
      const { sse } = await cluster(dataFile(`sipu/${name}.txt`), { k }, { seed });
      expect(sse / bestKnown, `seed ${seed}`).toBeLessThan(1.001);
    }
  });

  test('has its true k chosen', async () => {
    expect((await cluster(dataFile(`sipu/${name}.txt`))).k).toBe(k);
  });
});

describe('FIFA’s outfield players', () => {
  const SPARK_SSE = [
    67058646.96, 53031866.16, 48758334.59, 44337975.37, 42193239.59, 40251049.59, 38950427.49, 37127641.98, 36244129.31,
    35599956.97, 34940214.01, 34143985.61, 33764930.84, 33061013.46, 32555911.06, 32328703.3, 32062594.56, 31535147.6,
    31339566.34,
  ];
  const init = () => dataFile('fifa/spark-k8-centroids.csv');
  const outfield = (settings) => {
    const features = readFileSync(init(), 'utf8').split(/\r?\n/)[0].split(',');
    return cluster(
      dataFile('fifa/players.csv'),
      { features, ...settings },
      { prepare: [{ filter: "Position <> 'GK'" }] },
    );
  };

  test('Spark’s centroids get Spark’s SSE and silhouette', async () => {
    expect(await outfield({ init: init(), maxIterations: 0 })).toMatchObject({
      rowsUsed: 16122,
      sse: expect.closeTo(38950427.49214, 3),
      silhouette: expect.closeTo(0.22703850068193, 12),
    });
  });

  test.each([
    [1, 38940534.59267],
    [5, 38887878.28793],
    [1000, 38437673.76366],
  ])('up to %i iterations from them equal plain Lloyd', async (maxIterations, sse) => {
    expect((await outfield({ init: init(), maxIterations })).sse).toBeCloseTo(sse, 3);
  });

  test('k from 2 to 20 is never 0.01% above Spark’s SSE, and 0.4% below it on average', async () => {
    const ratios = (await outfield({ k: '2..20' })).sweep.map(({ sse }, index) => sse / SPARK_SSE[index]);
    expect(Math.max(...ratios)).toBeLessThan(1.0001);
    expect(ratios.reduce((a, b) => a + b) / SPARK_SSE.length).toBeLessThan(0.996);
  });
});
