// npx tsx scripts/cost-model/main.ts: meters one job here, and prints what larger inputs would take on AWS.
// With --save it also renews that table in the manual, and the rates behind --estimate. It needs openssl.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DEFAULT_STACK } from '../../lib/cloud/estimate/job.js';
import { modelRun } from '../../lib/cloud/estimate/model.js';
import { concurrencyFor } from '../../lib/cloud/run/shares.js';
import { formatSize, parseSize } from '../../lib/job/size.js';
import { formatCount, formatDuration, formatUsd } from '../../lib/job/wording.js';
import { EMR, modelEmr } from './emr.js';
import { ratesOf } from './meter.js';
import { headOf, SAMPLE_JOB, writeSample } from './sample.js';
import { meterTransfers } from './transfer.js';

/** Two partitions of nearly full size. */
const SAMPLE_ROWS = 1_250_000;
const PARTITIONS = [2, 64] as const;
const SIZES = ['200MB', '2GB', '100GB', '1024GB'].map(parseSize);
const QUOTAS = [1000, 10];
const RATES_FILE = 'lib/cloud/estimate/rates.json';
const TRANSFER_FILE = 'lib/cloud/estimate/transfer.json';
const MANUAL = 'docs/deploying.md';
const TABLE_HEAD = `| Input | Partitions | Shoal | On a new account | EMR, three nodes | EMR Serverless |
| --- | --: | --- | --- | --- | --- |
`;

const folder = mkdtempSync(join(tmpdir(), 'shoal-cost-'));
try {
  const input = join(folder, 'events.csv');
  await writeSample(input, SAMPLE_ROWS);
  const metering = { csv: readFileSync(input), job: SAMPLE_JOB, memoryBytes: DEFAULT_STACK.memoryBytes, folder };
  // The model bills cold starts by itself, so the code is compiled before it is metered.
  await ratesOf({ ...metering, csv: headOf(metering.csv, 2 ** 24) }, [2, 3]);
  const rounds = await ratesOf(metering, PARTITIONS);
  const stack = { ...DEFAULT_STACK, transfer: await meterTransfers(folder) };
  const lines = SIZES.map((bytes) => {
    const runs = QUOTAS.map((quota) => {
      const account = { AccountLimit: { UnreservedConcurrentExecutions: quota } };
      return modelRun(rounds, { bytes }, { ...stack, concurrency: concurrencyFor(stack.concurrency, account) });
    });
    const all = [...runs, ...Object.values(EMR).map((kind) => modelEmr(bytes, kind))];
    const cells = all.map(({ seconds, usd }) => `${timeOf(seconds)}, ${formatUsd(usd)}`);
    return `| ${formatSize(bytes)} | ${formatCount(runs[0].partitions)} | ${cells.join(' | ')} |\n`;
  });
  const table = TABLE_HEAD + lines.join('');
  console.log(table);
  if (process.argv.includes('--save')) {
    const manual = readFileSync(MANUAL, 'utf8');
    writeFileSync(
      MANUAL,
      manual.replace(/^\| Input \| Partitions .*\n(\|.*\n)+/m, () => table),
    );
    const classify = { label: 'far', features: ['x', 'y', 'b', 'c', 'one_of_9'] };
    const job = { prepare: [{ derive: { far: 'x + 4 * a > 6000' } }], classify };
    const training = (await ratesOf({ ...metering, job }, [2, 8])).filter(({ phase }) => phase === 'Classify');
    const rounded = (_: string, value: unknown) => (typeof value === 'number' ? Number(value.toPrecision(3)) : value);
    writeFileSync(TRANSFER_FILE, `${JSON.stringify(stack.transfer, rounded, 2)}\n`);
    writeFileSync(
      RATES_FILE,
      `[\n${[...rounds, ...training].map((round) => JSON.stringify(round, rounded)).join(',\n')}\n]\n`,
    );
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}

/** Whole minutes would hide too much of a short run. */
function timeOf(seconds: number): string {
  return seconds < 600 ? `${Math.round(seconds)} s` : formatDuration(seconds);
}
