import { readFileSync, statSync } from 'node:fs';
import type { Browser, Locator, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { csv, fileWith } from '../support/run.js';
import { launch, openReport, reportOf } from './browser.js';
import { CHART_VARIANTS, sales } from './support.js';

let browser: Browser;
beforeAll(async () => {
  browser = await launch();
});
afterAll(() => browser?.close());

describe('every type of chart, with and without each option', () => {
  let path: string;
  beforeAll(async () => {
    path = await reportOf({ input: sales(120), charts: [CHART_VARIANTS[0], ...CHART_VARIANTS] });
  });

  test.each([true, false])('paints its marks (scripts: %s)', async (javaScriptEnabled) => {
    // Narrower than the run drew for, so that the script draws everything anew.
    const { page, trouble } = await openReport(browser, path, {
      javaScriptEnabled,
      viewport: { width: 1000, height: 800 },
    });
    // The first is a control: with its marks taken away, its axes alone must count for nothing.
    const marks = page.locator('#charts figure:first-child :is([aria-label=line], .dots)');
    await marks.evaluateAll((all) => all.map((mark) => mark.remove()));
    const [control, ...painted] = await colouredPixels(page);
    expect(control).toBe(0);
    expect((await page.locator('#charts').innerHTML()).match(/.{40}(NaN|undefined|Infinity)/)).toBeNull();
    expect(painted).toHaveLength(CHART_VARIANTS.length);
    expect(CHART_VARIANTS.filter((_, index) => painted[index] < 60)).toEqual([]);
    expect(trouble).toEqual([]);
    await page.close();
  });
});

/** In a screenshot of each chart's drawing, the pixels that are not grey, as its axes and text are. */
async function colouredPixels(page: Page) {
  const { top, height, boxes } = await page.evaluate(() => {
    const { y, height } = document.querySelector('#charts').getBoundingClientRect();
    const drawings = [...document.querySelectorAll('#charts figure')].map((figure) =>
      figure.querySelector('.pairs, .canvas > svg, .pie svg, .heat tbody')?.getBoundingClientRect(),
    );
    return {
      top: y,
      height,
      boxes: drawings.map((box) => (box ? [box.x, box.y - y, box.width, box.height] : [0, 0, 1, 1])),
    };
  });
  const shots: string[] = [];
  for (let y = 0; y < height; y += 8000) {
    const clip = { x: 0, y: top + y, width: 1000, height: Math.min(8000, height - y) };
    shots.push((await page.screenshot({ fullPage: true, clip })).toString('base64'));
  }
  const blank = await browser.newPage();
  const counts = await blank.evaluate(
    async ({ shots, boxes, height }) => {
      const context = new OffscreenCanvas(1000, height).getContext('2d', { willReadFrequently: true });
      for (const [index, shot] of shots.entries()) {
        const image = Object.assign(new Image(), { src: `data:image/png;base64,${shot}` });
        await image.decode();
        context.drawImage(image, 0, index * 8000);
      }
      return boxes.map((box) => {
        const { data } = context.getImageData(...box);
        let count = 0;
        for (let at = 0; at < data.length; at += 4)
          if (Math.max(data[at], data[at + 1], data[at + 2]) - Math.min(data[at], data[at + 1], data[at + 2]) > 36)
            count++;
        return count;
      });
    },
    { shots, boxes, height },
  );
  await blank.close();
  return counts;
}

describe('exploring', () => {
  // The last two places are 100 m apart, on a map 4,000 km wide.
  const places = [
    ...Array.from({ length: 900 }, (_, row) => [30 + (row % 30) / 7, (row % 2 ? -120 : -85) + row / 200]),
    [45.12345, -100.54321],
    [45.12435, -100.54321],
  ];
  const rows = `from (values ('=1+1', -5, 1/3, 'Fri', 9007199254740993), ('a,"b"', 100, null, 'Mon', 9007199254740992),
    ('@é' || repeat('x', 300), 9, 2e-9, 'Tue', 1)) t(name, n, share, day, id)`;
  let path: string;
  let page: Page;
  let trouble: string[];
  let map: Locator;

  beforeAll(async () => {
    path = await reportOf({
      input: fileWith(csv(['lat', 'lon'], places)),
      cluster: { k: 2, distance: 'great-circle' },
      queries: { odd: rows, long: 'select range as n from range(150)' },
      charts: [{ type: 'scatter', x: 'lon', y: 'lat', color: 'cluster' }],
    });
    ({ page, trouble } = await openReport(browser, path, { viewport: { width: 1280, height: 1100 } }));
    map = page.locator('#clusters .plot').first();
  });

  const labels = (plot = map) => plot.locator('[aria-label="x-axis tick label"] text').allTextContents();
  const degreesInView = async () => {
    const degrees = (await labels()).map(Number.parseFloat);
    return Math.max(...degrees) - Math.min(...degrees);
  };
  const reset = async () => {
    await map.getByText('Reset zoom').click();
    await expect.poll(degreesInView).toBeGreaterThan(25);
  };
  /** Where on the screen the dots are, from the top down. */
  const dotsIn = async (plot = map) => {
    await plot.scrollIntoViewIfNeeded();
    const { x, y } = await plot.locator('svg').first().boundingBox();
    const paths = await plot
      .locator('.dots')
      .first()
      .locator('path')
      .evaluateAll((all) => all.map((each) => each.getAttribute('d')));
    const dots = Array.from(paths.join('').matchAll(/M([\d.]+) ([\d.]+)/g), ([, left, top]) => [
      x + Number(left),
      y + Number(top),
    ]);
    return dots.sort((a, b) => a[1] - b[1]);
  };

  test('the wheel zooms until close neighbours part, the axes follow, and hovering gives their values', async () => {
    for (let turn = 0; turn < 4; turn++) {
      const [[x, y]] = await dotsIn();
      const before = await degreesInView();
      await page.mouse.move(x, y);
      await page.mouse.wheel(0, -1400);
      await expect.poll(degreesInView).toBeLessThan(before / 3);
    }
    const [upper, lower, ...rest] = await dotsIn();
    expect(rest).toEqual([]);
    expect(lower[1] - upper[1]).toBeGreaterThan(15);
    expect(await labels()).toContainEqual(expect.stringMatching(/^100\.54\d*°W$/));
    await page.mouse.move(lower[0], lower[1]);
    expect(await page.locator('#tip').innerText()).toMatch(/Longitude: -100\.54321\nLatitude: 45\.12345$/);
    await reset();
  });

  test('a double click zooms, and a drag then pans', async () => {
    const { x, y, width, height } = await map.boundingBox();
    await page.mouse.dblclick(x + width / 2, y + height / 3);
    await expect.poll(degreesInView).toBeLessThan(22);
    await page.waitForFunction(() => !document.querySelector('.canvas').__transition);
    const west = Number.parseFloat((await labels())[0]);
    await page.mouse.down();
    await page.mouse.move(x + width / 2 + 250, y + height / 3, { steps: 2 });
    await page.mouse.up();
    await expect.poll(async () => Number.parseFloat((await labels())[0])).toBeGreaterThan(west);
    await reset();
  });

  test("a drag over the whole zooms to its box, in the job's own scatter too", async () => {
    const scatter = page.locator('#charts .plot');
    const [[x, y]] = await dotsIn(scatter);
    await page.mouse.move(x - 15, y - 8);
    await page.mouse.down();
    await page.mouse.move(x + 15, y + 8, { steps: 2 });
    await page.mouse.up();
    await expect.poll(async () => (await dotsIn(scatter)).length).toBe(2);
    expect(await labels(scatter)).toContain('-101');
    await scatter.getByText('Reset zoom').click();
  });

  test('a click picks a cluster out in every plot, and another lets it go', async () => {
    const strokes = (plot: string) =>
      page
        .locator(`${plot} path`)
        .evaluateAll((all) => [...new Set(all.map((each) => getComputedStyle(each).stroke))].sort());
    const both = () => Promise.all(['#clusters .map .dots:nth-last-child(2)', '#charts .dots'].map(strokes));
    const [blue, orange, faded] = ['rgb(0, 114, 178)', 'rgb(230, 159, 0)', expect.stringMatching(/^rgba.* 0\.1\d+\)$/)];
    await expect.poll(both).toEqual(Array(2).fill([blue, orange]));
    const [[x, y]] = await dotsIn();
    await page.mouse.click(x, y);
    expect(await both()).toEqual(Array(2).fill([blue, faded]));
    await map.locator('.badge').nth(1).click();
    expect(await both()).toEqual(Array(2).fill([orange, faded]));
    await page.locator('#charts .legend li').last().click();
    expect(await both()).toEqual(Array(2).fill([blue, orange]));
  });

  test('tables sort numbers as numbers and days by the week, with gaps last', async () => {
    const [odd, long] = [0, 1].map((index) => page.locator('#queries table').nth(index));
    const order = async (head: string, table = odd, column = 2) => {
      await table.getByRole('columnheader', { name: new RegExp(`^${head}\\b`) }).click();
      return table.locator(`tbody tr:visible td:nth-child(${column})`).allTextContents();
    };
    expect(await order('n')).toEqual(['-5', '9', '100']);
    expect(await order('n')).toEqual(['100', '9', '-5']);
    expect(await order('share')).toEqual(['9', '-5', '100']);
    expect(await order('share')).toEqual(['-5', '9', '100']);
    expect(await order('day')).toEqual(['100', '9', '-5']);
    expect(await order('id')).toEqual(['9', '100', '-5']);
    await order('id');
    expect(await order('id')).toEqual(['-5', '100', '9']);
    await order('n', long, 1);
    expect(await order('n', long, 1)).toEqual(['99', '98', '97', '96', '95', '94', '93', '92']);
  });

  test('a table downloads with its values in full, and no text as a formula', async () => {
    const buttons = page.locator('#queries .download');
    expect(await buttons.allTextContents()).toEqual(['Download CSV', 'Download this part as CSV']);
    const [file] = await Promise.all([page.waitForEvent('download'), buttons.first().click()]);
    expect(file.suggestedFilename()).toBe('odd.csv');
    expect(readFileSync(await file.path(), 'utf8').split('\r\n')).toEqual([
      '\ufeffname,n,share,day,id',
      "'=1+1,-5,0.3333333333333333,Fri,9007199254740993",
      '"a,""b""",100,,Mon,9007199254740992',
      `'@é${'x'.repeat(300)},9,2e-9,Tue,1`,
      '',
    ]);
    expect(trouble).toEqual([]);
  });
});

test('a page of many scatter plots gives up dots to stay under 3 MB, and says so', async () => {
  const charts = Array(24).fill({ type: 'scatter', x: 'price', y: 'weight' });
  const path = await reportOf({ input: sales(5000), charts });
  expect(statSync(path).size).toBeLessThan(3e6);
  expect(readFileSync(path, 'utf8')).toMatch(/random sample: [\d,]+ of 5,000 rows/);
});
