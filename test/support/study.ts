import { copyFileSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect } from 'vitest';
import { dataFile, folderWith, repository, shoal } from './run.js';

/** A copy of a job in examples/, beside the real data that it names. */
export function studyFile(name: string) {
  const job = join(folderWith(), `${name}.job.yaml`);
  copyFileSync(join(repository, 'examples', `${name}.job.yaml`), job);
  symlinkSync(resolve(dataFile('.')), join(job, '..', 'data'), 'junction');
  return job;
}

export async function runStudy(name: string, flags: string[] = [], env = {}) {
  const out = folderWith();
  const { status, stdout, stderr } = await shoal(['run', studyFile(name), '--json', '--out', out, ...flags], { env });
  expect(status, stderr).toBe(0);
  const result = JSON.parse(stdout);
  const report = readFileSync(join(out, 'report.html'), 'utf8');
  for (const { title } of result.job.charts) expect(report).toContain(title ?? '<svg');
  return { ...result, column: (wanted) => result.columns.find((column) => column.name === wanted) };
}
