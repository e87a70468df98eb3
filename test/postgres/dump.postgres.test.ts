import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { readText } from '../support/read.js';
import { startPostgres } from './server.js';

const VALUES = [
  'line\none',
  'a|b,c\td',
  'C:\\temp\\new',
  '"Hamlet"',
  '"open',
  '\\N',
  null,
  'x\r\n\b\f\v',
  'end\\',
  'é',
];

test("PostgreSQL's own dumps read back as its rows, with any delimiter", async () => {
  const server = await startPostgres('sesame');
  const client = new pg.Client(server.url);
  onTestFinished(() => client.end().then(server.stop));
  await client.connect();
  await client.query('create table t as select n, v, 2.5 as x from unnest($1::text[]) with ordinality u(v, n)', [
    VALUES,
  ]);
  const path = join((await client.query('show data_directory')).rows[0].data_directory, 'dump');
  for (const delimiter of ['\t', '|', ',']) {
    await client.query(`copy t to '${path}' (delimiter '${delimiter}')`);
    const { rows } = await readText(readFileSync(path), {}, { partitionSize: 50 });
    expect(rows).toEqual(VALUES.map((value, index) => [index + 1, value, 2.5]));
  }
});
