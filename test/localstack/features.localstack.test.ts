// Windows, lookups, a pivot, the sql step and a table's own steps, on the deployed stack.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { csv, folderWith, readParquet } from '../support/run.js';
import { succeeding } from './support/stack.js';

const rowsIn = (out: string) => readParquet(join(out, 'data', '*.parquet'));

test("features from events are the laptop's, row for row", async () => {
  const purchases = Array.from({ length: 3000 }, (_, row) => [(row * 7) % 90, row >> 2, `shelf ${row % 7}`, row / 10]);
  const prices = Array.from({ length: 2500 }, (_, row) => [`shelf ${row % 6}`, (row * 37) % 600, row % 53]);
  const byDay = 'over (partition by who order by day';
  const job = {
    partitionSize: '32KB',
    report: false,
    input: 'purchases.csv',
    tables: { prices: { path: 'prices.csv', prepare: [{ dedupe: ['shelf', 'since'] }] }, staff: 'staff.csv' },
    prepare: [
      { derive: { previous: `lag(amount) ${byDay})`, recent: `sum(amount) ${byDay} rows 4 preceding)` } },
      { join: { table: 'prices', on: 'shelf', asOf: { day: 'since' }, how: 'left', columns: ['price'] } },
      { join: { table: 'staff', on: 'who', how: 'anti' } },
      { pivot: { by: ['who'], on: 'shelf', value: 'sum(price * recent - previous)' } },
      { fillNulls: { 'shelf *': 0 } },
      { sql: 'from data order by who' },
    ],
    queries: {
      sums: 'select who % 2 as odd, sum("shelf 1") as total from data group by 1',
      top: 'select max(total) from sums',
    },
  };
  const files = {
    'purchases.csv': csv(['who', 'day', 'shelf', 'amount'], purchases),
    'prices.csv': csv(['shelf', 'since', 'price'], prices),
    'staff.csv': 'who\n3\n5\n',
  };
  const path = join(folderWith({ ...files, 'events.job.json': JSON.stringify(job) }), 'events.job.json');
  const cloud = await succeeding(['run', path, '--cloud']);
  const laptop = await succeeding(['run', path, '--set', 'partitionSize=64MB']);
  expect(await rowsIn(cloud.out)).toEqual(await rowsIn(laptop.out));
  for (const field of ['steps', 'tables', 'queries']) expect(cloud.result[field]).toEqual(laptop.result[field]);
  expect([cloud.result.rows.prepared, cloud.result.columns.length]).toEqual([88, 8]);
});
