import type { DuckDBDataChunk } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { type Database, queryRows } from './database.js';

const CHUNK_ROWS = 2048;
const RUN = { mostRows: 2 ** 17, mostCells: 2 ** 19 };

/** Evaluates expressions over a relation into one array each, in row order. A null becomes NaN. */
export async function readNumbers(
  database: Database,
  expressions: readonly string[],
  relation: string,
): Promise<Float64Array[]> {
  const result = await database.run(selectDoubles(expressions, relation));
  const columns = expressions.map(() => new Float64Array(result.rowCount));
  let row = 0;
  for (let index = 0, chunks = result.chunkCount; index < chunks; index++)
    row += drainChunk(result.getChunk(index), columns, row);
  return columns;
}

/** The same in runs of rows, so that little memory is needed. Each run overwrites the arrays of the one before. */
export async function* streamNumbers(
  database: Database,
  expressions: readonly string[],
  relation: string,
): AsyncGenerator<Float64Array[]> {
  const query = selectDoubles(expressions, relation);
  let [[unread]] = await queryRows<[number]>(database, `select count(*)::double from ${relation}`);
  const result = await database.stream(query);
  const runRows = Math.min(RUN.mostRows, Math.ceil(RUN.mostCells / expressions.length));
  const columns = expressions.map(() => new Float64Array(runRows + CHUNK_ROWS));
  let rows = 0;
  for (let chunk = await result.fetchChunk(); chunk?.rowCount; chunk = await result.fetchChunk()) {
    unread -= chunk.rowCount;
    rows += drainChunk(chunk, columns, rows);
    if (rows < runRows) continue;
    yield columns.map((column) => column.subarray(0, rows));
    rows = 0;
  }
  if (unread !== 0) {
    // A stream that fails just ends. Running the query whole brings out the cause.
    await database.run(query);
    throw new Error(`A query ended ${unread} rows early`);
  }
  if (rows > 0) yield columns.map((column) => column.subarray(0, rows));
}

function selectDoubles(expressions: readonly string[], relation: string): string {
  const doubles = expressions.map((expression) => `coalesce((${expression})::double, 'nan'::double)`);
  return `select ${doubles.join(', ')} from ${relation}`;
}

/** Moves a chunk's values into the columns from `row` on, and returns how many rows it had. */
function drainChunk(chunk: DuckDBDataChunk, columns: readonly Float64Array[], row: number): number {
  const rows = chunk.rowCount;
  // Raw vectors are five times as fast as the API's accessors, which make a JavaScript value of each cell.
  for (const [position, column] of columns.entries()) {
    const bytes = duckdb.vector_get_data(duckdb.data_chunk_get_vector(chunk.chunk, position), rows * 8);
    new Uint8Array(column.buffer, row * 8, rows * 8).set(bytes);
  }
  // Otherwise the chunk's native memory waits for a garbage collector that cannot see its size.
  chunk.reset();
  return rows;
}
