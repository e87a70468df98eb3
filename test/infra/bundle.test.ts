import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, repository } from '../support/run.js';

// Away from the repository, so that nothing can be found in its node_modules.
const folder = folderWith();
cpSync(join(repository, 'dist', 'functions'), folder, { recursive: true });

test.each([
  ['chardet', 'analyse'],
  ['iconv-lite', 'default.decode'],
  ['pg', 'default.Client'],
  ['pg-copy-streams', 'from'],
  ['client-secrets-manager', 'SecretsManagerClient'],
  ['parquetjs-lite', 'default.ParquetWriter'],
])("in the functions' bundle, import() of %s gives %s", (name, member) => {
  const file = readdirSync(folder).find((found) => new RegExp(`^${name}(-[A-Z\\d]{8}\\.mjs|\\.cjs)$`).test(found));
  const script = `import('./${file}').then((loaded) => console.log(typeof loaded.${member}))`;
  expect(execFileSync(process.execPath, ['-e', script], { cwd: folder, encoding: 'utf8' }).trim()).toBe('function');
});
