import type { ReduceContext } from '../../engine/context.js';
import { countOf } from '../../job/wording.js';
import type { FileNote } from '../source/files.js';
import { describePlace } from './bad-rows.js';
import type { ReadPlan } from './plan.js';

/** One warning for a kind of note, however many files have it. */
export function warnOfNote(
  context: ReduceContext,
  plan: ReadPlan,
  notes: readonly { file: number; note: FileNote }[],
): void {
  const [{ file, note }] = notes;
  const where = typeof note.line === 'number' ? describePlace(plan, { file, line: note.line }) : plan.files[file].name;
  const files = new Set(notes.map((each) => each.file)).size;
  const others = files > 1 ? ` The like holds for ${countOf(files - 1, 'more file')}.` : '';
  context.warn(note.code, `${where}: ${note.text.replace('\n', `${others}\n`)}`);
}
