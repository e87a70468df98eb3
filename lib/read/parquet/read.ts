import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import pMap from 'p-map';
import { type Column, columnOf, isNumeric, ZONED_TIMESTAMP } from '../../columns/columns.js';
import type { TaskContext } from '../../engine/context.js';
import { quoted } from '../../job/wording.js';
import type { FrameBuilder } from '../../partitions/frame-builder.js';
import { conversion } from '../../sql/conversion.js';
import type { Database } from '../../sql/database.js';
import { literal } from '../../sql/quote.js';
import { VECTOR_ROWS } from '../../sql/vectors.js';
import { sentinelsOf } from '../../values/classify.js';
import { BadRows } from '../plan/bad-rows.js';
import { bytesOfFile } from '../source/bytes.js';
import { folderValues } from '../source/files.js';
import { lineUp } from '../source/names.js';
import type { FileRange } from '../split/splits.js';
import { copyRowGroups } from './excerpt.js';
import { folderConflictsIn } from './folder-conflicts.js';
import { readFooter } from './footer.js';
import { columnsLosingNanoseconds, type ReadColumn } from './nanoseconds.js';
import { batchesOf, blamingFile, recutByText, scanOfBatch } from './row-groups.js';
import type { LocalRange, ParquetPlan, ParquetReport } from './state.js';
import { castTo, keysOf, type WideningCast } from './unite.js';

const FILES_AT_ONCE = 24;
/** Such a file is fetched whole, in one request. */
const SMALL_FILE_BYTES = 2 ** 20;

/**
 * The paths of a split's files that its database can be allowed to read where they are. To read a path with glob
 * characters DuckDB would have to list the folders above it, so such a file is copied like a remote one.
 */
export async function localPaths(
  { sources }: TaskContext,
  plan: ParquetPlan,
  index: number,
): Promise<(string | undefined)[]> {
  const paths = await Promise.all(plan.splits[index].map(({ file }) => sources.localPath(plan.files[file])));
  return paths.map((path) => (path && /[[*?]/.test(path) ? undefined : path));
}

export async function readParquetSplit(
  context: TaskContext,
  database: Database,
  builder: FrameBuilder,
  plan: ParquetPlan,
  index: number,
  local: readonly (string | undefined)[],
): Promise<ParquetReport> {
  const split = plan.splits[index];
  const fetch = async (range: FileRange, position: number): Promise<LocalRange> => ({
    ...range,
    path: local[position] ?? (await fetchRowGroups(context, plan, range)),
  });
  const ranges = await pMap(split, fetch, { concurrency: FILES_AT_ONCE });
  const batches = batchesOf(plan, ranges);
  const recut = await recutByText(context, database, plan, batches);
  const badRows = await BadRows.open(database, plan);
  if (!recut) builder.expect(rowsIn(split));
  let rows = 0;
  const losing = new Set<string>();
  const conflicts: ParquetReport['conflicts'][] = [];
  for (const batch of recut ? [] : batches)
    await blamingFile(database, plan, batch, async () => {
      rows += await insertBatch(database, builder, plan, batch, badRows);
      conflicts.push(await folderConflictsIn(database, plan, batch));
      for (const name of await columnsLosingNanoseconds(context, database, plan, batch, readColumnsOf(plan, batch[0])))
        losing.add(name);
    });
  for (const [position, { path }] of ranges.entries()) if (!local[position]) await rm(path);
  return {
    kind: 'parquet',
    rows,
    isPartial: recut !== undefined,
    recut,
    losingNanoseconds: [...losing],
    conflicts: conflicts.flat(),
    ...(await badRows.close(context, database, index)),
  };
}

/** A local file that has the wanted row groups of a remote one. */
async function fetchRowGroups(context: TaskContext, plan: ParquetPlan, range: FileRange): Promise<string> {
  const file = plan.files[range.file];
  const bytes = bytesOfFile(context.sources, file);
  const path = join(context.tempFolder, `${plan.prefix.replace('/', '-')}-${range.file}.parquet`);
  if (bytes.size <= SMALL_FILE_BYTES) await writeFile(path, await bytes.read(0, bytes.size));
  else await copyRowGroups(bytes, await readFooter(file, bytes), range, path);
  return path;
}

async function insertBatch(
  database: Database,
  builder: FrameBuilder,
  plan: ParquetPlan,
  batch: readonly LocalRange[],
  badRows: BadRows,
): Promise<number> {
  const own = plan.schemas[plan.schemaOfFile[batch[0].file]];
  const scan = scanOfBatch(plan, batch);
  const inFolders = batch.map(({ file }) => folderValues(plan.files[file]));
  const folderValue = (key: string, sqlType: string) => {
    const texts = inFolders.map((values) => `${literal(values.get(key) || null)}::${sqlType}`);
    return new Set(texts).size === 1 ? texts[0] : `[${texts}][file_index::bigint + 1]`;
  };
  const positions = lineUp(keysOf(plan.united), keysOf(own));
  const values = plan.columns.map((column, index): WideningCast & { source: string } => {
    const { shape } = own[positions[index]] ?? {};
    if (!shape) {
      const { key, sqlType } = plan.fromFolders[index - plan.united.length] ?? {
        key: column.name,
        sqlType: plan.united[index].shape.sqlType,
      };
      // As text, a folder's value stays as it is written.
      const storedType = column.type === 'text' ? column.sqlType : sqlType;
      const source = withoutNulls(folderValue(key, storedType), storedType, plan);
      return { source, ...asDeclared(source, storedType, column, plan) };
    }
    const source = withoutNulls(`c${positions[index]}`, shape.sqlType, plan);
    const cast = plan.declared[index]
      ? asDeclared(source, shape.sqlType, column, plan)
      : castTo(source, shape, plan.united[index].shape);
    return { source, ...cast, sql: `(${cast.sql})::${column.sqlType}` };
  });
  const checked = values.flatMap((value, index) =>
    value.misfit ? [{ ...value, index, column: plan.columns[index] }] : [],
  );
  const anyMisfit = checked.map(({ misfit }) => `coalesce(${misfit}, false)`).join(' or ') || 'false';
  if (checked.length > 0) {
    const shown = checked.map(({ misfit, source }) => `if(${misfit}, ${source}::varchar, null)`);
    const text = `to_json([${own.map((_, position) => `to_json(c${position})`)}])::varchar`;
    const bad = await database.stream(
      `select file_index, file_row_number + 1, ${text}, ${shown} from ${scan} and (${anyMisfit})`,
    );
    for await (const chunk of bad.yieldRowsJs()) {
      for (const [position, line, row, ...cells] of chunk) {
        const at = cells.findIndex((cell) => cell !== null);
        const { column, index } = checked[at];
        const value = `${quoted(String(cells[at]))} in column ${quoted(column.name)}`;
        const differs = !plan.declared[index] && own[positions[index]];
        const why = differs
          ? ` that ${column.sqlType} holds: the column is ${differs.shape.sqlType} here, and of another type in other files`
          : '';
        const reason = `${value} is no ${column.type === 'other' ? 'value' : column.type}${why}`;
        badRows.add(
          {
            file: batch[Number(position)].file,
            line: Number(line),
            reason,
            remedy: 'Give the column the type text, add the value to nulls if it means missing',
            skippable: true,
          },
          () => String(row),
        );
      }
    }
  }
  const [list, fitting] = [values.map(({ sql }) => sql), `${scan} and not (${anyMisfit})`];
  if (batch.length === 1 || rowsIn(batch) / batch.length > VECTOR_ROWS)
    return builder.appendRelation(list, fitting, checked.length === 0 ? rowsIn(batch) : undefined);
  // A stream would hand over a few rows for each file, where a table has whole vectors.
  const names = list.map((_, index) => `v${index}`);
  await database.run(`create or replace table gathered_files (${names}) as select ${list} from ${fitting}`);
  return builder.appendRelation(names, 'gathered_files');
}

function rowsIn(ranges: readonly FileRange[]): number {
  return ranges.reduce((sum, { start, end }) => sum + end - start, 0);
}

function withoutNulls(stored: string, sqlType: string, { settings: { nulls = [] } }: ParquetPlan): string {
  const missing = sqlType === 'VARCHAR' ? nulls : isNumeric(columnOf('', sqlType)) ? sentinelsOf(nulls) : [];
  return missing.length > 0 ? `if(${stored} in (${missing.map(literal)}), null, ${stored})` : stored;
}

/** A stored value as the type that `types` gives its column. */
function asDeclared(source: string, storedType: string, { type, sqlType }: Column, plan: ParquetPlan): WideningCast {
  const from = columnOf('', storedType);
  const zoned = sqlType === ZONED_TIMESTAMP;
  if (sqlType === storedType || type === 'text' || type === 'other' || (zoned && from.type === 'timestamp'))
    return { sql: `${source}::${sqlType}` };
  const { nulls = [], decimal: mark, dateFormat } = plan.settings;
  const parseOptions = { nulls, mark, dateFormat, zoned, timeZone: plan.timeZone };
  const { fits, value } = conversion(source, from, type, parseOptions) ?? { fits: 'false', value: 'null' };
  return { sql: `(${value})::${sqlType}`, misfit: `(${source} is not null and not coalesce(${fits}, false))` };
}

function readColumnsOf(plan: ParquetPlan, { file }: FileRange): ReadColumn[] {
  const own = plan.schemas[plan.schemaOfFile[file]];
  return lineUp(keysOf(plan.united), keysOf(own)).flatMap((position, index) =>
    position < 0 ? [] : [{ ...plan.columns[index], position, shape: own[position].shape }],
  );
}
