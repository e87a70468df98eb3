import type { TaskContext } from '../engine/context.js';
import { decodeNumbers } from '../parquet/decode-numbers.js';
import { isNumberType } from '../parquet/number-column.js';
import { withDatabase } from './database.js';
import { preparedTable } from './hand-offs.js';
import { streamNumbers } from './numbers.js';
import { identifier, parquetScan } from './sql.js';
import type { Partition } from './table.js';

/**
 * Shows `visit` numeric columns of a prepared partition as doubles, in runs of rows, with NaN for null. Each run
 * overwrites the arrays of the one before. 64-bit columns need no DuckDB, which makes them several times as quick.
 */
export async function visitStoredNumbers(
  context: TaskContext,
  partition: Partition,
  names: readonly string[],
  visit: (columns: Float64Array[]) => void,
): Promise<void> {
  const { columns } = await preparedTable.load(context);
  const path = await context.store.getFile(partition.key, context.tempFolder);
  const direct = new Set(columns.filter(({ sqlType }) => isNumberType(sqlType)).map(({ name }) => name));
  if (names.every((name) => direct.has(name))) {
    for (const run of decodeNumbers(path, names)) visit(run);
    return;
  }
  await withDatabase(context, async (database) => {
    for await (const run of streamNumbers(database, names.map(identifier), parquetScan([path]))) visit(run);
  });
}
