import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { findingsOf } from '../support/findings.js';
import { csv, fileWith } from '../support/run.js';
import { axisTexts, plotOf, report, sampleData, textsOf, tips } from './support.js';

/** Two tight groups of 30 and 10 rows. `kind` follows them, and `noise` does not. */
const groups = () =>
  fileWith(
    csv(
      ['x', 'y', 'noise', 'kind'],
      Array.from({ length: 40 }, (_, row) => [
        (row < 30 ? 0.5 : 100.5) + (row % 3),
        (row < 30 ? 50 : 0) + (row % 2),
        row % 5 ? row % 2 : '',
        row < 30 ? 'near' : 'far',
      ]),
    ),
  );

test('the findings of a profile name the gaps and the closest columns', async () => {
  const { result, document } = await report({ input: groups() });
  expect(findingsOf(result)).toEqual([
    'The data has 40 rows and 4 columns.',
    'Values are missing in one column, noise (20% of rows).',
    'The strongest correlation is between x and y, which move in opposite directions (-1.00).',
  ]);
  expect(textsOf(document, '#findings p').join(' ')).toBe(findingsOf(result).join(' '));
});

test('the findings of models say what they found, and how much that is worth', async () => {
  const { result } = await report({
    input: groups(),
    cluster: { k: 2, features: ['x', 'y'], compareWith: 'kind' },
    classify: { label: 'kind', features: ['x', 'noise'], models: { tree: {} } },
  });
  expect(findingsOf(result)).toEqual([
    'By x and y, 40 rows fall into 2 well-separated clusters.',
    expect.stringMatching(/^The largest holds 75% of them: (low x|high y) \([\d.]+\) and (low x|high y) \([\d.]+\)\.$/),
    "Knowing a row's cluster gives its kind 100% of the time, against 75% without it.",
    'The decision tree predicts kind correctly for 100% of 8 test rows, but x may give the answer away (leakage).',
    'The 95% interval of its accuracy is 67.6% to 100%.',
    'By comparison, always guessing the commonest class gets 75%.',
    'The model relies most on x.',
  ]);
});

test('with no settings the page shows the steps, columns, queries, warnings and the job', async () => {
  const { result, document } = await report({
    input: groups(),
    prepare: [{ filter: 'x < 102' }],
    queries: { kinds: 'select kind, count(*) as "2024", avg(y) as mean from data group by 1 order by 1' },
    cluster: { k: 2 },
  });
  expect(textsOf(document, '#queries :is(th, td)')).toEqual([
    'kind',
    '2024',
    'mean',
    'far',
    '7',
    '0.5714',
    'near',
    '30',
    '50.5000',
  ]);
  expect(document.querySelector('#data').textContent).toContain('1. filter92.5%37');
  expect(document.querySelectorAll('.columns .spark')).toHaveLength(3);
  expect(textsOf(document, '.columns .top')).toEqual(['near81.1%', 'far18.9%']);
  expect(result.warnings).not.toEqual([]);
  expect(textsOf(document, '#warnings li')).toEqual(result.warnings.map(({ code, message }) => `${message} ${code}`));
  expect(parse(document.querySelector('.job').textContent)).toEqual(result.job);
});

test('a cluster has one colour in the plot, the sizes, the cross-table and the charts', async () => {
  const { document, charts } = await report({
    input: sampleData('airports.csv'),
    cluster: { k: 14, distance: 'great-circle', compareWith: 'state' },
    charts: [{ type: 'bar', x: 'cluster', color: 'cluster' }],
  });
  const sizes = [...document.querySelectorAll('.headless .badge')].map((badge) => badge.getAttribute('style').slice(4));
  const marks = [...document.querySelectorAll('#clusters :is(path, rect)'), ...charts[0].querySelectorAll('rect')];
  const coloured = marks.flatMap((mark) => {
    const cluster = /cluster:? (\d+)/i.exec(mark.textContent)?.[1];
    const colour = mark.getAttribute('fill') ?? mark.getAttribute('stroke');
    return cluster && colour !== 'var(--ink)' ? [[colour, sizes[cluster]]] : [];
  });
  expect(coloured.length).toBeGreaterThan(3 * 14);
  for (const [actual, expected] of coloured) expect(actual).toBe(expected);
});

test('a map across the antimeridian has its coasts, and its places side by side', async () => {
  const places = [
    [-17.8, 177.9],
    [-17.7, 178.1],
    [-16.6, 179.4],
    [-13.8, -172.1],
    [-13.9, -171.8],
  ];
  const { document } = await report({
    input: fileWith(csv(['lat', 'lon'], places)),
    cluster: { k: 2, distance: 'great-circle' },
  });
  const map = document.querySelector('#clusters figure');
  expect(axisTexts(map, 'x')).toEqual(expect.arrayContaining(['178°E', '180°', '178°W', '172°W']));
  const { under, notes } = plotOf(map);
  const [west, , east] = under.bounds;
  const coast = document.getElementById(under.id).getAttribute('d');
  const longitudes = Array.from(coast.matchAll(/[ML](\d+)/g), ([, x]) => west + ((east - west) * x) / under.size[0]);
  expect(notes).toHaveLength(2);
  for (const [x] of notes) expect(longitudes.some((longitude) => Math.abs(longitude - x) < 0.1)).toBe(true);
});

test.each([
  [['x'], ['x']],
  [
    ['x', 'y'],
    ['x', 'y'],
  ],
  [
    ['x', 'y', 'noise'],
    ['Component 1 (>99.9% of the variance)', 'Component 2 (<0.1% of the variance)'],
  ],
])('clusters by %j are drawn on the axes %j', async (features, titles) => {
  const { document } = await report({ input: groups(), cluster: { k: [1, 2, 3], features } });
  const plot = document.querySelector('#clusters figure');
  expect([...axisTexts(plot, 'x', 'label'), ...axisTexts(plot, 'y', 'label')]).toEqual(titles);
  expect(textsOf(document, '.flag')).toEqual(['k = 2', 'k = 2', 'k = 2']);
});

test('a confusion matrix has the actual classes down and the predicted across', async () => {
  const rows = [
    ...Array(6).fill([1, 'a', 0]),
    ...Array(6).fill([2, 'b', 0]),
    [1, 'a', 1],
    [1, 'b', 1],
    [1, 'b', 1],
    [2, 'b', 1],
  ];
  const { document } = await report({
    input: fileWith(csv(['x', 'label', 'held'], rows)),
    classify: { label: 'label', features: ['x'], test: 'held = 1', models: { tree: { maxDepth: 1 } } },
  });
  expect(textsOf(document, '.model .heat td')).toEqual(['1', '0', '2', '1']);
  expect(tips(document.querySelector('.model .heat'))[2]).toBe('Actual: b\nPredicted: a\n2 rows, 66.7% of the class');
});
