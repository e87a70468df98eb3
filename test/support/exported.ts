import { DuckDBInstance } from '@duckdb/node-api';
import { expect } from 'vitest';

/** Runs a query in a DuckDB that knows nothing of Shoal. `tables` are queries, by name. */
export async function runExported(query: string, tables: Record<string, string>, timeZone = 'UTC') {
  const instance = await DuckDBInstance.create(':memory:', { threads: '2' });
  const connection = await instance.connect();
  try {
    await connection.run(`set TimeZone = '${timeZone}'`);
    for (const [name, rows] of Object.entries(tables)) await connection.run(`create table "${name}" as ${rows}`);
    const plain = (value) => (typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value);
    const rows = (await connection.runAndReadAll(query)).getRowObjectsJS();
    return rows.map((row) => Object.fromEntries(Object.entries(row).map(([name, value]) => [name, plain(value)])));
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

const ADDED = /^(cluster|prediction|probability)/;

/** Holds these columns, or those that a model adds, to the same values. Numbers may differ in their last digits. */
export function expectSameScores(
  exported,
  predicted,
  names = Object.keys(predicted[0]).filter((name) => ADDED.test(name)),
) {
  const isClose = (a, b) =>
    typeof a === 'number' && typeof b === 'number' && Math.abs(a - b) <= 1e-9 * Math.max(1, Math.abs(b));
  const settled = exported.map((row, at) =>
    names.map((name) => (isClose(row[name], predicted[at]?.[name]) ? predicted[at][name] : row[name])),
  );
  expect(names.length).toBeGreaterThan(0);
  expect(settled).toEqual(predicted.map((row) => names.map((name) => row[name])));
}
