import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readJobFile } from '../../lib/laptop/job-file.js';
import { fileWith, folderWith } from '../support/run.js';
import { HOSTILE, report, textsOf } from './support.js';

test('notes are on the page, as text', async () => {
  const notes = [HOSTILE, { title: '<b>Source', text: 'One\nTwo' }];
  const { document, path } = await report({ input: fileWith('a\n1\n'), notes });
  expect(textsOf(document, '#notes p')).toEqual([HOSTILE, '<b>SourceOne\nTwo']);
  expect(readFileSync(path, 'utf8')).not.toContain(HOSTILE);
});

test('dataFolder moves the input and the tables together, and a note can follow them', async () => {
  const job = {
    dataFolder: 'fake',
    input: 'a.csv',
    tables: { b: ['b.csv'] },
    notes: { text: 'Made up', whenInput: 'fake/' },
  };
  const folder = folderWith({ 'fake/job.json': JSON.stringify(job) });
  const read = (settings) =>
    readJobFile(
      join(folder, 'fake/job.json'),
      Object.entries(settings).map(([key, value]) => [key.split('.'), value]),
    );
  expect(await read({})).toMatchObject({ input: { path: `${folder}/fake/fake/a.csv` }, notes: [{ text: 'Made up' }] });
  expect(await read({ dataFolder: 's3://real/' })).toMatchObject({
    input: { path: 's3://real/a.csv' },
    tables: { b: { path: ['s3://real/b.csv'] } },
    notes: undefined,
  });
  expect(await read({ input: '/real/a.csv' })).toMatchObject({ input: { path: '/real/a.csv' }, notes: [{}] });
});
