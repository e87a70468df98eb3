import { BLOB, type DuckDBAppender, DuckDBDataChunk } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import type { Column } from '../../table/columns.js';
import type { Database } from '../../table/database.js';
import { identifier } from '../../table/sql.js';
import type { DeclaredType } from '../names.js';
import { SPLIT_TABLE } from '../plan.js';
import type { ColumnConverter } from './column-converter.js';
import type { Scanner } from './scanner.js';

const VALUE_BYTES: Record<DeclaredType, number> = {
  integer: 8,
  number: 8,
  timestamp: 8,
  date: 4,
  boolean: 1,
  text: 16,
};
/** Where the pointer is in a duckdb_string_t. */
const POINTER_OFFSET = 8;

/** Fills the split's table with whole vectors, so that no cell becomes a JavaScript value. */
export class TableWriter {
  private readonly chunk: DuckDBDataChunk;
  /** Owns the bytes that the chunk's long strings point to, until the chunk has been appended. */
  private readonly heaps = DuckDBDataChunk.create([BLOB]);

  private constructor(private readonly appender: DuckDBAppender) {
    this.chunk = DuckDBDataChunk.create(
      Array.from({ length: appender.columnCount }, (_, index) => appender.columnType(index)),
    );
  }

  static async open(database: Database, columns: readonly Column[]): Promise<TableWriter> {
    const definitions = columns.map(({ name, sqlType }) => `${identifier(name)} ${sqlType}`);
    await database.run(`create table ${SPLIT_TABLE} (${definitions.join(', ')})`);
    return new TableWriter(await database.createAppender(SPLIT_TABLE));
  }

  /** Takes the vector that the converter last made. */
  setColumn(
    index: number,
    type: DeclaredType,
    rows: number,
    scanner: Scanner,
    converter: ColumnConverter,
    heapBytes = 0,
  ): void {
    const { bytes } = scanner.memory;
    if (heapBytes > 0) {
      // One copy for all of a vector's strings, where the API would make a call for each.
      const holder = duckdb.data_chunk_get_vector(this.heaps.chunk, 0);
      duckdb.vector_assign_string_element_len(holder, 0, bytes.subarray(converter.heap, converter.heap + heapBytes));
      const string = Buffer.from(duckdb.vector_get_data(holder, VALUE_BYTES.text));
      scanner.kernel.rebaseText(converter.values, rows, string.readBigUInt64LE(POINTER_OFFSET));
    }
    const vector = duckdb.data_chunk_get_vector(this.chunk.chunk, index);
    duckdb.copy_data_to_vector(vector, 0, bytes.buffer, converter.values, rows * VALUE_BYTES[type]);
    duckdb.vector_ensure_validity_writable(vector);
    duckdb.copy_data_to_vector_validity(vector, 0, bytes.buffer, converter.validity, Math.ceil(rows / 64) * 8);
  }

  append(rows: number): void {
    this.chunk.rowCount = rows;
    this.appender.appendDataChunk(this.chunk);
    this.chunk.reset();
    this.heaps.reset();
  }

  close(): void {
    this.appender.closeSync();
  }
}
