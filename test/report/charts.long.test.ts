import { describe, expect, test } from 'vitest';
import { literal } from '../../lib/sql/quote.js';
import { csv, fileWith, run, sql } from '../support/run.js';
import { everyChart, report, sales, tips } from './support.js';

describe('over many rows', () => {
  const input = sales(40_000);
  const numbersIn = (text: string) =>
    text
      .replace(/,/g, '')
      .match(/[\d.]+/g)
      .map(Number);
  const quartiles = (source: string) =>
    sql(`select shop, quantile_cont(price, [0.5, 0.25, 0.75]) as q, min(price) as low, max(price) as high, count(*) as n
         from read_csv(${literal(source)}) group by 1 order by 1`);

  test('every chart is the same for any layout, and they share two rounds', async () => {
    const whole = await report({ input, charts: everyChart() });
    const split = await report({ input, charts: everyChart(), partitionSize: '400KB' });
    expect(split.result.files.length).toBeGreaterThan(whole.result.files.length + 2);
    expect(split.charts.map(String)).toEqual(whole.charts.map(String));
    const plain = await report({ input, partitionSize: '400KB' });
    expect(split.result.timing.rounds).toBe(plain.result.timing.rounds + 2);
    expect(plain.result.timing.rounds).toBe((await run({ input, partitionSize: '400KB' })).result.timing.rounds);
  });

  test('histograms and boxes count all rows, and a scatter says that it is a sample', async () => {
    const charts = [
      { type: 'histogram', x: 'price' },
      { type: 'box', x: 'shop', y: 'price' },
      { type: 'scatter', x: 'price', y: 'weight' },
    ];
    const [histogram, box, scatter] = (await report({ input, charts, partitionSize: '400KB' })).charts;
    const counts = await sql(
      `select count(*) as n from read_csv(${literal(input)}) group by floor(price / 2) order by floor(price / 2)`,
    );
    expect(tips(histogram).map((text) => numbersIn(text)[2])).toEqual(counts.map(({ n }) => n));
    const boxes = tips(box, 'rect title').map(numbersIn);
    for (const [index, { q, low, high, n }] of (await quartiles(input)).entries()) {
      for (const at of [0, 1, 2]) expect(boxes[index][at] / q[at]).toBeCloseTo(1, 3);
      expect(boxes[index].slice(3)).toEqual([low, high, n]);
    }
    const drawn = String(scatter).match(/h0/g).length;
    expect(drawn).toBeGreaterThan(4700);
    expect(scatter.textContent).toContain(`random sample: ${drawn.toLocaleString('en')} of 40,000 rows`);
  });

  test('up to 20,000 rows, quartiles are exact', async () => {
    const fewer = sales(9000);
    const [box] = (await report({ input: fewer, charts: [{ type: 'box', x: 'shop', y: 'price' }] })).charts;
    const boxes = tips(box, 'rect title').map(numbersIn);
    for (const [index, { q }] of (await quartiles(fewer)).entries()) {
      for (const at of [0, 1, 2]) expect(boxes[index][at] / q[at]).toBeCloseTo(1, 5);
    }
  });

  test('a column with too many names costs its chart, not the run', async () => {
    const names = fileWith(
      csv(
        ['name', 'n'],
        Array.from({ length: 100_001 }, (_, row) => [`n${row}`, row]),
      ),
    );
    const { result, charts } = await report({ input: names, charts: [{ type: 'bar', x: 'name' }] });
    expect(result.warnings.map(({ code }) => code)).toContain('chart-too-many-values');
    expect(charts[0].textContent).toContain('Not drawn: "name" has over 100,000 different values');
  });
});

describe('awkward values', () => {
  test.each([
    ['no rows', 'false', 'price'],
    ['one row', 'weight = $least', 'price'],
    ['one value', 'true', '2.5::double'],
    ['no value', 'true', 'null::double'],
    ['infinities', 'true', "case units when 1 then 'inf'::double when 2 then 'nan'::double else price end"],
    ['huge values', 'true', 'price * 1e30'],
    ['values that barely differ', 'true', '1e15 + units / 8'],
  ])('every type is drawn from %s', async (_, filter, price) => {
    const prepare = [{ let: { least: 'min(weight)' } }, { filter }, { derive: { price } }];
    const { charts } = await report({ input: sales(60), prepare, charts: everyChart() });
    expect(charts).toHaveLength(everyChart().length);
    expect(charts.join().match(/.{40}(NaN|undefined|Infinity|\[object).{20}/)?.[0]).toBeUndefined();
  });
});
