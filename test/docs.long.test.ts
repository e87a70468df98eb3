import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { parse, parseDocument } from 'yaml';
import { parseJob } from '../lib/job/parse.js';
import { manualFiles } from './support/manual-files.js';
import { folderWith, repository, shoal, sql } from './support/run.js';

const pages = [
  'README.md',
  ...readdirSync(join(repository, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (path) => readFileSync(join(repository, path), 'utf8');
const blocks = (page, language) =>
  Array.from(textOf(page).matchAll(new RegExp(`^\`\`\`${language}\\r?\\n(.*?)^\`\`\``, 'gms')), ([, code]) => code);

/** A user's project, with Shoal and the sample data installed. */
function project() {
  const folder = folderWith({ 'node_modules/.keep': '', ...manualFiles });
  const samples = join(repository, 'node_modules', 'vega-datasets');
  symlinkSync(repository, join(folder, 'node_modules', 'shoal'), 'junction');
  symlinkSync(samples, join(folder, 'node_modules', 'vega-datasets'), 'junction');
  for (const name of ['airports.csv', 'penguins.json']) copyFileSync(join(samples, 'data', name), join(folder, name));
  return folder;
}

async function runCommandsOf(page, cwd) {
  const lines = blocks(page, 'sh').flatMap((code) => code.match(/(?<=^|npx )shoal .*/gm) ?? []);
  expect(lines.length).toBeGreaterThan(0);
  for (const line of lines.filter((line) => !line.includes('--cloud'))) {
    const args = line
      .replace(/ +#.*/, '')
      .match(/"[^"]*"|\S+/g)
      .map((word) => word.replaceAll('"', ''));
    const { status, stderr } = await shoal(args.slice(1), { cwd });
    expect(status, `${line}\n${stderr}`).toBe(0);
  }
}

test.each([
  'README.md',
  'docs/commands.md',
  'docs/clustering.md',
  'docs/classifiers.md',
  'docs/regression.md',
  'docs/predict.md',
])('the local commands in %s run', async (page) => {
  const cwd = project();
  const articles = join(cwd, 'articles.parquet');
  await sql(`copy (select [sin(n), cos(n), n % 3] as embedding from range(60) t(n)) to '${articles}'`);
  await runCommandsOf(page, cwd);
});

test('the walk-through runs as it is written, and leaves what it says', async () => {
  const cwd = project();
  writeFileSync(join(cwd, 'birds.yaml'), blocks('docs/tutorial.md', 'yaml')[0]);
  await runCommandsOf('docs/tutorial.md', cwd);
  const left = ['report.html', 'data', 'models/kmeans.json', 'queries/mass.csv', 'result.json'];
  expect(left.filter((path) => !existsSync(join(cwd, 'shoal-out', 'birds', path)))).toEqual([]);
  expect(JSON.parse(readFileSync(join(cwd, 'scored', 'result.json'), 'utf8')).predict.scores.accuracy).toBeGreaterThan(
    0.9,
  );
});

// The job in deploying.md, and exports to PostgreSQL, need services that other suites start.
const localJobs = pages
  .filter((page) => page !== 'docs/deploying.md')
  .flatMap((page) => blocks(page, 'yaml').map((job) => [page, job]));

test.each(localJobs)('a job in %s runs', async (_, text) => {
  const cwd = project();
  const job = parseDocument(text);
  job.delete('output');
  writeFileSync(join(cwd, 'job.yaml'), String(job));
  const { status, stderr } = await shoal(['run', 'job.yaml'], { cwd });
  expect(status, stderr).toBe(0);
});

test('the library example runs', () => {
  const cwd = project();
  writeFileSync(join(cwd, 'example.mjs'), transformSync(blocks('docs/commands.md', 'ts')[0], { loader: 'ts' }).code);
  expect(execFileSync(process.execPath, ['example.mjs'], { cwd, encoding: 'utf8', stdio: 'pipe' })).toContain(
    'Chinstrap',
  );
});

test('every job in the docs and the examples is valid', () => {
  const examples = readdirSync(join(repository, 'examples')).filter((name) => name.endsWith('.yaml'));
  const jobs = [
    ...pages.flatMap((page) => blocks(page, 'yaml')),
    ...examples.map((name) => textOf(`examples/${name}`)),
  ];
  expect(jobs.length).toBeGreaterThan(10);
  for (const job of jobs) expect(() => parseJob(parse(job)), job).not.toThrow();
});

test.each(pages)('the links in %s lead somewhere', (page) => {
  const targets = Array.from(textOf(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g), ([, target]) => target);
  expect(targets.filter((target) => !existsSync(join(repository, dirname(page), target)))).toEqual([]);
});
