import { expect, test } from 'vitest';
import { rowsOf, tableFile } from '../classify/support.js';
import { HOSTILE, report, textsOf } from './support.js';

const figureOf = (document, title: string) =>
  [...document.querySelectorAll('figure')].find((figure) => figure.querySelector('h3').textContent === title);
const cellsOf = (figure) => [...figure.querySelectorAll('tbody tr')].map((row) => textsOf(row, 'td'));

const homes = rowsOf(200, (random, index) => {
  const [size, age, side] = [index % 2 ? 50 : 150, Math.floor(random() * 40), random() < 0.3 ? HOSTILE : 'west'];
  const price = 1000 + 30 * size - 12 * age + (side === 'west' ? 0 : 700);
  return { size, age, side, price, kind: price > 2500 + 2600 * random() ? 'plain' : 'bargain' };
});
const features = ['size', 'age', 'side'];

test("a regression shows its formula in the columns' units, which way each pushes, and its tree", async () => {
  const models = { linear: { regParam: 0 }, tree: { maxDepth: 2 } };
  const { document } = await report({
    input: tableFile(homes),
    regress: { label: 'price', features, folds: 2, models },
  });
  const terms = cellsOf(figureOf(document, 'Coefficients'));
  expect(terms).toContainEqual(['size', 'for each 1', '+30']);
  expect(terms).toContainEqual(['age', 'for each 1', '-12']);
  const addedBy = (when: string) => Number(terms.find((cells) => cells[1] === when)[2].replace(',', ''));
  expect(addedBy('is west') + addedBy('with every number at 0')).toBeCloseTo(1000, -0.5);
  expect(features.map((name) => textsOf(figureOf(document, name), 'figcaption p')[0])).toEqual([
    'Higher values push it up.',
    'Higher values push it down.',
    expect.stringMatching(/^Highest for <\/script>.*, lowest for west\.$/),
  ]);
  const conditions = textsOf(figureOf(document, 'The top of the tree'), 'li > div > span');
  expect([conditions[1], conditions[4]]).toEqual(['size ≤ 100', 'size > 100']);
  expect(conditions.slice(2, 4)).toEqual([
    expect.stringMatching(/^side is </),
    expect.stringMatching(/^side is not </),
  ]);
  expect(figureOf(document, 'Predicted against actual').innerHTML.match(/M[\d.]+ [\d.]+h0/g)).toHaveLength(40);
  expect(document.querySelector('img')).toBeNull();
});

test('effects, coefficients and contributions all speak of the positive class, even if it sorts first', async () => {
  const classify = { label: 'kind', features, positive: 'bargain', folds: 2, models: { logistic: { regParam: 0.01 } } };
  const queries = { big: 'select max(contribution_size) < 0 as lowers from data where size = 150' };
  const { document, result } = await report({
    input: tableFile(homes),
    classify: { ...classify, explain: true },
    queries,
  });
  expect(textsOf(figureOf(document, 'size'), 'figcaption p')).toEqual(['Higher values push it down.']);
  expect(cellsOf(figureOf(document, 'Coefficients'))[0]).toEqual([
    'size',
    'for each 1',
    expect.stringMatching(/^-0\.0/),
    expect.stringMatching(/^0\.9/),
  ]);
  expect(result.queries.big.preview).toEqual([{ lowers: true }]);
});

test('a model that flags no row is given no precision on the first screen', async () => {
  const { document } = await report({
    input: tableFile(rowsOf(200, (random, index) => ({ noise: random(), late: index % 10 === 0 }))),
    classify: { label: 'late', models: { logistic: { regParam: 1 } } },
  });
  expect(textsOf(document, 'header dt')).toEqual(['Rows', 'Recall of true', 'Area under ROC', 'Columns']);
});
