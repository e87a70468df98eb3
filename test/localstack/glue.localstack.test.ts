// The real handlers against moto's Glue, since LocalStack's open release has none.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { CreateDatabaseCommand, GetTableCommand, GlueClient, UpdateTableCommand } from '@aws-sdk/client-glue';
import { afterAll, expect, test } from 'vitest';
import { localStackPython } from '../../scripts/localstack/native.js';
import { simulatedPipeline } from '../cloud/support/pipeline.js';
import { blobs } from '../cloud/support/tables.js';
import { stackWith } from '../infra/template.js';
import { repository } from '../support/run.js';

const moto = spawn(localStackPython(), [join(repository, 'scripts', 'localstack', 'glue.py')], {
  stdio: ['pipe', 'pipe', 'ignore'],
});
afterAll(() => void moto.kill());
const [port] = await once(moto.stdout, 'data');
process.env.AWS_ENDPOINT_URL_GLUE = `http://127.0.0.1:${Number(port)}`;
const { aws, upload } = await simulatedPipeline(stackWith(() => ({ databases: ['lake', 'absent'] })));
const glue = new GlueClient();
await glue.send(new CreateDatabaseCommand({ DatabaseInput: { Name: 'lake' } }));
aws.put('input/staged/points.csv', blobs(30));

const runInto = (database: string, settings = {}) => {
  const job = { input: 'staged/points.csv', report: false, output: { glue: { database, table: 'points' } } };
  return upload('glue.job.json', JSON.stringify({ ...job, ...settings }));
};
const table = async () => (await glue.send(new GetTableCommand({ DatabaseName: 'lake', Name: 'points' }))).Table;
const columnsOf = ({ StorageDescriptor }) => StorageDescriptor.Columns.map(({ Name, Type }) => `${Name} ${Type}`);

test("a run makes the table, and the next points it at its own data/ and keeps the table's description", async () => {
  const first = await runInto('lake');
  const made = await table();
  expect(made.StorageDescriptor.Location).toBe(`s3://${first.prefix}data/`);
  expect(columnsOf(made)).toEqual(['x double', 'y double', 'colour string']);

  const { Name, StorageDescriptor } = made;
  const TableInput = { Name, StorageDescriptor, Description: 'Points' };
  await glue.send(new UpdateTableCommand({ DatabaseName: 'lake', TableInput }));
  const second = await runInto('lake', { prepare: [{ drop: ['y'] }] });
  const updated = await table();
  expect([updated.StorageDescriptor.Location, updated.Description]).toEqual([`s3://${second.prefix}data/`, 'Points']);
  expect(columnsOf(updated)).toEqual(['x double', 'colour string']);
});

test('a database that is missing fails the run, with the way out', async () => {
  const { result, files } = await runInto('absent');
  expect([result.error.message, files]).toEqual([expect.stringContaining('no such database'), ['result.json']]);
});
