import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { standIns } from '../../scripts/stand-ins/studies.js';
import { repository } from '../support/run.js';

test('the stand-ins are what their generators give', () => {
  const committed = (path) => readFileSync(join(repository, 'examples/stand-ins', path), 'utf8').replaceAll('\r', '');
  expect(standIns().flatMap(([path, text]) => (committed(path) === text ? [] : [path]))).toEqual([]);
});
