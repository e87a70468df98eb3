import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseHTML } from 'linkedom/worker';
import { randomStream } from '../../lib/math/random.js';
import { csv, fileWith, repository, run } from '../support/run.js';

export const HOSTILE = '</script><img src=x onerror=alert(1)>';

/** One grey pixel. */
export const PNG = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNsaGj4DwAFhAKAv3oM2wAAAABJRU5ErkJggg==',
  'base64',
);

export function sampleData(name: string) {
  return join(repository, 'node_modules', 'vega-datasets', 'data', name);
}

export function penguins() {
  const rows = JSON.parse(readFileSync(sampleData('penguins.json'), 'utf8'));
  return fileWith(csv(Object.keys(rows[0]), rows.map(Object.values)));
}

/** Runs a job, and parses its report. */
export async function report(job) {
  const { result, out } = await run({ report: true, ...job });
  const path = join(out, 'report.html');
  const text = readFileSync(path, 'utf8');
  const { document } = parseHTML(text);
  return { result, out, path, text, document, charts: [...document.querySelectorAll('#charts figure')] };
}

/** What hovering over each mark of a figure shows. */
export function tips(figure: Element, marks = 'svg title, td[title]') {
  return [...figure.querySelectorAll(marks)].map((mark) => mark.getAttribute('title') ?? mark.textContent);
}

/** The labels along an axis of a figure's first plot, or its title. */
export function axisTexts(figure: Element, side: 'x' | 'y', part = 'tick label') {
  return textsOf(figure.querySelector('.plot'), `[aria-label="${side}-axis ${part}"] text`);
}

/** What the page's script draws a figure's first plot from. */
export function plotOf(figure: Element) {
  return JSON.parse(figure.querySelector('.plot').getAttribute('data-plot'));
}

export function textsOf(parent: ParentNode, selector: string) {
  return [...parent.querySelectorAll(selector)].map((element) => element.textContent);
}

/** Sales with a skewed price, a few shops and a year of days. */
export function sales(rows: number, [shop, price] = ['shop', 'price'], shops = ['north', 'south', 'east']) {
  const random = randomStream(7);
  const lines = Array.from({ length: rows }, () => {
    const which = Math.floor(random() ** 2 * shops.length);
    const day = new Date(Date.UTC(2024, 0, 1 + Math.floor(random() * 366))).toISOString().slice(0, 10);
    const cost = (Math.exp(3 * random() * random()) * (which + 1)).toFixed(4);
    return [
      shops[which],
      cost,
      1 + Math.floor(random() * 9),
      day,
      (random() * 100).toFixed(3),
      random() < 0.4 ? 'web' : 'till',
    ];
  });
  return fileWith(csv([shop, price, 'units', 'day', 'weight', 'channel'], lines));
}

/** A chart of every type over `sales`, and the variants that are drawn differently. */
export function everyChart([shop, price] = ['shop', 'price']) {
  return [
    { type: 'line', x: 'day', y: price, color: shop },
    { type: 'area', x: 'units', y: price, color: shop, stack: true },
    { type: 'bar', x: shop, y: price, color: 'channel' },
    { type: 'bar', y: shop, color: 'channel', stack: true },
    { type: 'pie', x: shop },
    { type: 'histogram', x: price, color: shop },
    { type: 'histogram', x: 'day' },
    { type: 'scatter', x: price, y: 'weight', color: shop },
    { type: 'density', x: price, y: 'weight' },
    { type: 'density', x: price, color: shop },
    { type: 'box', x: shop, y: price },
    { type: 'violin', x: 'channel', y: price, color: shop },
    { type: 'heatmap', x: 'units', y: shop, color: price },
    { type: 'pairs', color: shop },
  ];
}

/** 200 columns with long names, and a label with 26 long classes. */
export function crowdedJob() {
  const random = randomStream(11);
  const names = Array.from(
    { length: 199 },
    (_, i) => `average_quarterly_household_expenditure_on_goods_of_category_${i}`,
  );
  const rows = Array.from({ length: 1040 }, (_, row) => [
    `Department of Very Long Administrative Names, division ${String.fromCharCode(65 + (row % 26))}`.replace(',', ''),
    ...names.map((_, i) => (1000 * (Math.sin((row % 26) * (i + 1)) + 2 * random())).toFixed(1)),
  ]);
  return {
    name: 'Household_expenditure_by_department_and_category_of_goods_2019_to_2024_final_v2',
    input: fileWith(csv(['department', ...names], rows)),
    queries: { everything: 'from data' },
    cluster: { k: 100, features: names.slice(0, 40), compareWith: 'department' },
    classify: {
      label: 'department',
      features: names.slice(0, 12),
      models: { tree: { maxDepth: [4, 8] }, logistic: { regParam: 0.01 } },
    },
    charts: [
      { type: 'bar', x: 'department', y: names[0] },
      { type: 'pie', x: 'department' },
      { type: 'box', x: 'cluster', y: names[1] },
      { type: 'violin', x: 'department', y: names[1] },
      { type: 'heatmap', x: 'department', y: names[2] },
      { type: 'scatter', x: names[0], y: names[1], color: 'department' },
      { type: 'pairs', columns: names.slice(0, 8) },
    ],
  };
}

/** The chart with each subset of the options. */
function variants(chart: object, options: object) {
  return Object.entries(options).reduce(
    (charts, [key, value]) => charts.flatMap((known) => [known, { ...known, [key]: value }]),
    [chart],
  );
}

const [y, color, stack] = ['price', 'channel', true];
const several = { y: [y, 'weight'] };
const [xLog, yLog] = [{ xScale: 'log' }, { yScale: 'log' }];
const [xDomain, yDomain] = [{ xDomain: [2, 8] }, { yDomain: [20, 1] }];
const [percent, formats] = [{ percent: true }, { xFormat: 'percent', yFormat: 'percent' }];

/** The chart with each of the options in turn. */
function each(chart: object, ...options: object[]) {
  return options.map((option) => ({ ...chart, ...option }));
}

/** Charts of `sales`: every type, with and without each column. */
export const BASIC_CHARTS = [
  ...variants({ type: 'line', x: 'units' }, { y, color }),
  ...variants({ type: 'area', x: 'units' }, { y, color, stack }),
  { type: 'line', x: 'day', y, aggregate: 'sum' },
  { type: 'area', x: 'shop', y, aggregate: 'mean' },
  ...variants({ type: 'bar', x: 'shop' }, { y, color, stack }),
  ...variants({ type: 'pie', x: 'shop' }, { y }),
  ...variants({ type: 'histogram', x: y }, { color, stack }),
  { type: 'histogram', y, bins: 1 },
  ...variants({ type: 'scatter', x: 'day', y }, { color }),
  ...variants({ type: 'density', x: 'weight' }, { y, color }),
  ...['box', 'violin'].flatMap((type) => variants({ type, y }, { x: 'shop', color })),
  ...variants({ type: 'heatmap', x: 'units', y: 'shop' }, { color: y }),
  ...variants({ type: 'pairs' }, { color }),
];

/** And with each option besides. */
export const CHART_VARIANTS = [
  ...BASIC_CHARTS,
  ...['line', 'area'].flatMap((type) =>
    each({ type, x: 'units', y }, several, xLog, yLog, xDomain, yDomain, percent, formats),
  ),
  ...each({ type: 'area', x: 'units', color, stack }, percent, yLog),
  ...each(
    { type: 'bar', x: 'shop', y },
    several,
    yLog,
    { yDomain: [0, 50] },
    percent,
    { yFormat: 'percent' },
    { ...percent, color, stack },
  ),
  ...each({ type: 'bar', x: 'units' }, xDomain, { x: y, y: 'shop', ...xLog }),
  ...['pie', 'bar', 'histogram', 'density'].map((type) => ({ type, ...several })),
  ...each(
    { type: 'histogram', x: y },
    xLog,
    yLog,
    xDomain,
    yDomain,
    percent,
    { curve: true },
    { curve: true, color, ...xLog },
  ),
  ...['scatter', 'density'].flatMap((type) =>
    each({ type, x: 'units', y }, several, { ...xLog, ...yLog }, { ...xDomain, ...yDomain }, formats, {
      earth: true,
      x: 'weight',
    }),
  ),
  ...each({ type: 'density', x: y }, xLog, yLog, xDomain),
  ...['box', 'violin'].flatMap((type) => each({ type, x: 'shop', y }, several, yLog, yDomain, { yFormat: 'percent' })),
  ...each({ type: 'heatmap', x: 'units', y: 'shop' }, percent, xDomain),
].map((chart) => ({ ...chart, title: JSON.stringify(chart) }));
