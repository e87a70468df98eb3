import { dirname } from 'node:path';
import { withDatabase } from '../../lib/sql/database.js';
import { literal } from '../../lib/sql/quote.js';

/** The job that the model prices. */
export const SAMPLE_JOB = { cluster: { k: 20, features: ['x', 'y'] } };

/** A CSV file of twelve columns of numbers and text, with positions gathered around hot spots. A row has about 90 bytes. */
export function writeSample(path: string, rows: number): Promise<unknown> {
  const uniform = (salt: string) => `(hash(i, '${salt}') % 1000000 / 1e6)`;
  const near = (axis: string) =>
    `round(hash(i % 30, '${axis}') % 8000 + 900 * (${uniform(axis)} + ${uniform(`${axis}2`)} - 1), 2) as ${axis}`;
  const measures = ['a', 'b', 'c', 'd', 'e'].map((name) => `round(1000 * ${uniform(name)}, 1) as ${name}`);
  const words = [9, 40, 5000].map((count) => `'kind ' || hash(i, ${count}) % ${count} as one_of_${count}`);
  const columns = ['hex(hash(i)) as id', 'i % 2200 as time', near('x'), near('y'), ...measures, ...words];
  const context = { tempFolder: dirname(path), resources: { threads: 1, memoryBytes: 2 ** 30 } };
  return withDatabase(context, (database) =>
    database.run(`copy (select ${columns.join(', ')} from range(${rows}) rows(i)) to ${literal(path)}`),
  );
}

/** The whole lines in about so many of a file's first bytes. */
export function headOf(csv: Buffer, bytes: number): Buffer {
  return csv.subarray(0, csv.indexOf('\n', bytes) + 1);
}
