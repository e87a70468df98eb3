import { closeSync, openSync, writeFileSync } from 'node:fs';
import { chunksOf, extentOf, metadataOf, ParquetFile, rowGroupsOf } from './file.js';
import {
  CHUNK,
  type ColumnEncoder,
  encodeChunk,
  FILE,
  GROUP,
  MAGIC,
  METADATA,
  SCHEMA,
  schemaElement,
} from './format.js';
import {
  encodeStruct,
  i32,
  i64,
  itemsOf,
  list,
  numberOf,
  type Struct,
  struct,
  structOf,
  type ThriftField,
  text,
} from './thrift.js';

/** As in DuckDB's files. */
const GROUP_ROWS = 122_880;
const COPY_BYTES = 2 ** 18;
const ORDERED_BY_TYPE = struct({ 1: struct({}) });

/** A column of the source: its part of the schema, and the positions of its chunks in a row group. */
export interface SourceColumn {
  readonly elements: readonly ThriftField[];
  readonly leaves: readonly number[];
}

/**
 * Writes a Parquet file that has each of the `added` columns at its position, and the columns of `source` in the
 * other places. Their bytes are copied as they are, which costs a small part of decoding and encoding them. The source
 * must have no page index or Bloom filter, which would have to move too. Only its columns that are kept
 * are taken.
 */
export function spliceColumns(
  source: string | undefined,
  added: ReadonlyMap<number, ColumnEncoder>,
  target: string,
  isKept: (position: number) => boolean = () => true,
): void {
  const file = source === undefined ? undefined : new ParquetFile(source);
  try {
    const footer = file?.footer ?? emptyFooter([...added.values()][0].rows);
    for (const { name, rows } of added.values())
      if (rows !== numberOf(footer[FILE.rows]))
        throw new Error(`The column ${name} does not have one value for each row`);
    const kept = columnsOf(footer).filter((_, position) => isKept(position));
    const [own, count] = [kept.values(), kept.length + added.size];
    const columns = Array.from(
      { length: count },
      (_, position) => added.get(position) ?? (own.next().value as SourceColumn),
    );
    const writer = new Writer(target, file);
    try {
      for (const group of rowGroupsOf(footer)) writer.writeGroup(group, columns);
      writer.writeFooter(withSchema(footer, columns));
    } finally {
      writer.close();
    }
  } finally {
    file?.close();
  }
}

class Writer {
  private readonly descriptor: number;
  private readonly buffer = Buffer.allocUnsafeSlow(COPY_BYTES);
  private offset = 0;
  private row = 0;

  constructor(
    path: string,
    private readonly source?: ParquetFile,
  ) {
    this.descriptor = openSync(path, 'w');
    this.write(MAGIC);
  }

  /** Writes a row group with these columns, and changes its entry in the footer to match. */
  writeGroup(group: Struct, columns: readonly (SourceColumn | ColumnEncoder)[]): void {
    const [offset, start, own] = [this.offset, this.row, chunksOf(group)];
    this.row += numberOf(group[GROUP.rows]);
    const chunks = columns.flatMap((column) => {
      if ('leaves' in column) return column.leaves.map((leaf) => this.copy(own[leaf]));
      const { parts, chunk } = encodeChunk(column, start, this.row, this.offset);
      for (const part of parts) this.write(part);
      return chunk;
    });
    group[GROUP.chunks] = list(chunks);
    group[GROUP.bytes] = i64(chunks.reduce((sum, chunk) => sum + numberOf(metadataOf(chunk)[METADATA.bytes]), 0));
    group[GROUP.offset] = i64(offset);
    group[GROUP.storedBytes] = i64(this.offset - offset);
  }

  writeFooter(footer: Struct): void {
    this.write(endOfFile(footer));
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private copy(chunk: ThriftField): ThriftField {
    const { start, length } = extentOf(metadataOf(chunk));
    moveChunk(chunk, this.offset - start);
    for (let at = 0; this.source && at < length; at += COPY_BYTES)
      this.write(this.source.read(start + at, this.buffer.subarray(0, length - at)));
    return chunk;
  }

  private write(bytes: Uint8Array): void {
    writeFileSync(this.descriptor, bytes);
    this.offset += bytes.length;
  }
}

/** Changes a chunk's entry in the footer, for pages that lie so many bytes further on. */
function moveChunk(chunk: ThriftField, distance: number): void {
  const metadata = metadataOf(chunk);
  structOf(chunk)[CHUNK.offset] = i64(0);
  for (const field of [metadata[METADATA.dataOffset], metadata[METADATA.dictionaryOffset]])
    if (field) field.value = numberOf(field) + distance;
}

export function endOfFile(footer: Struct): Buffer {
  const metadata = encodeStruct(footer);
  const length = Buffer.alloc(4);
  length.writeUInt32LE(metadata.length);
  return Buffer.concat([metadata, length, MAGIC]);
}

/** The footer of a file with rows but no columns. */
function emptyFooter(rows: number): Struct {
  // A few rows that are left over join the last group, since each group has its own dictionaries.
  const length = rows > 0 ? Math.max(1, Math.ceil(rows / GROUP_ROWS - 1 / 4)) : 0;
  const groups = Array.from({ length }, (_, group) =>
    struct({
      [GROUP.chunks]: list([]),
      [GROUP.rows]: i64(group < length - 1 ? GROUP_ROWS : rows - group * GROUP_ROWS),
    }),
  );
  return {
    [FILE.version]: i32(1),
    [FILE.schema]: list([struct({ [SCHEMA.name]: text('schema'), [SCHEMA.children]: i32(0) })]),
    [FILE.rows]: i64(rows),
    [FILE.rowGroups]: list(groups),
    // Parquet's Java reader trusts a file's statistics only if this has the form that it knows.
    [FILE.createdBy]: text('shoal version 1.0.0 (build format)'),
  };
}

/** The schema lists a tree depth first. */
export function columnsOf(footer: Struct): SourceColumn[] {
  const columns: { elements: ThriftField[]; leaves: number[] }[] = [];
  let [leaf, awaited] = [0, 0];
  for (const element of itemsOf(footer[FILE.schema]).slice(1)) {
    if (awaited === 0) columns.push({ elements: [], leaves: [] });
    const column = columns[columns.length - 1];
    const children = numberOf(structOf(element)[SCHEMA.children] ?? i32(0));
    awaited = Math.max(0, awaited - 1) + children;
    column.elements.push(element);
    if (children === 0) column.leaves.push(leaf++);
  }
  return columns;
}

export function withSchema(footer: Struct, columns: readonly (SourceColumn | ColumnEncoder)[]): Struct {
  const root = struct({ ...structOf(itemsOf(footer[FILE.schema])[0]), [SCHEMA.children]: i32(columns.length) });
  const elements = columns.flatMap((column) => ('leaves' in column ? column.elements : schemaElement(column)));
  const orders = columns.flatMap((column) =>
    'leaves' in column ? column.leaves.map(() => ORDERED_BY_TYPE) : ORDERED_BY_TYPE,
  );
  return { ...footer, [FILE.schema]: list([root, ...elements]), [FILE.columnOrders]: list(orders) };
}
