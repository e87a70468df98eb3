// A table as Delta: a commit for each of a few files, after one whose rows are replaced.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Dice } from './dice.js';
import type { Table } from './sql.js';
import { ZONED } from './types.js';

const DELTA_TYPES = {
  TINYINT: 'byte',
  SMALLINT: 'short',
  INTEGER: 'integer',
  BIGINT: 'long',
  FLOAT: 'float',
  DOUBLE: 'double',
  BOOLEAN: 'boolean',
  DATE: 'date',
  TIMESTAMP: 'timestamp_ntz',
  [ZONED]: 'timestamp',
  BLOB: 'binary',
  VARCHAR: 'string',
  'INTEGER[]': { type: 'array', elementType: 'integer' },
};

export const deltaTypeOf = (type: string) => (/^DECIMAL[^[]*$/.test(type) ? type.toLowerCase() : DELTA_TYPES[type]);

export async function writeDelta(
  table: Table,
  folder: string,
  dice: Dice,
  writeFile: (part: Table, path: string) => Promise<void>,
) {
  mkdirSync(join(folder, '_delta_log'), { recursive: true });
  const fields = table.columns.map(({ name, type }, index) => ({
    name,
    type: deltaTypeOf(type),
    metadata: { 'delta.columnMapping.physicalName': `col-${index}` },
  }));
  const columns = table.columns.map((column, index) => ({ ...column, name: `col-${index}` }));
  const cut = dice.below(table.rows.length + 1);
  const metaData = { schemaString: JSON.stringify({ fields }), configuration: { 'delta.columnMapping.mode': 'name' } };
  const commits = [
    { file: 'dead.parquet', rows: table.rows, actions: [{ protocol: { minReaderVersion: 2 } }, { metaData }] },
    { file: 'z.parquet', rows: table.rows.slice(0, cut), actions: [{ remove: { path: 'dead.parquet' } }] },
    { file: 'a.parquet', rows: table.rows.slice(cut), actions: [] },
  ];
  for (const [version, { file, rows, actions }] of commits.entries()) {
    await writeFile({ columns, rows }, join(folder, file));
    const lines = [...actions, { add: { path: file, modificationTime: version } }].map((action) =>
      JSON.stringify(action),
    );
    writeFileSync(join(folder, '_delta_log', `${String(version).padStart(20, '0')}.json`), lines.join('\n'));
  }
}
