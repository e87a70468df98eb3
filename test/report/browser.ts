import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Browser, type BrowserContextOptions, chromium } from 'playwright-core';
import { expect } from 'vitest';
import { fileWith, folderWith, shoal } from '../support/run.js';

export function launch() {
  const args = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];
  return chromium.launch({ executablePath: findChromium(), args: [...args, '--disable-lcd-text'] });
}

/** The path of a job's report. It is made by the built command, because its bundle is what people run. */
export async function reportOf(job: object) {
  const out = folderWith();
  const { status, stderr } = await shoal(['run', fileWith(JSON.stringify(job), 'a.job.json'), '--out', out]);
  expect(status, stderr).toBe(0);
  return join(out, 'report.html');
}

/** `trouble` gathers every message, error, dialog and request. */
export async function openReport(browser: Browser, path: string, options: BrowserContextOptions = {}) {
  const page = await browser.newPage(options);
  const address = pathToFileURL(path).href;
  const trouble: string[] = [];
  page.on('console', (message) => trouble.push(message.text()));
  page.on('pageerror', (error) => trouble.push(error.message));
  page.on('dialog', (dialog) => trouble.push(dialog.message()));
  page.on('request', (request) => request.url() !== address && trouble.push(request.url()));
  await page.goto(address);
  return { page, trouble };
}

function findChromium(): string {
  const names = ['chromium', 'chromium-browser', 'google-chrome', 'chrome.exe'];
  const onPath = (process.env.PATH ?? '').split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const found = process.env.SHOAL_CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!found) throw new Error('These tests need Chromium. Put it on PATH, or set SHOAL_CHROMIUM to its path.');
  return found;
}
