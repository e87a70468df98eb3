// Field numbers and codes are those of parquet.thrift in apache/parquet-format.
import { encodeStruct, i32, i64, list, type Struct, struct, type ThriftField, text, varint } from './thrift.js';

export const MAGIC = Buffer.from('PAR1');
export const FILE = { version: 1, schema: 2, rows: 3, rowGroups: 4, createdBy: 6, columnOrders: 7 };
export const SCHEMA = { type: 1, typeLength: 2, name: 4, children: 5, convertedType: 6, logicalType: 10 };
export const GROUP = { chunks: 1, bytes: 2, rows: 3, offset: 5, storedBytes: 6 };
export const CHUNK = { offset: 2, metadata: 3 };
export const METADATA = {
  type: 1,
  encodings: 2,
  path: 3,
  values: 5,
  bytes: 6,
  storedBytes: 7,
  dataOffset: 9,
  dictionaryOffset: 11,
  statistics: 12,
};
export const STATISTICS = { nulls: 3, greatest: 5, least: 6 };
export const PAGE = { bytes: 2, storedBytes: 3 };
export const PHYSICAL_TYPES = { BOOLEAN: 0, INTEGER: 1, BIGINT: 2, FLOAT: 4, DOUBLE: 5, VARCHAR: 6 };
/** Integers that are stored in 32 bits, with the converted types that name them. */
const SMALL_INTEGERS = { UTINYINT: 11, USMALLINT: 12, TINYINT: 15, SMALLINT: 16 };

// PLAIN_DICTIONARY is the older name of RLE_DICTIONARY, and the one that every reader knows.
const [PLAIN, PLAIN_DICTIONARY, RLE] = [0, 2, 3];
const [DATA_PAGE, DICTIONARY_PAGE] = [0, 2];
const [OPTIONAL, UTF8] = [1, 0];
const [UNCOMPRESSED, SNAPPY] = [0, 1];

export type SqlType = keyof typeof PHYSICAL_TYPES | keyof typeof SMALL_INTEGERS;

const STORED_AS: Record<string, number> = PHYSICAL_TYPES;
const CONVERTED_TYPES: Record<string, number> = { ...SMALL_INTEGERS, VARCHAR: UTF8 };

function physicalTypeOf(sqlType: SqlType): number {
  return STORED_AS[sqlType] ?? PHYSICAL_TYPES.INTEGER;
}

/** A page's content, in parts. If it is compressed, `rawBytes` is its size before that. */
export interface Page {
  readonly parts: readonly Uint8Array[];
  readonly rawBytes?: number;
}

/** One column of one row group: a page of data, which holds codes if there is a dictionary. */
export interface EncodedChunk {
  readonly data: Page;
  readonly dictionary?: Page & { readonly entries: number };
  readonly nulls: number;
  readonly range?: readonly [least: Uint8Array, greatest: Uint8Array];
}

/** A flat column that is encoded here, and not by DuckDB. */
export interface ColumnEncoder {
  readonly name: string;
  readonly sqlType: SqlType;
  readonly rows: number;
  /** Its bytes are good until the next call of any encoder. */
  encode(start: number, end: number): EncodedChunk;
}

export function schemaElement({ name, sqlType }: ColumnEncoder): ThriftField {
  return struct({
    [SCHEMA.type]: i32(physicalTypeOf(sqlType)),
    3: i32(OPTIONAL),
    [SCHEMA.name]: text(name),
    [SCHEMA.convertedType]: sqlType in CONVERTED_TYPES ? i32(CONVERTED_TYPES[sqlType]) : undefined,
  });
}

/** The bytes of rows `start` up to `end`, and their entry in the footer if they are written at `offset`. */
export function encodeChunk(column: ColumnEncoder, start: number, end: number, offset: number) {
  const { data, dictionary, nulls, range } = column.encode(start, end);
  const encoding = dictionary ? PLAIN_DICTIONARY : PLAIN;
  const head =
    dictionary && framed(DICTIONARY_PAGE, { 7: struct({ 1: i32(dictionary.entries), 2: i32(PLAIN) }) }, dictionary);
  const body = framed(
    DATA_PAGE,
    { 5: struct({ 1: i32(end - start), 2: i32(encoding), 3: i32(RLE), 4: i32(RLE) }) },
    data,
  );
  const parts = [...(head?.parts ?? []), ...body.parts];
  const metadata = struct({
    [METADATA.type]: i32(physicalTypeOf(column.sqlType)),
    [METADATA.encodings]: list([...new Set([PLAIN, RLE, encoding])].map(i32)),
    [METADATA.path]: list([text(column.name)]),
    4: i32(data.rawBytes === undefined ? UNCOMPRESSED : SNAPPY),
    [METADATA.values]: i64(end - start),
    [METADATA.bytes]: i64((head?.rawBytes ?? 0) + body.rawBytes),
    [METADATA.storedBytes]: i64(lengthOf(parts)),
    [METADATA.dataOffset]: i64(offset + lengthOf(head?.parts ?? [])),
    [METADATA.dictionaryOffset]: head && i64(offset),
    [METADATA.statistics]: struct({
      [STATISTICS.nulls]: i64(nulls),
      [STATISTICS.greatest]: range && text(range[1]),
      [STATISTICS.least]: range && text(range[0]),
    }),
  });
  return { parts, chunk: struct({ [CHUNK.offset]: i64(0), [CHUNK.metadata]: metadata }) };
}

/** What a page of data starts with: which rows have a value. `validity` has a bit for each, unless all do. */
export function definitionLevels(rows: number, validity?: Uint8Array): Buffer {
  return lengthPrefixed(
    validity ? Buffer.concat([packedRunHead(rows), validity]) : Uint8Array.of(...varint(rows * 2), 1),
  );
}

/** The bits of a code into a dictionary of this size. */
export function codeWidth(entries: number): number {
  return Math.max(1, Math.ceil(Math.log2(entries)));
}

/** What comes before bit-packed codes. */
export function codesHead(count: number, width: number): Uint8Array {
  return Uint8Array.of(width, ...packedRunHead(count));
}

export function lengthPrefixed(bytes: Uint8Array): Buffer {
  const length = Buffer.alloc(4);
  length.writeUInt32LE(bytes.length);
  return Buffer.concat([length, bytes]);
}

export function lengthOf(parts: readonly Uint8Array[]): number {
  return parts.reduce((sum, part) => sum + part.length, 0);
}

function packedRunHead(count: number): Uint8Array {
  return Uint8Array.from(varint(Math.ceil(count / 8) * 2 + 1));
}

function framed(type: number, details: Struct, { parts, rawBytes = lengthOf(parts) }: Page): Required<Page> {
  const header = encodeStruct({
    1: i32(type),
    [PAGE.bytes]: i32(rawBytes),
    [PAGE.storedBytes]: i32(lengthOf(parts)),
    ...details,
  });
  return { parts: [header, ...parts], rawBytes: header.length + rawBytes };
}
