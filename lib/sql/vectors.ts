import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { BLOB, DuckDBDataChunk } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { ZONED_TIMESTAMP } from '../columns/columns.js';
import { bitmapBytes, VIEW } from '../kernels/columns.js';
import type { Database } from './database.js';

export const VECTOR_ROWS = 2048;
/** Two texts that lie closer than this in DuckDB's memory have no page between them, and so are copied as one. */
const NEAR_BYTES = 64;

/** A batch of one column as DuckDB has it: values, and a bit for each that is set unless it is null. */
export interface Vector {
  readonly data: Uint8Array;
  readonly validity: Uint8Array | null;
  /** Where the values are views of text, what their offsets are into. */
  readonly heap?: Uint8Array;
}

/** The bytes of a value in a vector, for the types that Shoal reads from one. */
export const VALUE_BYTES: Readonly<Record<string, number>> = {
  BOOLEAN: 1,
  DATE: 4,
  UINTEGER: 4,
  FLOAT: 4,
  BIGINT: 8,
  DOUBLE: 8,
  TIMESTAMP: 8,
  [ZONED_TIMESTAMP]: 8,
  UHUGEINT: 16,
  VARCHAR: VIEW.bytes,
};

/** What is known of a query beforehand. */
export interface StreamShape {
  /** Of each expression. Default: values of 8 bytes. */
  readonly types?: readonly string[];
  readonly rows?: number;
}

/** Evaluates expressions over a relation, in row order. Each batch is good until the next. */
export async function* streamVectors(
  database: Database,
  expressions: readonly string[],
  relation: string,
  { types, rows }: StreamShape = {},
): AsyncGenerator<{ rows: number; vectors: Vector[] }> {
  for await (const batch of streamChunks(database, expressions, relation, rows))
    yield { rows: batch.rowCount, vectors: vectorsOf(batch, types) };
}

/** The same for values of any type, as DuckDB gives them. */
export async function* streamChunks(
  database: Database,
  expressions: readonly string[],
  relation: string,
  rows?: number,
): AsyncGenerator<DuckDBDataChunk> {
  let unread = rows ?? (await countRows(database, relation));
  const query = `select ${expressions.join(', ')} from ${relation}`;
  const result = await database.stream(query);
  for (let batch = await result.fetchChunk(); batch?.rowCount; batch = await result.fetchChunk()) {
    yield batch;
    unread -= batch.rowCount;
    // Otherwise the chunk's native memory waits for a garbage collector that cannot see its size.
    batch.reset();
  }
  if (unread === 0) return;
  // A stream that fails just ends. Running the query whole brings out the cause.
  await database.run(query);
  throw new Error(`A query ended ${unread} rows early`);
}

export async function countRows(database: Database, relation: string): Promise<number> {
  return Number((await database.runAndReadAll(`select count(*) from ${relation}`)).value(0, 0));
}

/** Raw vectors are five times as fast as the API's accessors, which make a JavaScript value of each cell. */
export function vectorsOf(chunk: DuckDBDataChunk, types?: readonly string[]): Vector[] {
  const { rowCount, columnCount } = chunk;
  return Array.from({ length: columnCount }, (_, position) => vectorOf(chunk, position, rowCount, types?.[position]));
}

export function vectorOf({ chunk }: DuckDBDataChunk, position: number, rows: number, type = 'BIGINT'): Vector {
  const vector = duckdb.data_chunk_get_vector(chunk, position);
  const validity = duckdb.vector_get_validity(vector, bitmapBytes(rows));
  const data = duckdb.vector_get_data(vector, rows * VALUE_BYTES[type]);
  return { data, validity, heap: type === 'VARCHAR' ? gatherTexts(data, validity) : undefined };
}

let closedPort: MessagePort | undefined;

/**
 * Frees vectors that came from DuckDB, by transferring them to nobody. Left to the garbage collector, they would take
 * fresh pages and set off full collections.
 */
export function freeVectors(vectors: readonly Vector[]): void {
  if (!closedPort) {
    closedPort = new MessageChannel().port1;
    closedPort.close();
  }
  closedPort.postMessage(
    null,
    vectors.map(({ data }) => data.buffer as ArrayBuffer),
  );
}

/** Copies the long texts, and turns their pointers into offsets. A call for each text would be ten times as slow. */
function gatherTexts(data: Uint8Array, validity: Uint8Array | null): Uint8Array {
  const words = new Uint32Array(data.buffer, data.byteOffset, data.length / 4);
  const runs: { start: number; bytes: number; offset: number }[] = [];
  let run = { start: 0, bytes: 0, offset: 0 };
  for (let row = 0, at = 0; at < words.length; row++, at += 4) {
    if (words[at] <= VIEW.inline || (validity && !(validity[row >> 3] & (1 << (row & 7))))) continue;
    const pointer = words[at + 2] + words[at + 3] * 2 ** 32;
    const gap = pointer - run.start - run.bytes;
    if (gap < 0 || gap > NEAR_BYTES) {
      run = { start: pointer, bytes: 0, offset: run.offset + run.bytes };
      runs.push(run);
    }
    run.bytes = pointer - run.start + words[at];
    words[at + 2] = run.offset + pointer - run.start;
    words[at + 3] = 0;
  }
  const pointers = BigUint64Array.from(runs, ({ start }) => BigInt(start));
  const parts = runs.map(({ bytes }, index) => duckdb.get_data_from_pointer(pointers.buffer, index * 8, bytes));
  return parts.length === 1 ? parts[0] : Buffer.concat(parts);
}

/** A copy of a heap in DuckDB's memory, for views to point into. */
export function pinHeap(heap: Uint8Array): { readonly pointer: bigint; release(): void } {
  const holder = DuckDBDataChunk.create([BLOB]);
  const vector = duckdb.data_chunk_get_vector(holder.chunk, 0);
  duckdb.vector_assign_string_element_len(vector, 0, heap);
  const pointer = Buffer.from(duckdb.vector_get_data(vector, VIEW.bytes)).readBigUInt64LE(VIEW.offset);
  return { pointer, release: () => holder.reset() };
}
