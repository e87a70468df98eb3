// DuckDB reads INT96 times, and zoned ones, only to the microsecond. Most hold no more than that, Spark's among them.
// To tell, those columns are read once more under a footer that calls them plain numbers.

import { rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { ReduceContext, TaskContext } from '../../engine/context.js';
import { listOf, quoted } from '../../job/wording.js';
import { copyChunks } from '../../parquet/copy-chunks.js';
import { chunksOf, metadataOf } from '../../parquet/file.js';
import { FILE, GROUP, METADATA, SCHEMA } from '../../parquet/format.js';
import { columnsOf } from '../../parquet/splice.js';
import {
  decodeStruct,
  i32,
  i64,
  itemsOf,
  list,
  numberOf,
  type Struct,
  structOf,
  type ThriftField,
} from '../../parquet/thrift.js';
import { type Database, queryRows } from '../../sql/database.js';
import { parquetScan } from '../../sql/quote.js';
import { readFileRange } from '../../store/file-range.js';
import type { InputFile } from '../source/files.js';
import type { FileRange } from '../split/splits.js';
import { FROM_INPUT } from './excerpt.js';
import { readFooter } from './footer.js';
import type { FieldType } from './shape.js';
import type { LocalRange, ParquetPlan, ParquetReport } from './state.js';
import { anyOf, fieldSql } from './unite.js';

const [INT64, INT96, FIXED_BYTES] = [2, 3, 7];
const INTERVAL = 21;

/** A column of a file, by its position there, and the type that it is read as. */
export interface ReadColumn {
  readonly name: string;
  readonly position: number;
  readonly shape: FieldType;
  readonly sqlType: string;
}

/** The names of the columns that lose digits in the row groups that start within a batch's ranges. */
export async function columnsLosingNanoseconds(
  context: TaskContext,
  database: Database,
  plan: ParquetPlan,
  batch: readonly LocalRange[],
  columns: readonly ReadColumn[],
): Promise<string[]> {
  const suspects = columns.flatMap((column) => {
    const condition = hasNanoseconds(`c${column.position}`, column.shape, !/WITH TIME ZONE/.test(column.sqlType));
    return condition ? [{ ...column, condition }] : [];
  });
  if (suspects.length === 0) return [];
  const copies: string[] = [];
  for (const range of batch) {
    const copy = join(context.tempFolder, `nanoseconds-${range.file}.parquet`);
    if (await copyRelabelled(plan.files[range.file], range, suspects, copy)) copies.push(copy);
  }
  if (copies.length === 0) return [];
  const aliases = plan.schemas[plan.schemaOfFile[batch[0].file]].map((_, position) => `c${position}`);
  const [found] = await queryRows(
    database,
    `select ${suspects.map(({ condition }) => `bool_or(${condition})`)} from ${parquetScan(copies)} as source(${aliases})`,
  );
  await Promise.all(copies.map((copy) => rm(copy)));
  return suspects.filter((_, index) => found[index]).map(({ name }) => name);
}

/** Copies these columns of the row groups that start within a range, if any do. */
async function copyRelabelled(
  file: InputFile,
  { path, ...range }: LocalRange,
  suspects: readonly ReadColumn[],
  copy: string,
): Promise<boolean> {
  const source = {
    size: (await stat(path)).size,
    read: (start: number, end: number) => readFileRange(path, start, end),
  };
  const footer = decodeStruct(await readFooter(file, source));
  const groups = groupsStartingIn(footer, range);
  if (groups.length === 0) return false;
  relabel(footer);
  const columns = columnsOf(footer);
  const leaves = new Set(suspects.flatMap(({ position }) => columns[position].leaves));
  const chunks = groups.flatMap((group) => chunksOf(structOf(group)).filter((_, leaf) => leaves.has(leaf)));
  footer[FILE.rowGroups] = list(groups);
  footer[FILE.rows] = i64(groups.reduce((rows, group) => rows + numberOf(structOf(group)[GROUP.rows]), 0));
  // What the statistics say of a time would be misread as well.
  for (const chunk of chunks) delete metadataOf(chunk)[METADATA.statistics];
  await copyChunks(source, footer, chunks, copy, FROM_INPUT);
  return true;
}

export function warnOfNanoseconds(context: ReduceContext, plan: ParquetPlan, reports: readonly ParquetReport[]): void {
  const losing = new Set(reports.flatMap(({ losingNanoseconds }) => losingNanoseconds));
  const names = plan.columns.map(({ name }) => name).filter((name) => losing.has(name));
  if (names.length === 0) return;
  context.warn(
    'nanoseconds-dropped',
    `${plan.name} has nanoseconds in ${listOf(names.map(quoted))}, but INT96 times and times with a zone are kept to the microsecond.\nTo keep every digit, save them as timestamps in nanoseconds with no zone, or as integers.`,
  );
}

/** A condition on the relabelled value. With `keepsBare`, times with no zone in 64 bits are read whole. */
function hasNanoseconds(sql: string, shape: FieldType, keepsBare: boolean, depth = 0): string | undefined {
  const inAny = (items: string, item: FieldType) => {
    const condition = hasNanoseconds(`item${depth}`, item, keepsBare, depth + 1);
    return condition && `list_contains(list_transform(${items}, lambda item${depth}: ${condition}), true)`;
  };
  if (shape.kind === 'list') return inAny(sql, shape.item);
  if (shape.kind === 'map')
    return anyOf([inAny(`map_keys(${sql})`, shape.key), inAny(`map_values(${sql})`, shape.value)]);
  if (shape.kind === 'struct')
    return anyOf(shape.fields.map((field) => hasNanoseconds(fieldSql(sql, field), field.shape, keepsBare, depth)));
  if (!shape.nanoseconds || (keepsBare && shape.sqlType.endsWith('_NS'))) return undefined;
  if (shape.nanoseconds === 'INT64') return `${sql} % 1000 <> 0`;
  // An interval's months and days lie where the low and the high half of the day's nanoseconds do.
  return `(((year(${sql}) * 12 + month(${sql})) & 4294967295) + day(${sql}) * 4294967296) % 1000 <> 0`;
}

function groupsStartingIn(footer: Struct, { start, end }: FileRange): ThriftField[] {
  let next = 0;
  return itemsOf(footer[FILE.rowGroups]).filter((group) => {
    const first = next;
    next += numberOf(structOf(group)[GROUP.rows]);
    return first >= start && first < end && next > first;
  });
}

/** Makes INT96 an interval, which has 12 bytes too, and other times integers. */
function relabel(footer: Struct): void {
  for (const element of itemsOf(footer[FILE.schema]).slice(1).map(structOf)) {
    if (element[SCHEMA.children] && numberOf(element[SCHEMA.children]) > 0) continue;
    const type = numberOf(element[SCHEMA.type]);
    if (type !== INT64 && type !== INT96) continue;
    delete element[SCHEMA.logicalType];
    delete element[SCHEMA.convertedType];
    if (type === INT64) continue;
    element[SCHEMA.type] = i32(FIXED_BYTES);
    element[SCHEMA.typeLength] = i32(12);
    element[SCHEMA.convertedType] = i32(INTERVAL);
  }
}
