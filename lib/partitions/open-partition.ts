import type { TaskContext } from '../engine/context.js';
import { decodeNumbers, RUN_VALUES } from '../parquet/decode-numbers.js';
import { isNumberType } from '../parquet/encode.js';
import { type Database, withDatabase } from '../sql/database.js';
import { type NumberReader, streamNumbers } from '../sql/numbers.js';
import { identifier, parquetScan } from '../sql/quote.js';
import { fetchPartition, type Table } from './table.js';

export interface OpenPartition {
  readonly database: Database;
  /** A SQL relation over its rows. */
  readonly scan: string;
  /** An expression that only names a column of integers or floats is read without DuckDB, which is several times as quick. */
  readonly read: NumberReader;
}

/** Lends a partition to `use`. Given `columns`, it may lack the others. */
export async function withPartition<Value>(
  context: TaskContext,
  table: Table,
  index: number,
  use: (open: OpenPartition) => Promise<Value>,
  columns?: readonly string[],
): Promise<Value> {
  const names = decodable(table);
  const path = await fetchPartition(context, table, index, columns);
  const scan = parquetScan([path]);
  return withDatabase(context, (database) => {
    async function* read(expressions: readonly string[]) {
      const decoded = expressions.flatMap((expression) => names.get(expression) ?? []);
      const evaluated = expressions.filter((expression) => !names.has(expression));
      if (evaluated.length === 0) return yield* decodeNumbers(path, decoded);
      const runs = streamNumbers(database, evaluated, scan);
      if (decoded.length === 0) return yield* runs;
      for await (const [own, others] of inStep(decodeNumbers(path, decoded), runs))
        yield expressions.flatMap((expression) => (names.has(expression) ? own : others).splice(0, 1));
    }
    return use({ database, scan, read });
  });
}

/** Shows `visit` the runs of some numeric columns. It starts no database unless one of them needs it. */
export async function visitColumns(
  context: TaskContext,
  table: Table,
  index: number,
  names: readonly string[],
  visit: (columns: Float64Array[]) => void,
): Promise<void> {
  const [known, expressions] = [decodable(table), names.map(identifier)];
  if (expressions.every((expression) => known.has(expression))) {
    const path = await fetchPartition(context, table, index, names);
    for (const run of decodeNumbers(path, names, RUN_VALUES.short)) visit(run);
    return;
  }
  await withPartition(
    context,
    table,
    index,
    async ({ read }) => {
      for await (const run of read(expressions)) visit(run);
    },
    names,
  );
}

/** The names of the columns that a kernel encoded as numbers, by their SQL. */
function decodable({ columns }: Table): Map<string, string> {
  return new Map(columns.filter(({ sqlType }) => isNumberType(sqlType)).map(({ name }) => [identifier(name), name]));
}

/** Cuts two series of runs over the same rows wherever a run of either ends. */
async function* inStep(
  groups: Generator<Float64Array[]>,
  runs: AsyncIterable<Float64Array[]>,
): AsyncGenerator<[Float64Array[], Float64Array[]]> {
  const part = (columns: Float64Array[], start: number, end?: number) =>
    columns.map((each) => each.subarray(start, end));
  let group: Float64Array[] = [new Float64Array()];
  try {
    for await (let run of runs)
      while (run[0].length > 0) {
        if (group[0].length === 0) group = groups.next().value;
        const rows = Math.min(group[0].length, run[0].length);
        yield [part(group, 0, rows), part(run, 0, rows)];
        [group, run] = [part(group, rows), part(run, rows)];
      }
  } finally {
    groups.return(undefined);
  }
}
