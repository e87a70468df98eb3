// A Delta table is Parquet files, of which its log names the live ones, their partitions' values and the columns.

import { ZONED_TIMESTAMP } from '../../columns/columns.js';
import type { ReduceContext } from '../../engine/context.js';
import { UserError } from '../../job/user-error.js';
import { quoted } from '../../job/wording.js';
import { checkFileCount, type InputFile } from '../source/files.js';
import { inNameOrder, type Matches } from '../source/match.js';
import type { DeltaLog } from '../source/table-folders.js';
import { type AddAction, type DeltaSnapshot, damagedLog, readSnapshot } from './delta-log.js';
import { type FieldType, listShape, mapShape, type ParquetField, structShape } from './shape.js';

interface DeltaField {
  readonly name: string;
  readonly type: DeltaType;
  readonly metadata?: Readonly<Record<string, unknown>>;
}

type DeltaType =
  | string
  | { readonly type: 'struct'; readonly fields: readonly DeltaField[] }
  | { readonly type: 'array'; readonly elementType: DeltaType }
  | { readonly type: 'map'; readonly keyType: DeltaType; readonly valueType: DeltaType }
  | { readonly type: 'udt'; readonly sqlType: DeltaType };

const MOST_READER_VERSION = 3;
/** Writers turn some of these on by default, so deletion vectors and variants are refused only where they are used. */
const KNOWN_FEATURES =
  /^(columnMapping|deletionVectors|timestampNtz|typeWidening|v2Checkpoint|vacuumProtocolCheck|variantType|variantShredding)(-preview|-dev)?$/;
const LEAVES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    string: 'VARCHAR',
    long: 'BIGINT',
    integer: 'INTEGER',
    short: 'SMALLINT',
    byte: 'TINYINT',
    float: 'FLOAT',
    double: 'DOUBLE',
    boolean: 'BOOLEAN',
    binary: 'BLOB',
    date: 'DATE',
    timestamp: ZONED_TIMESTAMP,
    timestamp_ntz: 'TIMESTAMP',
    void: 'VARCHAR',
  }),
);

/** The live files among those that the paths reach, oldest first, and the table's columns. */
export async function openDelta(
  context: ReduceContext,
  log: DeltaLog,
  { matches }: Matches,
): Promise<{ files: InputFile[]; fields: ParquetField[] }> {
  const snapshot = await readSnapshot(context, log);
  const fields = fieldsOf(log, snapshot);
  const partitioned = fields.filter(({ name }) =>
    snapshot.metaData.partitionColumns?.some((each) => each.toLowerCase() === name.toLowerCase()),
  );
  const listed = new Map(
    matches.flatMap(({ files, others }) => [...files, ...others]).map((file) => [file.path, file]),
  );
  const searches = matches.filter(({ markers }) => markers);
  const live = inNameOrder(snapshot.live, ({ modificationTime, path }) => `${modificationTime}/${path}`);
  const files = live.flatMap((add): InputFile[] => {
    const name = nameWithin(log, add);
    const file = listed.get(log.root + name);
    if (!file && !searches.some(({ covers }) => covers(log.root + name))) return [];
    if (add.deletionVector)
      throw unsupported(log, 'deletion vectors (deletionVectors)', 'Run REORG TABLE … APPLY (PURGE) on it, or export');
    if (!file)
      throw new UserError(
        `The Delta table ${log.root} lacks ${name}, which its log lists as live.\nCopy the table again, or run the job again if it was being written.`,
      );
    return [
      { ...file, name, partition: new Map(partitioned.map((field) => [field.name, partitionValue(add, field)])) },
    ];
  });
  if (files.length === 0 && live.length > 0)
    throw new UserError(
      `These files lie in the Delta table ${log.root}, but none is part of its current version.\nName the table's own folder.`,
    );
  checkFileCount(files.length, log.root);
  return { files, fields };
}

function fieldsOf(log: DeltaLog, { protocol, metaData }: DeltaSnapshot): ParquetField[] {
  if (protocol.minReaderVersion > MOST_READER_VERSION)
    throw unsupported(log, `reader version ${protocol.minReaderVersion}`);
  const unknown = protocol.readerFeatures?.find((feature) => !KNOWN_FEATURES.test(feature));
  if (unknown) throw unsupported(log, `the reader feature ${unknown}`);
  const mayMap = protocol.minReaderVersion === 2 || protocol.readerFeatures?.includes('columnMapping');
  const mapping = (mayMap && metaData.configuration?.['delta.columnMapping.mode']?.toLowerCase()) || 'none';
  if (mapping !== 'none' && mapping !== 'name') throw unsupported(log, `column mapping by ${mapping} (columnMapping)`);
  const fieldOf = ({ name, type, metadata }: DeltaField): ParquetField => ({
    key: mapping === 'name' ? String(metadata?.['delta.columnMapping.physicalName'] ?? name) : name,
    name,
    shape: shapeOf(type, name),
  });
  const shapeOf = (type: DeltaType, column: string): FieldType => {
    if (typeof type === 'string') {
      const [, precision, scale] = /^decimal\((\d+), ?(\d+)\)$/.exec(type) ?? [];
      const sqlType = precision ? `DECIMAL(${precision},${scale})` : LEAVES.get(type);
      if (sqlType) return { kind: 'leaf', sqlType, isUtc: sqlType === ZONED_TIMESTAMP };
    } else if (type.type === 'struct') return structShape(type.fields.map(fieldOf));
    else if (type.type === 'array') return listShape(shapeOf(type.elementType, column));
    else if (type.type === 'map') return mapShape(shapeOf(type.keyType, column), shapeOf(type.valueType, column));
    else if (type.type === 'udt') return shapeOf(type.sqlType, column);
    throw unsupported(log, `the type ${JSON.stringify(type)} in column ${quoted(column)}`);
  };
  try {
    return JSON.parse(metaData.schemaString).fields.map(fieldOf);
  } catch (error) {
    throw error instanceof UserError ? error : damagedLog(log, 'its schema cannot be read', error);
  }
}

function nameWithin(log: DeltaLog, { path }: AddAction): string {
  if (!/^(\/|[a-z][a-z\d]*:\/)/i.test(path)) return path.replace(/^\.\//, '');
  const address = path.replace(/^file:\/+/, '/').replace(/^s3[an]:/, 's3:');
  if (address.startsWith(log.root)) return address.slice(log.root.length);
  throw unsupported(log, `files outside its folder, such as ${path}, as a shallow clone does`);
}

/** As text that DuckDB casts to the column's type. Empty is null. */
function partitionValue({ partitionValues }: AddAction, { key, shape }: ParquetField): string {
  const own = Object.entries(partitionValues ?? {}).find(([name]) => name.toLowerCase() === key.toLowerCase());
  const text = own?.[1] ?? '';
  if (shape.sqlType === 'BLOB') return Buffer.from(text).toString('hex').replace(/../g, '\\x$&');
  return shape.sqlType === ZONED_TIMESTAMP && /:\d\d:[\d.]+$/.test(text) ? `${text}Z` : text;
}

function unsupported({ root }: DeltaLog, what: string, remedy = 'Export'): UserError {
  return new UserError(
    `The Delta table ${root} uses ${what}, which Shoal does not read.\n${remedy} its current rows as Parquet, such as with spark.read.format("delta").load(TABLE).write.parquet(FOLDER).`,
  );
}
