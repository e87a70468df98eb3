// `shoal query`: one query's rows on standard output. Its run has a temporary folder for results.

import { createReadStream } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Json } from '@duckdb/node-api';
import { parseJob } from '../job/parse.js';
import { codeOf } from '../job/user-error.js';
import { countOf, formatCount } from '../job/wording.js';
import { resourcesOf } from '../laptop/host.js';
import { withAbsolutePaths } from '../laptop/job-file.js';
import { laptopBudget } from '../laptop/memory.js';
import { runOnLaptop } from '../laptop/run-job.js';
import { writeCsv } from '../output/csv.js';
import { queryFiles } from '../query/files.js';
import { jsonRows } from '../query/preview.js';
import type { QueryResult } from '../result/result.js';
import type { Database } from '../sql/database.js';
import { withDatabase } from '../sql/database.js';
import { parquetScan } from '../sql/quote.js';
import { printWarnings, watched } from './execute.js';
import type { JobFlags } from './job-from-flags.js';
import { readingJob } from './job-from-flags.js';
import { withParamFlags } from './params.js';
import { textTable } from './text.js';

export type QueryFlags = JobFlags & { csv?: boolean };

const MOST_TABLE_ROWS = 1000;
const WIDEST_CELL = 80;

export async function printQuery(sql: string, paths: string[], flags: QueryFlags): Promise<void> {
  const settings = { queries: { query: sql }, report: false, output: { data: false } };
  const job = withParamFlags(withAbsolutePaths(parseJob({ ...readingJob(paths, flags), ...settings })), flags.param);
  const { workers, memory } = flags;
  const out = await mkdtemp(join(tmpdir(), 'shoal-'));
  try {
    const result = await watched(flags, (watcher) =>
      runOnLaptop(job, { ...watcher, out, workers, memory, ownsThread: true }),
    );
    // It concerns a file that is not kept.
    printWarnings(result.warnings.filter(({ code }) => code !== 'unreadable-elsewhere'));
    const resources = resourcesOf(laptopBudget(1, memory));
    const rows = parquetScan([join(out, queryFiles(job)[0])]);
    await withDatabase({ tempFolder: out, resources, settings: job }, async (database) => {
      const text = flags.csv
        ? await asCsv(database, rows, result.queries.query, out)
        : (flags.json ? asJson : asTable)(database, rows, result.queries.query);
      await watched({ quiet: true }, ({ signal }) =>
        pipeline(text, process.stdout, { end: false, signal }).catch((error) => Promise.reject(signal.reason ?? error)),
      );
    });
  } catch (error) {
    // The reader, such as head, has seen enough.
    if (codeOf(error) !== 'EPIPE') throw error;
  } finally {
    await rm(out, { recursive: true, force: true, maxRetries: 5 });
  }
}

async function asCsv(database: Database, rows: string, { columns }: QueryResult, folder: string) {
  const path = join(folder, 'rows.csv');
  await writeCsv(database, rows, columns, path);
  return createReadStream(path);
}

/** An array with a line for each row. Written by hand, as an object would reorder names that are numbers. */
async function* asJson(database: Database, relation: string, { columns }: QueryResult): AsyncIterable<string> {
  const line = (row: Json[]) =>
    `{${row.map((value, at) => `${JSON.stringify(columns[at])}:${JSON.stringify(value)}`)}}`;
  let before = '[\n';
  for await (const rows of jsonRows(database, relation)) {
    yield before + rows.map(line).join(',\n');
    before = ',\n';
  }
  yield before === '[\n' ? '[]\n' : '\n]\n';
}

async function* asTable(database: Database, relation: string, { columns, rows }: QueryResult): AsyncIterable<string> {
  const cells: string[][] = [];
  const text = (value: Json) =>
    value === null ? '' : typeof value === 'object' ? JSON.stringify(value) : String(value);
  for await (const batch of jsonRows(database, `(from ${relation} limit ${MOST_TABLE_ROWS})`))
    cells.push(...batch.map((row) => row.map(text)));
  const cut =
    rows > cells.length ? `, of which the first ${formatCount(cells.length)} are shown. --csv prints them all` : '';
  yield `${textTable(columns, cells, WIDEST_CELL).join('\n')}\n${countOf(rows, 'row')}${cut}.\n`;
}
