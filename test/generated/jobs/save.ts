// A case as files and a job.
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Case } from './case.js';
import { Dice } from './dice.js';
import { FORMATS } from './formats.js';
import { withConnection } from './oracle.js';
import type { Table } from './sql.js';

const SHOWN_ROWS = 30;

/** Writes the tables into a folder, and gives the job that reads them. */
export async function saveCase(
  { input, other, prepare, prepareOther, queries, timeZone, layout }: Case,
  folder: string,
) {
  const save = (name: 'input' | 'other', table: Table) =>
    saveTable(table, join(folder, name), layout.formats[name], layout.files, new Dice(`${layout.seed}/${name}`));
  const usesOther = prepare.some((step) => 'join' in step) || Object.values(queries).some((sql) => / other$/.test(sql));
  // The one name that cannot be a key, and what Shoal says to write for it.
  const written = (steps: object[]) => JSON.parse(JSON.stringify(steps).replaceAll('"__proto__":', '"__PROTO__":'));
  const withSteps = (table) => ({ ...(table.path ? table : { path: table }), prepare: written(prepareOther) });
  return {
    input: await save('input', input),
    ...(usesOther && { tables: { other: withSteps(await save('other', other)) } }),
    prepare: written(prepare),
    queries,
    ...(layout.partitions && { partitionSize: Math.ceil(bytesOf(input, layout.formats.input) / layout.partitions) }),
    ...(timeZone !== 'UTC' && { timeZone }),
    report: false,
  };
}

async function saveTable(table: Table, stem: string, formatName: string, wanted: number, dice: Dice) {
  const format = FORMATS.find(({ name }) => name === formatName);
  const files = format.isFolder ? 1 : wanted;
  const ends = Array.from({ length: files - 1 }, () => dice.below(table.rows.length + 1)).sort((a, b) => a - b);
  const parts = [0, ...ends]
    .map((start, index) => ({ ...table, rows: table.rows.slice(start, ends[index]) }))
    .filter(({ rows }) => rows.length > 0 || format.holdsNoRows);
  const path = files > 1 ? stem : `${stem}.${format.name}`;
  if (files > 1) mkdirSync(stem);
  await withConnection(async (database) => {
    // From 9, since part-10 must come after it.
    for (const [index, part] of parts.entries())
      await format.write(part, files > 1 ? join(stem, `part-${9 + index}.${format.name}`) : path, dice, database);
  });
  return { path, ...format.settings(table, dice) };
}

/** Roughly what partitions are measured by. */
function bytesOf({ columns, rows }: Table, format: string): number {
  const overhead = (index: number) => (format.includes('json') ? columns[index].name.length + 4 : 1);
  const size = (value: string | null, index: number) =>
    /parquet|delta/.test(format) ? Math.max(12, value?.length ?? 0) : (value?.length ?? 0) + overhead(index);
  return rows.flatMap((row) => row.map(size)).reduce((sum, bytes) => sum + bytes, 64);
}

/** The case for a reader. Its files are left in a temporary folder, to run by hand. */
export async function showCase(example: Case): Promise<string> {
  const folder = mkdtempSync(join(tmpdir(), 'shoal-case-'));
  const job = await saveCase(example, folder);
  writeFileSync(join(folder, 'job.json'), JSON.stringify(job));
  const tables = ['input', ...(job.tables ? ['other'] : [])].map((name) => {
    const { columns, rows }: Table = example[name];
    return [
      `${name}, ${rows.length} rows in ${example.layout.files} ${example.layout.formats[name]} file(s):`,
      columns.map((column) => `${JSON.stringify(column.name)} ${column.type}`).join(', '),
      ...rows.slice(0, SHOWN_ROWS).map((row) => JSON.stringify(row)),
    ].join('\n  ');
  });
  return [...tables, `${join(folder, 'job.json')}:\n  ${JSON.stringify(job).replaceAll(`${folder}/`, '')}`].join('\n');
}
