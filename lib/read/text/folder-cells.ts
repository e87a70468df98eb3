import { SPAN_BYTES } from '../../kernels/text.js';
import type { RowReader } from '../parse/batch.js';
import { type FileNote, folderValues } from '../source/files.js';
import { agreesWithFolder, folderConflict, unpadded } from '../source/folder-keys.js';
import type { Scanner } from '../source/scanner.js';
import { isJson } from './sparse.js';
import type { TextPlan } from './state.js';

/** What the folders of one file give the plan's columns. */
export class FolderCells {
  /** Of the first row that contradicts them. */
  readonly notes: FileNote[] = [];
  private readonly byColumn = new Map<number, { key: string; written: string }>();

  constructor(
    private readonly plan: TextPlan,
    file: number,
  ) {
    for (const [key, written] of folderValues(plan.files[file])) {
      const exact = plan.textColumns.findIndex((column) => column.key === key);
      const index =
        exact >= 0 ? exact : plan.textColumns.findIndex((column) => column.key.toLowerCase() === key.toLowerCase());
      if (index >= 0) this.byColumn.set(index, { key, written });
    }
  }

  has(column: number): boolean {
    return this.byColumn.has(column);
  }

  /** A column that is declared to be text keeps its leading zeros. */
  textOf(column: number): string {
    const { key = '', written = '' } = this.byColumn.get(column) ?? {};
    const { type, declared } = this.plan.textColumns[column].reading;
    return this.plan.paddedKeys.has(key) && !(declared && type === 'text') ? unpadded(written) : written;
  }

  /** Compares a batch's own values with the folders'. A JSON record need not have the key. */
  compare(scanner: Scanner, { batch, fields }: RowReader): void {
    const json = isJson(this.plan);
    for (const [column, { key, written }] of this.byColumn) {
      let agreed = written;
      for (let row = 0; fields[column] >= 0 && row < batch.rows && this.notes.length === 0; row++) {
        const own = scanner.cell(batch.spans + fields[column] * SPAN_BYTES + row * batch.stride);
        if (own === agreed || (json && own === '')) continue;
        if (agreesWithFolder(own, written)) agreed = own;
        else this.notes.push(folderConflict(key, own, written, json ? 'folder' : 'file'));
      }
    }
  }
}
