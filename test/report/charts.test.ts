import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { csv, fileWith, run } from '../support/run.js';
import { PNG, plotOf, report, textsOf, tips } from './support.js';

const small = () =>
  fileWith('shop,channel,units,price\na,web,1,0.1\nb,web,2,0.3\nb,till,4,0.3\nb,web,8,0.7\n,till,16,\nc,till,-5,1\n');

async function chartOf(chart, job = {}) {
  return (await report({ input: small(), charts: [chart], ...job })).charts[0];
}

describe('a chart shows the values of its rows', () => {
  test.each([
    [
      { type: 'bar', x: 'shop' },
      ['shop: b\nRows: 3', 'shop: a\nRows: 1', 'shop: (missing)\nRows: 1', 'shop: c\nRows: 1'],
    ],
    [{ type: 'bar', x: 'UNITS', y: 'channel' }, ['channel: till\nTotal units: 15', 'channel: web\nTotal units: 11']],
    [
      { type: 'bar', x: 'channel', y: 'price', aggregate: 'mean' },
      ['channel: till\nMean price: 0.65', 'channel: web\nMean price: 0.366667'],
    ],
    [
      { type: 'pie', x: 'shop', y: 'units' },
      ['shop: (missing)\n16 (51.6%)', 'shop: b\n14 (45.2%)', 'shop: a\n1 (3.2%)'],
    ],
    [{ type: 'pie', color: 'channel', y: 'units' }, ['channel: till\n15 (57.7%)', 'channel: web\n11 (42.3%)']],
    [
      { type: 'line', x: 'price', y: 'units' },
      [
        'price: 0.1\nMean units: 1',
        'price: 0.3\nMean units: 3',
        'price: 0.7\nMean units: 8',
        'price: 1\nMean units: -5',
      ],
    ],
    [
      { type: 'histogram', x: 'price' },
      [
        'price: 0.1 to 0.12\n1 row',
        'price: 0.3 to 0.32\n2 rows',
        'price: 0.7 to 0.72\n1 row',
        'price: 0.98 to 1\n1 row',
      ],
    ],
    [
      { type: 'histogram', x: 'units', bins: 3 },
      ['units: -5 to 1\n2 rows', 'units: 2 to 8\n3 rows', 'units: 9 to 16\n1 row'],
    ],
  ])('%j', async (chart, expected) => {
    expect(tips(await chartOf(chart))).toEqual(expected);
  });

  test('a heat map totals its colour in each cell', async () => {
    const chart = await chartOf({ type: 'heatmap', x: 'channel', y: 'shop', color: 'units' });
    expect(textsOf(chart, 'td')).toEqual(['16', '', '', '1', '4', '10', '-5', '']);
  });

  test('stacked bars start where the one before ends, and negative ones go the other way', async () => {
    const chart = await chartOf({ type: 'bar', y: 'channel', x: 'units', color: 'shop', stack: true });
    const bars = [...chart.querySelectorAll('rect')].filter((bar) => bar.textContent.includes('till'));
    const [b, missing, c] = bars.map((bar) => ['x', 'width'].map((name) => Number(bar.getAttribute(name))));
    expect(missing[0]).toBeCloseTo(b[0] + b[1], 0);
    expect(c[0] + c[1]).toBeCloseTo(b[0], 0);
    expect(missing[1] / b[1]).toBeCloseTo(4, 1);
  });

  test('a query that orders its rows orders the bars', async () => {
    const queries = { listed: 'select shop, sum(units) as n from data where shop is not null group by 1 order by 2' };
    const chart = await chartOf({ type: 'bar', from: 'listed', x: 'shop', y: 'n' }, { queries });
    expect(tips(chart)).toEqual(['shop: c\nn: -5', 'shop: a\nn: 1', 'shop: b\nn: 14']);
  });

  test('a table or a pivot can be drawn', async () => {
    const { charts } = await report({
      input: small(),
      tables: { other: fileWith('k,v\nx,3\n') },
      queries: { wide: "pivot (from data where shop = 'b') on channel using sum(units) group by shop" },
      charts: [
        { type: 'bar', from: 'other', x: 'k', y: 'v' },
        { type: 'bar', from: 'wide', x: 'shop', y: 'web' },
      ],
    });
    expect(charts.flatMap((chart) => tips(chart))).toEqual(['k: x\nv: 3', 'shop: b\nweb: 10']);
  });
});

test('rows with no value are left out, and the caption counts them', async () => {
  const { textContent } = await chartOf({ type: 'violin', y: 'price' });
  expect(textContent).toContain('From 5 rows.');
  expect(textContent).toContain('Leaves out 1 row with no value.');
});

test('a heat map lays a dozen years flat, and stands long names on end', async () => {
  const input = fileWith(
    csv(
      ['year', 'name', 'kind'],
      Array.from({ length: 12 }, (_, n) => [2000 + n, `branch ${n}`, 'a']),
    ),
  );
  const { charts } = await report({ input, charts: ['year', 'name'].map((x) => ({ type: 'heatmap', x, y: 'kind' })) });
  expect(charts.map((chart) => chart.querySelector('table').matches('.upright'))).toEqual([false, true]);
});

describe('a background', () => {
  test('is in the page once, and its bounds set the axes, also upside down', async () => {
    const background = { image: fileWith(PNG, 'map.png'), bounds: [0, 1, 10, 0] };
    const { text, charts, document } = await report({
      input: small(),
      cluster: { k: 2, features: ['units', 'price'], background },
      charts: ['scatter', 'density'].map((type) => ({ type, x: 'units', y: 'price', background })),
    });
    expect(text.split(`data:image/png;base64,${PNG.toString('base64')}`)).toHaveLength(2);
    expect(document.querySelectorAll('use')).toHaveLength(3);
    expect(plotOf(charts[0])).toMatchObject({ x: { domain: [0, 10] }, y: { domain: [1, 0] } });
    expect(charts[0].textContent).toContain("Leaves out 1 row beyond the image's bounds");
  });
});

describe('a chart that cannot be drawn fails before the heavy work', () => {
  const under = (image: string) => ({
    type: 'scatter',
    x: 'units',
    y: 'price',
    background: { image, bounds: [0, 0, 1, 1] },
  });
  test.each([
    [
      { type: 'bar', from: 'totl', x: 'shop' },
      'charts (item 1).from: there is no query or table called "totl". Did you mean "total"?',
    ],
    [{ type: 'bar', x: 'shopp' }, 'charts (item 1).x: there is no column "shopp". Did you mean "shop"?'],
    [{ type: 'bar', from: 'total', x: 'shop' }, 'charts (item 1).x: there is no column "shop"'],
    [{ type: 'line', y: 'units' }, 'charts (item 1): line needs x'],
    [{ type: 'scatter', x: 'units' }, 'charts (item 1): scatter needs y'],
    [
      { type: 'histogram', x: 'shop' },
      'charts (item 1).x: histogram needs numbers here, and "shop" does not hold numbers',
    ],
    [{ type: 'pairs', columns: ['units', 'shop'] }, 'charts (item 1).columns: pairs needs numbers here'],
    [{ type: 'box', y: 'units', stack: true }, 'charts (item 1).stack: box does not take stack'],
    [under('/no/such/map.png'), 'charts (item 1).background.image: there is no file at'],
    [under(fileWith('text', 'map.png')), 'map.png is not an image'],
  ])('%j', async (chart, message) => {
    const phases = new Set();
    const job = { input: small(), report: true, queries: { total: 'select count(*) as n from data' }, charts: [chart] };
    await expect(run(job, { onProgress: ({ phase }) => phases.add(phase) })).rejects.toMatchObject({
      name: 'UserError',
      message: expect.stringContaining(message),
    });
    phases.delete('Preprocess');
    expect([...phases]).toEqual([]);
  });

  test('unless there is to be no report', async () => {
    const { out, result } = await run({ input: small(), charts: [{ type: 'line' }] });
    expect(result.files).not.toContain('report.html');
    expect(() => readFileSync(join(out, 'report.html'))).toThrow('ENOENT');
  });
});

test('labels have the digits that tell them apart, and a lone date is shown as a date', async () => {
  const input = fileWith('x,day\n1000000.25,2024-03-05\n1000000.5,2024-03-05\n1000000.75,2024-03-05\n');
  const { charts } = await report({
    input,
    charts: [
      { type: 'bar', x: 'x' },
      { type: 'histogram', x: 'day' },
    ],
  });
  expect(tips(charts[0])).toEqual(['25', '5', '75'].map((end) => `x: 1,000,000.${end}\nRows: 1`));
  expect(tips(charts[1])).toEqual(['day: 2024-03-05 to 2024-03-06\n3 rows']);
});
