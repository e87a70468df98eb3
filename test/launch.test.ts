import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as library from '../lib/index.js';
import { fileWith, folderWith, repository } from './support/run.js';

const dist = join(repository, 'dist');

test('the built library has every export, for import and for require', () => {
  const program = `const names = (all) => Object.keys(all).sort();
    import('shoal').then((all) => console.log(JSON.stringify([names(all), names(require('shoal'))])));`;
  const output = execFileSync(process.execPath, ['-e', program], { cwd: repository, encoding: 'utf8' });
  expect(JSON.parse(output)).toEqual([Object.keys(library).sort(), Object.keys(library).sort()]);
});

test('the build saves bytecode, and the command runs without it too', () => {
  expect(readdirSync(dist).filter((name) => name.endsWith('.bytecode'))).not.toEqual([]);
  const copy = folderWith();
  mkdirSync(join(copy, 'dist'));
  symlinkSync(join(repository, 'node_modules'), join(copy, 'node_modules'), 'junction');
  for (const path of ['package.json', 'dist/cli.js', 'dist/worker.js', 'dist/shoal.cjs'])
    copyFileSync(join(repository, path), join(copy, path));
  const query = ['query', 'select sum(n) as total from data', fileWith('n\n1\n2\n'), '--csv', '--quiet'];
  expect(execFileSync(process.execPath, ['dist/cli.js', ...query], { cwd: copy, encoding: 'utf8' })).toBe('total\n3\n');
});
