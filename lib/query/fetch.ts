import { randomUUID } from 'node:crypto';
import { rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import pMap from 'p-map';
import type { TaskContext } from '../engine/context.js';
import { withDatabase } from '../table/database.js';
import { bytesOf, checkRoom, roomOf } from '../table/one-worker.js';
import { identifier, literal, parquetScan } from '../table/sql.js';
import type { StoredRows, Table } from '../table/table.js';

const DOWNLOADS_AT_ONCE = 4;

/**
 * The local files of each table, in order. Where whole tables would not fit the worker's disk, each partition is cut
 * down to the columns in `names` as it arrives.
 */
export async function fetchTables(
  context: TaskContext,
  tables: readonly Table[],
  names: ReadonlySet<string> | undefined,
  setting: string,
): Promise<string[][]> {
  const total = bytesOf(tables.flatMap(({ partitions }) => partitions));
  if (!names) checkRoom(context, total, setting);
  const narrowTo = total > roomOf(context) ? names : undefined;
  const files: string[][] = [];
  let fetchedBytes = 0;
  for (const table of tables) {
    const progress = { whole: 0, narrow: 0 };
    const fetch = async (partition: StoredRows) => {
      const path = await context.store.getFile(partition.key, context.tempFolder);
      if (!narrowTo) return path;
      const narrow = await narrowed(context, path, table, narrowTo);
      const { size } = await stat(narrow);
      progress.whole += partition.bytes;
      progress.narrow += size;
      // The partitions so far tell the size of the rest, so that a refusal comes early.
      checkRoom(context, fetchedBytes + (progress.narrow / progress.whole) * bytesOf(table.partitions), setting);
      return narrow;
    };
    files.push(await pMap(table.partitions, fetch, { concurrency: DOWNLOADS_AT_ONCE }));
    fetchedBytes += progress.narrow;
  }
  return files;
}

async function narrowed(context: TaskContext, path: string, table: Table, names: ReadonlySet<string>): Promise<string> {
  const named = table.columns.filter(({ name }) => names.has(name.toLowerCase()));
  const list = named.map(({ name }) => identifier(name)).join(', ') || 'true';
  const copy = join(context.tempFolder, `${randomUUID()}.parquet`);
  await withDatabase(context, (database) =>
    database.run(`copy (select ${list} from ${parquetScan([path])}) to ${literal(copy)} (format parquet)`),
  );
  if (context.store.folder === undefined) await rm(path);
  return copy;
}
