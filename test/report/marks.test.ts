import { expect, test } from 'vitest';
import { csv, fileWith } from '../support/run.js';
import { BASIC_CHARTS, report, sales, tips } from './support.js';

/** What must be there for each type. The dots of a line show only on hovering, so they do not count. */
const MARKS = {
  line: '[aria-label=line] path[d*=L]',
  area: '[aria-label=area] path[d*=L]',
  bar: 'rect',
  pie: 'path[d*=A]',
  histogram: 'rect',
  scatter: '.dots path[d*=M]',
  density: '[aria-label=area] path[d*=L], .bands path[d*=L]',
  box: 'rect',
  violin: '[aria-label=area] path[d*=L]',
  heatmap: 'td[title]',
  pairs: '.dots path[d*=M]',
};

test('every type of chart draws its marks, with and without each column', async () => {
  const { charts } = await report({ input: sales(80), charts: BASIC_CHARTS });
  const faulty = BASIC_CHARTS.filter(
    ({ type }, index) => !charts[index].querySelector(MARKS[type]) || /NaN|undefined/.test(charts[index].innerHTML),
  );
  expect(faulty).toEqual([]);
});

test('numbers whose range is beyond a float cost their chart, not the run', async () => {
  const input = fileWith('g,v\n1,1.7e308\n1,1.7e308\n1,-1.7e308\n1,1.7e308\n');
  const { charts } = await report({
    input,
    charts: ['violin', 'bar', 'scatter'].map((type) => ({ type, x: 'g', y: 'v' })),
  });
  expect(charts.filter(({ textContent }) => textContent.includes('too large for an axis'))).toHaveLength(3);
});

test('sums and means of very large and very small floats are exact at any partition size', async () => {
  const terms = { a: [1e300, 3, -1e300], b: [1e308, 1e308, -1e308, -1e308, 2], c: [1, 1e-300, 1e-40, -1, -1e-40] };
  const rows = Object.entries(terms).flatMap(([name, values]) =>
    values.flatMap((value) => Array(100).fill([name, value])),
  );
  const input = fileWith(csv(['g', 'v'], rows));
  const charts = ['sum', 'mean'].map((aggregate) => ({ type: 'bar', x: 'g', y: 'v', aggregate }));
  for (const partitionSize of ['2KB', '1MB']) {
    const drawn = await report({ input, charts, partitionSize });
    expect(drawn.charts.map((chart) => tips(chart))).toEqual([
      ['g: a\nTotal v: 300', 'g: b\nTotal v: 200', 'g: c\nTotal v: 1e-298'],
      ['g: a\nMean v: 1', 'g: b\nMean v: 0.4', 'g: c\nMean v: 2e-301'],
    ]);
  }
});
