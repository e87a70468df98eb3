// Splits are cut by the memory that their rows take. A footer tells that, except for text that a dictionary stores
// once for many rows. So a task that may have much of that measures it first, and the input is cut again if need be.

import type { TaskContext } from '../../engine/context.js';
import { formatSize, parseSize } from '../../job/size.js';
import { UserError } from '../../job/user-error.js';
import { chunksOf, metadataOf } from '../../parquet/file.js';
import { FILE, GROUP, METADATA, PHYSICAL_TYPES, STATISTICS } from '../../parquet/format.js';
import { decodeStruct, encodeStruct, itemsOf, numberOf, type Struct, structOf, textOf } from '../../parquet/thrift.js';
import { type Database, queryRows } from '../../sql/database.js';
import { parquetScan } from '../../sql/quote.js';
import type { InputFile } from '../source/files.js';
import { MOST_ROW_GROUP_BYTES } from '../source/limits.js';
import { type FileRange, mostSplitBytes } from '../split/splits.js';
import { ENDING_BYTES, unreadable } from './footer.js';
import type { FieldType } from './shape.js';
import type { LocalRange, ParquetPlan, ParquetReport, RowGroup } from './state.js';
import { fieldSql } from './unite.js';

const DICTIONARY_ENCODINGS = [2, 8];
const DELTA_BYTE_ARRAY = 7;
/** Pages with more than this for each value hold the values themselves, and not their codes. */
const MOST_CODE_BYTES = 4;
const TEXT_OVERHEAD_BYTES = 16;
const USUAL_TEXT_BYTES = 32;
/** A split's text may be this many times the size of a split, and this much in any case. */
const LEEWAY = { times: 2, bytes: 2 ** 20 };

/** What a file's footer says. `signature` is the same for files with the same columns. */
export function factsOf({ name }: InputFile, file: number, footer: Buffer) {
  const groups: RowGroup[] = [];
  const repeating = new Set<string>();
  const take = (group: Struct) => {
    const [start, rows] = [groups.at(-1)?.end ?? 0, numberOf(group[GROUP.rows])];
    if (rows <= 0) return;
    let [bytes, mostText, from, to] = [0, 0, Number.POSITIVE_INFINITY, 0];
    for (const chunk of chunksOf(group).map(metadataOf)) {
      const [data, dictionary] = [METADATA.dataOffset, METADATA.dictionaryOffset].map(
        (at) => chunk[at] && numberOf(chunk[at]),
      );
      const first = Math.min(data || dictionary, dictionary || data);
      const end = first + numberOf(chunk[METADATA.storedBytes]);
      [from, to] = [Math.min(from, first), Math.max(to, end)];
      bytes += likelyBytes(chunk);
      if (!mayRepeatText(chunk, dictionary ? end - data : 0)) continue;
      repeating.add(textOf(itemsOf(chunk[METADATA.path])[0]));
      mostText += numberOf(chunk[METADATA.values]) * numberOf(chunk[METADATA.bytes]);
    }
    if (to - from > MOST_ROW_GROUP_BYTES)
      throw new UserError(
        `${name} has a row group of ${formatSize(to - from)}, and the limit is ${formatSize(MOST_ROW_GROUP_BYTES)}.\nSave it with smaller row groups.`,
      );
    groups.push({ file, start, end: start + rows, bytes, divisible: true, mostText });
  };
  const fields = decodeStruct(footer.subarray(0, -ENDING_BYTES), { field: FILE.rowGroups, take });
  const signature = Buffer.from(encodeStruct({ [FILE.schema]: fields[FILE.schema] })).toString('latin1');
  return { signature, groups, repeating };
}

function groupsIn({ groups }: ParquetPlan, { file, start, end }: FileRange): RowGroup[] {
  return groups[file].filter((group) => group.start < end && group.end > start);
}

/** Whole files that follow each other and have the same columns are read by one statement. */
export function batchesOf(plan: ParquetPlan, ranges: readonly LocalRange[]): LocalRange[][] {
  const batches: LocalRange[][] = [];
  for (const [position, range] of ranges.entries()) {
    const last = ranges[position - 1];
    const isAlike = last && plan.schemaOfFile[last.file] === plan.schemaOfFile[range.file];
    if (isAlike && isWhole(plan, last) && isWhole(plan, range)) batches[batches.length - 1].push(range);
    else batches.push([range]);
  }
  return batches;
}

/** A batch's rows, ending with a condition. Columns go by position, so that none hides file_index or file_row_number. */
export function scanOfBatch(plan: ParquetPlan, batch: readonly LocalRange[]): string {
  const [{ file, start, end }] = batch;
  const aliases = plan.schemas[plan.schemaOfFile[file]].map((_, position) => `c${position}`);
  const inRange = isWhole(plan, batch[0]) ? 'true' : `file_row_number >= ${start} and file_row_number < ${end}`;
  return `${parquetScan(batch.map(({ path }) => path))} as source(${aliases}) where ${inRange}`;
}

/** If `read` fails, the fault is put down to the first file that fails alone. */
export async function blamingFile<Value>(
  database: Database,
  plan: ParquetPlan,
  batch: readonly LocalRange[],
  read: () => Promise<Value>,
): Promise<Value> {
  const blame = ({ file, path }: LocalRange, error: unknown) => unreadable(plan.files[file], path, error);
  try {
    return await read();
  } catch (error) {
    for (const range of batch.length > 1 ? batch : [])
      await database
        .run(`select max(hash(columns(*))) from ${scanOfBatch(plan, [range])}`)
        .catch((own) => Promise.reject(blame(range, own)));
    throw blame(batch[0], error);
  }
}

/** The splits that one must become, if its repeating text is too much for it. */
export async function recutByText(
  context: TaskContext,
  database: Database,
  plan: ParquetPlan,
  batches: readonly (readonly LocalRange[])[],
): Promise<ParquetReport['recut']> {
  const size = parseSize(context.settings.partitionSize ?? mostSplitBytes(context.resources));
  const most = Math.max(LEEWAY.bytes, LEEWAY.times * size);
  const groups = batches.flat().flatMap((range) => groupsIn(plan, range));
  if (groups.reduce((sum, { mostText }) => sum + mostText, 0) <= most) return undefined;
  const ask = <Row extends number[]>(batch: readonly LocalRange[], query: (sizes: string) => string) => {
    const parts = plan.schemas[plan.schemaOfFile[batch[0].file]].flatMap(({ key, shape }, position) =>
      plan.repeating.has(key) ? [textBytesSql(`c${position}`, shape)] : [],
    );
    const sizes = `(select file_index, file_row_number, ${totalOf(parts)} as bytes from ${scanOfBatch(plan, batch)})`;
    return blamingFile(database, plan, batch, () => queryRows<Row>(database, query(sizes)));
  };
  const before = [0];
  for (const [index, batch] of batches.entries()) {
    const [[bytes]] = await ask(batch, (sizes) => `select sum(bytes)::double from ${sizes}`);
    before.push(before[index] + bytes);
  }
  const bytes = before[batches.length];
  if (bytes <= most) return undefined;
  const splits = new Map<number, FileRange[]>();
  for (const [index, batch] of batches.entries()) {
    const split = `(${before[index]} + sum(bytes) over (rows unbounded preceding)) // ${size}`;
    const pieces = await ask<[number, number, number, number]>(
      batch,
      (sizes) => `select split::double, file_index::double, min(file_row_number)::double, max(file_row_number)::double
        from (select *, ${split} as split from ${sizes}) group by split, file_index order by all`,
    );
    for (const [number, position, start, last] of pieces)
      splits.set(number, [...(splits.get(number) ?? []), { file: batch[position].file, start, end: last + 1 }]);
  }
  return splits.size > 1 ? { bytes, splits: [...splits.values()] } : undefined;
}

function isWhole({ groups }: ParquetPlan, { file, start, end }: FileRange): boolean {
  return start === 0 && end === groups[file].at(-1)?.end;
}

/** In halves, since DuckDB limits the depth of an expression. */
function totalOf(parts: readonly string[]): string {
  const half = parts.length >> 1;
  return half > 0
    ? `(${totalOf(parts.slice(0, half))} + ${totalOf(parts.slice(half))})`
    : `coalesce(${parts[0] ?? 0}, 0)`;
}

/** SQL for the bytes of text and blobs in a value, which may be null. */
function textBytesSql(sql: string, shape: FieldType, depth = 0): string {
  const inAll = (items: string, item: FieldType) =>
    `list_sum(list_transform(${items}, lambda item${depth}: ${textBytesSql(`item${depth}`, item, depth + 1)}))`;
  if (shape.kind === 'list') return inAll(sql, shape.item);
  if (shape.kind === 'map')
    return totalOf([inAll(`map_keys(${sql})`, shape.key), inAll(`map_values(${sql})`, shape.value)]);
  if (shape.kind === 'struct')
    return totalOf(shape.fields.map((field) => textBytesSql(fieldSql(sql, field), field.shape, depth)));
  if (shape.sqlType === 'BLOB') return `octet_length(${sql})`;
  return shape.sqlType === 'VARCHAR' || shape.sqlType === 'JSON' ? `strlen(${sql})` : '0';
}

function likelyBytes(chunk: Struct): number {
  const [values, bytes] = [numberOf(chunk[METADATA.values]), numberOf(chunk[METADATA.bytes])];
  if (numberOf(chunk[METADATA.type]) !== PHYSICAL_TYPES.VARCHAR) return Math.max(bytes, values * 8);
  const statistics = chunk[METADATA.statistics] ? structOf(chunk[METADATA.statistics]) : {};
  const [least, greatest] = [STATISTICS.least, STATISTICS.greatest].map(
    (at) => (statistics[at]?.value as Uint8Array | undefined)?.length ?? USUAL_TEXT_BYTES,
  );
  return Math.max(bytes, values * (TEXT_OVERHEAD_BYTES + ((least + greatest) >> 1)));
}

/** `dataBytes` are those of its pages other than the dictionary, or 0 if the footer does not say. */
function mayRepeatText(chunk: Struct, dataBytes: number): boolean {
  if (numberOf(chunk[METADATA.type]) !== PHYSICAL_TYPES.VARCHAR) return false;
  const encodings = itemsOf(chunk[METADATA.encodings]).map(numberOf);
  if (encodings.includes(DELTA_BYTE_ARRAY)) return true;
  // Each page has a header too, which may hold two of the texts.
  const headerBytes = 2 * (chunk[METADATA.dictionaryOffset] ? numberOf(chunk[METADATA.storedBytes]) - dataBytes : 0);
  const holdsCodes = dataBytes <= MOST_CODE_BYTES * numberOf(chunk[METADATA.values]) + headerBytes;
  return holdsCodes && encodings.some((encoding) => DICTIONARY_ENCODINGS.includes(encoding));
}
