import { type Database, queryRows } from '../../sql/database.js';
import { type FileNote, folderValues } from '../source/files.js';
import { agreesWithFolder, folderConflict } from '../source/folder-keys.js';
import { scanOfBatch } from './row-groups.js';
import type { LocalRange, ParquetPlan } from './state.js';

/** For each of a batch's files in which a column contradicts the folder's key of that name, a note. */
export async function folderConflictsIn(
  database: Database,
  plan: ParquetPlan,
  batch: readonly LocalRange[],
): Promise<{ file: number; note: FileNote }[]> {
  if (plan.files[batch[0].file].partition) return [];
  const inFolders = batch.map(({ file }) => folderValues(plan.files[file]));
  const own = plan.schemas[plan.schemaOfFile[batch[0].file]].map(({ name }) => name.toLowerCase());
  const notes = [];
  for (const key of new Set(inFolders.flatMap((values) => [...values.keys()]))) {
    if (!own.includes(key.toLowerCase())) continue;
    const column = `c${own.indexOf(key.toLowerCase())}`;
    const extremes = await queryRows<[number, ...(string | null)[]]>(
      database,
      `select file_index::integer, min(${column})::varchar, max(${column})::varchar, if(count(${column}) < count(*), '', null)
       from ${scanOfBatch(plan, batch)} group by file_index order by file_index`,
    );
    for (const [position, ...values] of extremes) {
      const inFolder = inFolders[position].get(key);
      if (inFolder === undefined) continue;
      const other = values.find((value) => value !== null && !agreesWithFolder(value, inFolder));
      if (typeof other === 'string')
        notes.push({ file: batch[position].file, note: folderConflict(key, other, inFolder, 'file') });
    }
  }
  return notes;
}
