import { statSync } from 'node:fs';
import type { Browser, BrowserContextOptions, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { fileWith } from '../support/run.js';
import { launch, openReport, reportOf } from './browser.js';
import { crowdedJob, everyChart, HOSTILE, PNG, penguins, sales, sampleData } from './support.js';

const SCREENS = {
  desktop: { viewport: { width: 1280, height: 800 } },
  tablet: { viewport: { width: 920, height: 700 } },
  'phone, dark': { viewport: { width: 360, height: 740 }, colorScheme: 'dark' },
} as const;

const hostileNames: [string, string] = [HOSTILE, `'><svg onload=alert(2)>`];
const JOBS = {
  airports: () => ({
    input: sampleData('airports.csv'),
    cluster: { k: [4, 8, 16, 32], distance: 'great-circle', compareWith: 'state' },
  }),
  penguins: () => ({
    input: penguins(),
    cluster: { scale: 'standard', compareWith: 'Species' },
    classify: { label: 'Species' },
  }),
  'hostile names in every chart': () => ({
    name: HOSTILE,
    input: sales(3000, hostileNames, [HOSTILE, '__proto__']),
    queries: { all_rows: 'from data' },
    cluster: { k: 3, features: [hostileNames[1], 'weight'], compareWith: HOSTILE },
    classify: { label: HOSTILE },
    charts: [
      ...everyChart(hostileNames),
      {
        type: 'scatter',
        x: 'units',
        y: 'weight',
        title: HOSTILE,
        background: { image: fileWith(PNG, 'a.png'), bounds: [0, 0, 100, 100] },
      },
    ],
  }),
  '100 clusters, 200 columns, 26 classes and long names': crowdedJob,
};

let browser: Browser;
const reports = new Map<string, string>();

beforeAll(async () => {
  browser = await launch();
  for (const [name, job] of Object.entries(JOBS)) reports.set(name, await reportOf(job()));
});

afterAll(() => browser?.close());

describe.each(Object.keys(JOBS))('the report of %s', (name) => {
  test.each(Object.keys(SCREENS))('reads on a %s, with no error, request or overflow', async (screen) => {
    const { page, trouble } = await open(name, SCREENS[screen]);
    expect((await page.locator('.lead').first().boundingBox()).y).toBeLessThan(400);
    await page.evaluate(() => {
      for (const type of ['beforeprint', 'afterprint']) dispatchEvent(new Event(type));
    });
    expect(await layoutFaults(page)).toEqual([]);
    expect(trouble).toEqual([]);
    await page.close();
  });

  test('prints in the light colours, with nothing cut off', async () => {
    const { page } = await open(name, { viewport: { width: 690, height: 1000 }, colorScheme: 'dark' });
    await page.emulateMedia({ media: 'print' });
    expect(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)).toBe('rgb(255, 255, 255)');
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(690);
    expect(await page.locator('tr:not(thead tr):not(:visible)').count()).toBe(0);
    await page.close();
  });

  test('is under 3 MB', () => {
    expect(statSync(reports.get(name)).size).toBeLessThan(3e6);
  });
});

test('with no script, every figure is there and has something drawn in it', async () => {
  const { page } = await open('penguins', { javaScriptEnabled: false });
  const titles = await page.locator('figure:visible:has(svg path, svg rect, td) h3').allTextContents();
  expect(titles).toEqual(
    expect.arrayContaining([
      'The clusters on two principal components',
      'Sizes and centroids',
      'Clusters against Species',
      'What sets each cluster apart',
      'Sum of squared errors',
      'Silhouette',
      'Mean diameter',
      'How well Species can be predicted',
      'What the models rely on',
      'Confusion matrix',
      'Class by class',
      'ROC curves',
      'Precision-recall curves',
      'Columns',
      'Rows after each step',
      'Missing values',
      'Correlations',
      'Time per phase',
    ]),
  );
});

test('dark mode has a dark page', async () => {
  const { page } = await open('airports', SCREENS['phone, dark']);
  expect(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)).toBe('rgb(18, 22, 27)');
});

test('hovering gives the values of a centroid, whose number lies on its dot', async () => {
  const { page } = await open('airports', SCREENS.desktop);
  const centroid = page.locator('.map .badge').first();
  await centroid.hover();
  const text = await page.locator('#tip').innerText();
  expect(text).toMatch(/^Cluster 0: [\d,]+ rows/);
  const { x, y, width, height } = await centroid.boundingBox();
  await page.addStyleTag({ content: '.note { display: none }' });
  await page.mouse.move(x + width / 2, y + height / 2);
  const readout = await page.locator('#tip').innerText();
  for (const name of ['atitude', 'ongitude']) {
    const [exact, read] = [text, readout].map((shown) => Number.parseFloat(shown.split(`${name}: `).at(-1)));
    expect(Math.abs(exact - read)).toBeLessThan(1);
  }
});

test('markup in names and values stays text, also when hovered', async () => {
  const { page, trouble } = await open('hostile names in every chart', SCREENS.desktop);
  expect(await page.locator('h1').innerText()).toBe(HOSTILE);
  expect(await page.locator('#charts figure:has(svg path, svg rect, td)').count()).toBe(everyChart().length + 1);
  await page.locator('#charts rect').first().hover();
  expect(await page.locator('#tip').innerText()).toContain(`${HOSTILE}: ${HOSTILE}`);
  expect(await page.locator('img, [onerror], [onload]').count()).toBe(0);
  expect(await page.locator('script').count()).toBe(1);
  expect(trouble).toEqual([]);
});

function open(name: string, options: BrowserContextOptions) {
  return openReport(browser, reports.get(name), options);
}

/** What sticks out of the page or its figure, is too small to read, or runs into the next label. */
function layoutFaults(page: Page) {
  return page.evaluate(() => {
    const { scrollWidth, clientWidth } = document.documentElement;
    const faults = scrollWidth > clientWidth ? [`the page is ${scrollWidth} wide`] : [];
    const box = (element: Element) => element.getBoundingClientRect();
    for (const figure of document.querySelectorAll('figure')) {
      const fault = (what: string) => faults.push(`${figure.querySelector('h3').textContent}: ${what}`);
      const { left, right } = box(figure);
      for (const element of figure.querySelectorAll(':not(svg *, .scroll *)')) {
        const own = box(element);
        if (own.width === 0) continue;
        if (own.left < left - 12 || own.right > right + 12) fault(`${element.textContent.slice(0, 40)} sticks out`);
        if (Number.parseFloat(getComputedStyle(element).fontSize) < 10) fault('small text');
      }
      for (const drawing of figure.querySelectorAll('.canvas > svg')) {
        if (box(drawing).width < 20 || box(drawing).height < 15) fault('no room');
        if (Math.abs(box(drawing).width / Number(drawing.getAttribute('width')) - 1) > 0.1) fault('text is scaled');
        for (const text of drawing.querySelectorAll('text'))
          if (box(text).left < left - 12 || box(text).right > right + 16) fault(`${text.textContent} sticks out`);
      }
      for (const labels of figure.querySelectorAll('[aria-label="x-axis tick label"]')) {
        const shown = [...labels.children].map(box).sort((a, b) => a.left - b.left);
        if (shown.slice(1).some((label, index) => label.left < shown[index].right)) fault('labels collide');
      }
    }
    return faults;
  });
}
