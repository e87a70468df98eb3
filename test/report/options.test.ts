import { expect, test } from 'vitest';
import { chart } from '../../lib/job/schema/charts.js';
import { densityCurve } from '../../lib/report/charts/spread.js';
import { shortened } from '../../lib/report/draw/marks.js';
import { planChart } from '../../lib/report/tally/plan.js';
import { csv, fileWith } from '../support/run.js';
import { axisTexts, plotOf, report, textsOf, tips } from './support.js';

const input = () =>
  fileWith(`day,month,year,a,b,kind,date
Wed,March,2004,1,10,p,2024-01-01
Mon,January,2004,0,,q,2024-02-01
Sun,December,2005,100,30,p,2024-03-01
Wed,March,2006,-1,60,q,2024-04-01
`);

const CASES = {
  several: { type: 'bar', x: 'kind', y: ['b', 'a'] },
  columnsAlone: { type: 'pie', y: ['a', 'b'] },
  piles: { type: 'bar', x: 'year', y: 'b', color: 'kind', stack: true, percent: true },
  colours: { type: 'bar', x: 'year', color: 'kind', percent: true },
  negativeShares: { type: 'bar', x: 'kind', y: 'a', percent: true },
  formatted: { type: 'line', x: 'year', y: 'a', yFormat: 'percent' },
  logBins: { type: 'histogram', x: 'a', xScale: 'log', bins: 2 },
  logColumns: { type: 'box', y: ['a', 'b'], yScale: 'log' },
  logBars: { type: 'bar', x: 'kind', y: 'a', yScale: 'log' },
  window: { type: 'scatter', x: 'date', y: 'b', xDomain: ['2024-02-15', '2024-05-01'], yDomain: [100, 0], note: '<i>' },
  cut: { type: 'bar', x: 'kind', y: 'b', yDomain: [0, 50] },
  box: { type: 'box', y: 'b', yDomain: [0, 20] },
  nowhere: { type: 'scatter', x: 'a', y: 'b', xDomain: [500, 600] },
  days: { type: 'bar', x: 'day', stack: true },
  alphabetical: { type: 'bar', from: 'byName', x: 'month', y: 'b' },
  chosen: { type: 'bar', from: 'bySize', x: 'month', y: 'n' },
  years: { type: 'bar', x: 'kind', y: 'year', aggregate: 'mean' },
};

let drawing: ReturnType<typeof report>;
async function drawn(name: keyof typeof CASES) {
  const months =
    'select month, sum(a) as n, coalesce(sum(b), 0) as b, min(year) as since from data group by 1 order by';
  drawing ??= report({
    input: input(),
    queries: { byName: `${months} 1`, bySize: `${months} 2 desc, 1` },
    charts: Object.values(CASES),
  });
  const { charts, result, document } = await drawing;
  const index = Object.keys(CASES).indexOf(name);
  const warnings = result.warnings.filter(({ message }) => message.startsWith(`charts (item ${index + 1})`));
  const figure = charts[index];
  return {
    document,
    figure,
    tips: tips(figure),
    caption: figure.querySelector('p').textContent,
    messages: warnings.map(({ message }) => message),
    codes: warnings.map(({ code }) => code),
  };
}

test('each column of y is a series, in the order given, and a gap in one leaves the others whole', async () => {
  const { figure, tips, caption } = await drawn('several');
  expect(tips).toEqual([
    'kind: p\nb\nTotal value: 40',
    'kind: p\na\nTotal value: 101',
    'kind: q\nb\nTotal value: 60',
    'kind: q\na\nTotal value: -1',
  ]);
  expect(textsOf(figure, '.legend li')).toEqual(['b', 'a']);
  expect(caption).toContain('Leaves out 1 value');
  expect((await drawn('columnsAlone')).tips).toEqual(['a\n100 (50%)', 'b\n100 (50%)']);
});

test('percentages are of each pile, or else of each colour', async () => {
  const shares = async (name) => (await drawn(name)).tips.map((text) => text.split(': ').at(-1));
  expect(await shares('piles')).toEqual(['100%', '100%', '100%']);
  expect(await shares('colours')).toEqual(['50%', '50%', '50%', '50%']);
  expect(await shares('formatted')).toEqual(['50%', '10,000%', '-100%']);
  expect(axisTexts((await drawn('piles')).figure, 'y')).toContain('100%');
  expect(await drawn('negativeShares')).toMatchObject({ tips: [], codes: ['chart-not-positive'] });
});

test('a log axis has bins of equal ratio, and tells of what it cannot show', async () => {
  const bins = await drawn('logBins');
  expect(plotOf(bins.figure).marks[0].options).toMatchObject({ x1: [1, 10], x2: [10, 100] });
  expect(bins.caption).toContain('Leaves out 2 rows at zero or less');
  const bars = await drawn('logBars');
  expect(bars.tips).toEqual(['kind: p\nTotal a: 101']);
  expect(bars.caption).toContain('Leaves out 1 mark at zero or less');
  expect((await drawn('logColumns')).messages).toEqual([expect.stringContaining('leaves out 2 values at zero')]);
  expect([bins.codes, bars.codes]).toEqual([['chart-not-positive'], ['chart-not-positive']]);
});

test('a domain sets the ends of its axis, and the caption counts what lies beyond', async () => {
  const { figure, tips, caption } = await drawn('window');
  expect(plotOf(figure)).toMatchObject({
    x: { domain: [Date.UTC(2024, 1, 15), Date.UTC(2024, 4, 1)] },
    y: { domain: [100, 0] },
  });
  expect(tips).toEqual(['date: 2024-03-01\nb: 30', 'date: 2024-04-01\nb: 60']);
  expect(caption).toBe('<i> From 2 rows. Leaves out 1 row with no value. Leaves out 1 row beyond the axes.');
  expect((await drawn('cut')).caption).toContain('1 value lies beyond');
  expect((await drawn('box')).tips[0]).toContain('Median: 30');
  expect((await drawn('nowhere')).codes).toEqual(['chart-outside-domain']);
});

test('weekdays and months come in their own order, unless a query chose another', async () => {
  const order = async (name) => (await drawn(name)).tips.map((text) => /: (\w+)/.exec(text)[1]);
  expect(await order('days')).toEqual(['Mon', 'Wed', 'Sun']);
  expect(await order('alphabetical')).toEqual(['January', 'March', 'December']);
  expect(await order('chosen')).toEqual(['December', 'January', 'March']);
  expect((await drawn('days')).codes).toEqual(['chart-unused-setting']);
});

test('no year on the page has a comma', async () => {
  const { document, tips } = await drawn('years');
  expect(tips).toContain('kind: p\nMean year: 2004.5');
  expect(document.querySelector('main').innerHTML.match(/.{20}[ >]2,00\d(?![\d%]).{20}/s)).toBeNull();
});

test.each([
  [{ type: 'pie', x: 't', xScale: 'log' }, 'xScale: pie does not take xScale'],
  [{ type: 'bar', x: 't', xScale: 'log' }, 'xScale: x shows groups'],
  [{ type: 'line', x: 't', xDomain: [0, 1] }, 'xDomain: x shows groups'],
  [{ type: 'box', y: 'n', xDomain: [0, 1] }, 'xDomain: x shows no column'],
  [{ type: 'line', x: 'd', xScale: 'log' }, 'xScale: x shows "d", which holds dates'],
  [{ type: 'line', x: 'd', xDomain: [0, 1] }, 'Give two dates'],
  [{ type: 'histogram', x: 'n', xDomain: ['2024-01-01', '2025-01-01'] }, 'Give two numbers'],
  [{ type: 'histogram', x: 'n', xScale: 'log', xDomain: [0, 1] }, 'a log axis has no zero'],
  [{ type: 'histogram', x: 'n', yFormat: 'percent' }, 'set percent: true'],
  [{ type: 'histogram', x: 'n', curve: true, stack: true }, 'curve: it does not go with stack'],
  [{ type: 'bar', x: 't', y: 'n', percent: true, aggregate: 'mean' }, 'means do not add up'],
  [{ type: 'scatter', x: 'n', y: 'm', earth: true, yScale: 'log' }, 'earth: it does not go with yScale'],
  [{ type: 'line', x: 'd', y: ['n', 'm'], color: 't' }, 'y: each column of y takes a colour'],
  [{ type: 'line', x: 'd', y: ['n', 't'] }, '"t" does not hold numbers'],
  [{ type: 'line', x: 'd', y: ['n', 'N'] }, 'it names "n" twice'],
  [{ type: 'heatmap', x: 't', y: ['n', 'm'] }, 'a heatmap has one column'],
])('%j is refused', (settings, message) => {
  const columns = Object.entries({ t: 'text', n: 'number', m: 'number', d: 'date' }).map(([name, type]) => ({
    name,
    type,
  }));
  expect(() => planChart(chart.parse(settings), 'chart', { columns })).toThrow(message);
});

test('a class has one colour in the curves, the table and every chart of it', async () => {
  const rows = Array.from({ length: 90 }, (_, row) => [row, row < 15 ? 'a' : row < 40 ? 'b' : 'c']);
  const { document } = await report({
    input: fileWith(csv(['x', 'kind'], rows)),
    classify: { label: 'kind', features: ['x'], models: { tree: { maxDepth: 2 } } },
    queries: { renamed: "select kind as sort, x from data where kind <> 'a'" },
    charts: [
      { type: 'pie', from: 'renamed', x: 'sort' },
      { type: 'histogram', x: 'x', color: 'prediction' },
      { type: 'bar', x: 'kind' },
    ],
  });
  const keyed = [...document.querySelectorAll('.swatch')].map(
    (key) => `${key.parentNode.textContent} ${key.getAttribute('style').slice(11)}`,
  );
  const bars = [...document.querySelectorAll('#charts figure:last-child rect')].map(
    (bar) => `${bar.textContent[6]} ${bar.getAttribute('fill')}`,
  );
  expect(keyed.length).toBeGreaterThan(10);
  for (const seen of [keyed, bars])
    expect([...new Set(seen)].sort()).toEqual(['a var(--c0)', 'b var(--c1)', 'c var(--c2)']);
});

test('a density curve is flat for values that are even on its log axis, and keeps its height within a domain', () => {
  const values = Array.from({ length: 4001 }, (_, step) => 10 ** (step / 1000));
  const cells = values.map((low) => ({ at: [], rows: 1, sum: low, mean: low, low, high: low }));
  for (const { density } of densityCurve(cells, { log: true, domain: [10, 100] })) expect(density).toBeCloseTo(0.25, 1);
});

test('coordinates keep the digits that tell neighbours apart', () => {
  expect(shortened([1e9 + 0.001, 1e9 + 0.002])).toEqual([1e9 + 0.001, 1e9 + 0.002]);
  expect(shortened([10 / 3, 1e-7 / 3, 123_456_789_012])).toEqual([3.3333333, 3.3333333e-8, 123_456_789_012]);
});
