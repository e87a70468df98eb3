// Every format that a table can be saved in.
import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import type { DuckDBConnection } from '@duckdb/node-api';
import { zipOf, zstdOf } from '../../support/packing.js';
import { deltaTypeOf, writeDelta } from './delta.js';
import type { Dice } from './dice.js';
import { literal, sameName, selectRows, type Table } from './sql.js';
import { kindOf, LOOK_ALIKES, PLAIN_TYPES, TYPES, type ValueType, ZONED } from './types.js';
import { workbookOf } from './workbook.js';

export interface Format {
  /** Also the ending of its files. */
  name: string;
  /** How often it is drawn, against the others. */
  weight: number;
  types: ValueType[];
  /** The nearest table that the format can hold. */
  fit: (table: Table) => Table;
  /** Whether a file with no rows still has its columns. */
  holdsNoRows: boolean;
  /** Whether it writes a folder, with files of its own. */
  isFolder?: boolean;
  write: (table: Table, path: string, dice: Dice, database: DuckDBConnection) => Promise<void> | void;
  /** The input's settings beside `path`. */
  settings: (table: Table, dice: Dice) => object;
}

const UNSPELLABLE = [...LOOK_ALIKES, 'nan', 'infinity', '-infinity'];
const TEXT_TYPES = TYPES.filter(({ name }) => [...Object.values(PLAIN_TYPES), ZONED].includes(name)).map((type) => ({
  ...type,
  values: type.values.filter((value) => type.name === 'BOOLEAN' || !UNSPELLABLE.includes(value)),
}));

const parquet: Format = {
  name: 'parquet',
  weight: 14,
  types: TYPES,
  fit: (table) => table,
  holdsNoRows: true,
  write: writeParquet,
  settings: () => ({}),
};

const delimited = (name: string, delimiter: string) =>
  textFormat(name, true, ({ columns, rows }, dice) => {
    const [newline, quotesAll] = [dice.pick(['\n', '\r\n']), dice.chance(0.3)];
    const field = (text: string | null) =>
      text !== null && (quotesAll || /[",;\t\n]/.test(text)) ? `"${text.replaceAll('"', '""')}"` : (text ?? '');
    const lines = [columns.map((column) => column.name), ...rows].map((row) => row.map(field).join(delimiter));
    return lines.join(newline) + newline;
  });

const csv = delimited('csv', ',');
const jsonl = textFormat('jsonl', false, (table) => `${recordsOf(table).join('\n')}\n`);

export const FORMATS: Format[] = [
  parquet,
  csv,
  delimited('tsv', '\t'),
  jsonl,
  textFormat('json', false, (table) => `[${recordsOf(table).join(',\n')}]`),
  textFormat('xlsx', true, workbookOf),
  textFormat('joined.json', false, (table) => recordsOf(table).join('')),
  textFormat('wrapped.json', false, (table) => `{"page":{"n":1},"data":[${recordsOf(table)}],"next":null}`),
  packed(csv, 'gz', gzipSync),
  packed(jsonl, 'gz', gzipSync),
  packed(csv, 'zst', zstdOf),
  packed(csv, 'zip', (content) => zipOf({ 'README.md': 'About', 'rows.csv': content })),
  {
    ...parquet,
    name: 'delta',
    weight: 2,
    types: TYPES.filter(({ name }) => deltaTypeOf(name)),
    isFolder: true,
    write: (table, path, dice, database) =>
      writeDelta(table, path, dice, (part, file) => writeParquet(part, file, dice, database)),
  },
];

async function writeParquet(table: Table, path: string, dice: Dice, database: DuckDBConnection) {
  // DuckDB's dictionaries give every zero the sign of the first.
  const plain = dice.chance(0.3) || table.rows.flat().some((value) => value?.includes('-0.0'));
  const options = [
    `compression ${dice.pick(['snappy', 'zstd', 'gzip', 'uncompressed'])}`,
    `parquet_version ${dice.pick(['v1', 'v2'])}`,
    'row_group_size 2048',
    ...(plain ? ['dictionary_size_limit 0'] : []),
  ];
  // DuckDB cannot write names that differ only in case, so the second is put into the footer afterwards.
  const names = table.columns.map(({ name }) => name);
  const twin = names.find((name, index) => names.slice(0, index).some((other) => sameName(name, other)));
  const standIn = '~'.repeat(Buffer.byteLength(twin ?? ''));
  const written = names.map((name) => (name === twin ? standIn : name));
  await database.run(`copy (${selectRows(table, written)}) to ${literal(path)} (format parquet, ${options})`);
  if (twin) writeFileSync(path, readFileSync(path, 'latin1').replaceAll(standIn, twin), 'latin1');
}

function textFormat(name: string, hasHeader: boolean, content: (table: Table, dice: Dice) => string | Buffer): Format {
  return {
    name,
    weight: 1,
    types: TEXT_TYPES,
    fit: (table) => fitText(table, hasHeader),
    holdsNoRows: hasHeader,
    write: (table, path, dice) => writeFileSync(path, content(spelled(table), dice)),
    settings({ columns, rows }, dice) {
      // Names that are no words, or a few short rows, leave a reader to guess where the table is.
      const isPlain =
        rows.length > 5 && !rows.flat().includes(null) && columns.some(({ name }) => /^\p{L}{5}/u.test(name));
      const form = hasHeader && !isPlain ? { header: true, skipRows: 0, skipFooter: 0 } : {};
      const declared = columns.filter(({ name, type }) => type !== ZONED && /^[a-z]+$/.test(name) && dice.chance(0.3));
      return { ...form, types: Object.fromEntries(declared.map(({ name, type }) => [name, kindOf(type)])) };
    },
  };
}

function packed(format: Format, ending: string, pack: (content: Buffer) => Buffer | Promise<Buffer>): Format {
  return {
    ...format,
    name: `${format.name}.${ending}`,
    async write(table, path, dice, database) {
      await format.write(table, path, dice, database);
      writeFileSync(path, await pack(readFileSync(path)));
    },
  };
}

/** Empty rows are passed over, a column with no value but inf is text, and only a record can name JSON's columns. */
function fitText({ columns, rows }: Table, hasHeader: boolean): Table {
  const kept = rows.filter((row) => row.some((value) => value !== null));
  if (kept.length === 0 && !hasHeader) kept.push(columns.map((_, index) => (index === 0 ? 'a' : null)));
  const isTyped = (index: number) => rows.some((row) => row[index] !== null && !row[index].endsWith('inf'));
  return {
    columns: columns.map((column, index) => (isTyped(index) ? column : { ...column, type: 'VARCHAR' })),
    rows: kept,
  };
}

/** Values spelled so that they show their type. */
function spelled({ columns, rows }: Table): Table {
  const spell = (value: string | null, index: number) =>
    value && columns[index].type === 'DOUBLE' ? value.replace(/^-?\d+$/, '$&.0') : value;
  return { columns, rows: rows.map((row) => row.map(spell)) };
}

function recordsOf({ columns, rows }: Table): string[] {
  const isBare = (value: string | null, type: string) =>
    value === null || (['BIGINT', 'DOUBLE', 'BOOLEAN'].includes(type) && !value.endsWith('inf'));
  const member = (value: string | null, index: number) =>
    `${JSON.stringify(columns[index].name)}:${isBare(value, columns[index].type) ? value : JSON.stringify(value)}`;
  return rows.map((row) => `{${row.map(member)}}`);
}
