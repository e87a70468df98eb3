import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect } from 'vitest';
import { parseDocument } from 'yaml';
import { dataFile, folderWith, repository, shoal } from './run.js';

export function exampleFile(name: string) {
  return join(repository, 'examples', `${name}.job.yaml`);
}

/** The folder of real data that an example's stand-in is named for. */
export function realFolder(name: string) {
  return resolve(dataFile(/^dataFolder: stand-ins\/(\S+)/m.exec(readFileSync(exampleFile(name), 'utf8'))[1]));
}

/** A copy of an example that reads the real data, or else its stand-in. */
export function studyFile(name: string) {
  const job = parseDocument(readFileSync(exampleFile(name), 'utf8'));
  job.set(
    'dataFolder',
    process.env.SHOAL_DATA ? realFolder(name) : join(repository, 'examples', `${job.get('dataFolder')}`),
  );
  const path = join(folderWith(), `${name}.job.yaml`);
  writeFileSync(path, String(job));
  return path;
}

/** Runs an example as its first lines say to on the real data. */
export async function runStudy(name: string, flags: string[] = [], env = {}) {
  const out = folderWith();
  const { status, stdout, stderr } = await shoal(
    ['run', exampleFile(name), '--set', `dataFolder=${realFolder(name)}`, '--json', '--out', out, ...flags],
    { env },
  );
  expect(status, stderr).toBe(0);
  const result = JSON.parse(stdout);
  const report = readFileSync(join(out, 'report.html'), 'utf8');
  expect(report).not.toMatch(/Not drawn|Stand-in data/);
  expect(Buffer.byteLength(report)).toBeLessThan(3e6);
  return { ...result, column: (wanted) => result.columns.find((column) => column.name === wanted) };
}
