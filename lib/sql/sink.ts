// Lets a query hand its vectors over where they lie. A result would be a copy of them, whose memory only a garbage
// collection gives back.
import { randomInt } from 'node:crypto';
import {
  ANY,
  BOOLEAN,
  DOUBLE,
  type DuckDBConnection,
  type DuckDBDataChunk,
  DuckDBScalarFunction,
} from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { type StreamShape, type Vector, vectorOf } from './vectors.js';

const sinks = new Map<number, (chunk: DuckDBDataChunk) => void>();

/**
 * Shows `take` the vectors of expressions of these types, in row order. It does not suit text, whose bytes lie scattered
 * until a result gathers them.
 */
export async function sinkVectors(
  database: DuckDBConnection,
  expressions: readonly string[],
  relation: string,
  { types, rows }: Required<StreamShape>,
  take: (vectors: readonly Vector[], rows: number) => void,
): Promise<void> {
  // No other statement can guess it.
  const id = randomInt(2 ** 48 - 1);
  let failure: unknown;
  let unread = rows;
  sinks.set(id, (chunk) => {
    try {
      const { rowCount } = chunk;
      take(
        types.map((type, index) => vectorOf(chunk, 2 + index, rowCount, type)),
        rowCount,
      );
      unread -= rowCount;
    } catch (error) {
      failure = error;
      throw error;
    }
  });
  const names = expressions.map((_, index) => `v${index}`);
  // Rows that are being numbered pass through one thread, in their order.
  const numbered = `(select ${expressions}, row_number() over () from ${relation}) as numbered(${names}, place)`;
  try {
    await database.run(`select count(shoal_sink(${id}::double, place, ${names})) from ${numbered}`);
  } catch (error) {
    throw failure ?? error;
  } finally {
    sinks.delete(id);
  }
  if (unread !== 0) throw new Error(`A query gave ${rows - unread} rows, and not ${rows}`);
}

export function registerSink(database: DuckDBConnection): void {
  const sink = DuckDBScalarFunction.create({
    name: 'shoal_sink',
    parameterTypes: [DOUBLE],
    varArgsType: ANY,
    returnType: BOOLEAN,
    specialHandling: true,
    volatile: true,
    mainFunction(info, input) {
      const ids = duckdb.vector_get_data(duckdb.data_chunk_get_vector(input.chunk, 0), 8);
      const take = sinks.get(Buffer.from(ids).readDoubleLE());
      if (take) take(input);
      else info.setError('The sink has been closed');
    },
  });
  database.registerScalarFunction(sink);
  sink.destroySync();
}
