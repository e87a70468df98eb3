import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import pMap, { pMapIterable } from 'p-map';
import { type Column, columnOf, SQL_TYPES, ZONED_TIMESTAMP } from '../../columns/columns.js';
import type { ReduceContext } from '../../engine/context.js';
import { listOf, quoted } from '../../job/wording.js';
import { isHeld } from '../../partitions/held-column.js';
import { withDatabase } from '../../sql/database.js';
import { classifier } from '../../values/classify.js';
import { warnOfNote } from '../plan/notes.js';
import { bytesOfFile } from '../source/bytes.js';
import type { FileNote } from '../source/files.js';
import { folderValues, type InputFile, REQUESTS_AT_ONCE } from '../source/files.js';
import { unpadded } from '../source/folder-keys.js';
import {
  checkColumnCount,
  type DeclaredType,
  declaredTypes,
  distinctNames,
  lackingColumns,
  lineUp,
} from '../source/names.js';
import type { Request } from '../source/request.js';
import { affordableSplitBytes, packSplits, splitSize } from '../split/splits.js';
import { noEvidence, witnessValue } from '../type/evidence.js';
import { chooseReadings } from '../type/readings.js';
import { MAGIC, readFooter, unreadable } from './footer.js';
import { factsOf } from './row-groups.js';
import { describeFile, type ParquetField } from './shape.js';
import type { ParquetPlan, RowGroup } from './state.js';
import { changesOfKind, described, keysOf, uniteFields } from './unite.js';

/** A column that DuckDB keeps, such as a list, takes several times the memory of one that a frame holds. */
const LEAST_PIECES_OF_GROUP = { held: 2, others: 4 };

/**
 * Plans from the files' footers alone. Splits are measured by the memory that their rows take, not by their bytes.
 * `stated` are the columns, where a table's log has them.
 */
export async function planParquet(
  context: ReduceContext,
  request: Request,
  stated?: readonly ParquetField[],
): Promise<ParquetPlan> {
  const { files, settings, name } = request;
  const schemas: ParquetField[][] = [];
  const schemaBySignature = new Map<string, number>();
  const schemaOfFile: number[] = [];
  const groups: RowGroup[][] = [];
  const repeating = new Set<string>();
  const footerOf = (file: InputFile) => readFooter(file, bytesOfFile(context.sources, file));
  const united = await withDatabase(context, async (database) => {
    for await (const footer of pMapIterable(files, footerOf, { concurrency: REQUESTS_AT_ONCE })) {
      const file = files[groups.length];
      // The footer and no rows are all that DuckDB needs in order to describe a file.
      const path = join(context.tempFolder, `footer-${schemas.length}.parquet`);
      try {
        const facts = factsOf(file, groups.length, footer);
        if (!schemaBySignature.has(facts.signature)) {
          await writeFile(path, [Buffer.from(MAGIC), footer]);
          schemaBySignature.set(facts.signature, schemas.push(await describeFile(database, path)) - 1);
          await rm(path);
        }
        schemaOfFile.push(schemaBySignature.get(facts.signature) as number);
        groups.push(facts.groups);
        for (const key of facts.repeating) repeating.add(key);
      } catch (error) {
        throw unreadable(file, path, error);
      }
    }
    if (!stated) return uniteFields(database, schemas);
    const spelled = async (field: ParquetField) => ({ ...field, shape: await described(database, field.shape) });
    return pMap(stated, spelled, { concurrency: 1 });
  });
  const stored = united.map(({ name, shape }) => columnOf(name, shape.sqlType));
  const inFolders = folderColumns(request, stored);
  const names = distinctNames([...stored, ...inFolders].map((column) => column.name));
  const all = [...stored, ...inFolders].map(({ sqlType }, index) => columnOf(names[index], sqlType));
  checkColumnCount(all.length, name);
  const types = declaredTypes(names, settings, name, true);
  const bytes = groups.flat().reduce((sum, group) => sum + group.bytes, 0);
  const plan: ParquetPlan = {
    ...request,
    kind: 'parquet',
    revision: 0,
    bytes,
    splits: packSplits(groups.flat(), Math.max(splitSize(context, bytes), leastSplit(context, groups.flat(), stored))),
    columns: all.map((column, index) => declaredAs(column, types[index])),
    united,
    fromFolders: inFolders.map(({ name: key, sqlType }) => ({ key, sqlType })),
    declared: types.map(Boolean),
    schemas,
    schemaOfFile,
    groups,
    repeating,
  };
  if (!stated) warnOfDifferences(context, plan);
  return plan;
}

/**
 * To reach a row within a row group, DuckDB unpacks the pages before it, and decodes all their lists. So the work would grow
 * as the square of the pieces that a group is cut into, and they are as few as the workers and their memory allow.
 */
function leastSplit({ settings, resources }: ReduceContext, groups: readonly RowGroup[], columns: readonly Column[]) {
  if (settings.partitionSize !== undefined) return 0;
  const largest = groups.reduce((most, { bytes }) => Math.max(most, bytes), 0);
  const pieces = LEAST_PIECES_OF_GROUP[columns.every(isHeld) ? 'held' : 'others'];
  return Math.min(Math.ceil(largest / Math.max(pieces, resources.workers)), affordableSplitBytes(resources));
}

/** Times with a zone keep it. */
function declaredAs(column: Column, type?: DeclaredType): Column {
  if (!type || (type === 'timestamp' && column.sqlType === ZONED_TIMESTAMP)) return column;
  return columnOf(column.name, SQL_TYPES[type]);
}

/** The columns that only folder names hold, typed as the same text would be in a file. */
function folderColumns({ files, settings, paddedKeys, columnFormats }: Request, stored: readonly Column[]): Column[] {
  const taken = new Set(stored.map(({ name }) => name.toLowerCase()));
  const values = files.map(folderValues);
  const keys = [...new Set(values.flatMap((each) => [...each.keys()]))].filter((key) => !taken.has(key.toLowerCase()));
  const classify = classifier({});
  const candidates = keys.map((name) => {
    const evidence = noEvidence();
    const wasText = columnFormats.some(({ column, type }) => column === name && type === 'text');
    const spell = paddedKeys.has(name) && !wasText ? unpadded : String;
    for (const text of values.map((each) => spell(each.get(name) ?? ''))) {
      // Folders are written by programs, so anything but a plain number, boolean or date is text.
      const plain = /^(-?\d+(\.\d+)?|true|false|\d{4}-\d\d-\d\d( [\d:.]+)?|)$/.test(text);
      witnessValue(evidence, plain ? classify(text) : { kind: 'word' }, text, () => ({ file: 0, line: 0 }));
    }
    return { name, evidence };
  });
  return chooseReadings(candidates, { ...settings, decimal: '.' }).map(({ type }, index) =>
    columnOf(keys[index], SQL_TYPES[type]),
  );
}

function warnOfDifferences(context: ReduceContext, plan: ParquetPlan): void {
  const { united, declared, timeZone = 'UTC' } = plan;
  const notes = plan.schemas.map((fields): FileNote[] => {
    const own = lineUp(keysOf(united), keysOf(fields)).map((position): ParquetField | undefined => fields[position]);
    const lacking = united.filter((_, index) => !own[index]).map(({ name }) => name);
    const changes = united.flatMap(({ name, shape }, index) =>
      (own[index] && !declared[index] ? changesOfKind(own[index].shape, shape) : []).map(([from, to]) => ({
        name,
        from,
        to,
      })),
    );
    const zoned = changes.filter(({ to }) => to.endsWith('WITH TIME ZONE'));
    const others = changes.filter((change) => !zoned.includes(change));
    const texts = {
      'columns-differ': lacking.length > 0 && lackingColumns(lacking),
      'mixed-time-zones':
        zoned.length > 0 &&
        `its times in ${listOf([...new Set(zoned.map(({ name }) => quoted(name)))])} have no zone, unlike those of other files, and were taken to be in ${timeZone}.\nIf they are local to another place, set timeZone.`,
      'column-types-differ':
        others.length > 0 &&
        `to match other files, ${listOf(others.map(({ name, from, to }) => `${from} in ${quoted(name)} was read as ${to}`))}.\nTo choose a column's type, set types.`,
    };
    return Object.entries(texts).flatMap(([code, text]) => (text ? [{ code, text }] : []));
  });
  const all = plan.schemaOfFile.flatMap((schema, file) => notes[schema].map((note) => ({ file, note })));
  for (const code of new Set(all.map(({ note }) => note.code)))
    warnOfNote(
      context,
      plan,
      all.filter(({ note }) => note.code === code),
    );
}
