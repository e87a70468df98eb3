import duckdb from '@duckdb/node-bindings';
import type { Database } from './database.js';

/** Evaluates expressions over a relation into one array each, in row order. A null becomes NaN. */
export async function readNumbers(
  database: Database,
  expressions: readonly string[],
  relation: string,
): Promise<Float64Array[]> {
  const doubles = expressions.map((expression) => `coalesce((${expression})::double, 'nan'::double)`);
  const result = await database.run(`select ${doubles.join(', ')} from ${relation}`);
  const columns = expressions.map(() => new Float64Array(result.rowCount));
  let row = 0;
  // Raw vectors are five times as fast as the API's accessors, which make a JavaScript value of each cell.
  for (let index = 0, chunks = result.chunkCount; index < chunks; index++) {
    const chunk = result.getChunk(index);
    const rows = chunk.rowCount;
    for (const [position, column] of columns.entries()) {
      const bytes = duckdb.vector_get_data(duckdb.data_chunk_get_vector(chunk.chunk, position), rows * 8);
      new Uint8Array(column.buffer, row * 8, rows * 8).set(bytes);
    }
    // Otherwise the chunk's native memory waits for a garbage collector that cannot see its size.
    chunk.reset();
    row += rows;
  }
  return columns;
}
