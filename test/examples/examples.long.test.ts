import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, repository, shoal } from '../support/run.js';

const examples = readdirSync(join(repository, 'examples')).filter((name) => name.endsWith('.job.yaml'));

test.each(examples)('%s runs from a clone, and its page says that the data is made up', async (name) => {
  const out = folderWith();
  const { status, stderr } = await shoal(['run', `examples/${name}`, '--out', out], { cwd: repository });
  expect(status, stderr).toBe(0);
  const page = readFileSync(join(out, 'report.html'), 'utf8');
  expect(/<aside id="notes">.*?<\/aside>/s.exec(page)[0]).toMatch(/stand-in.*https?:\/\/.*dataFolder/is);
  expect(page).not.toContain('Not drawn');
  expect(Buffer.byteLength(page)).toBeLessThan(3e6);
});
