import type { ReduceContext } from '../../engine/context.js';
import { countOf } from '../../job/wording.js';
import type { RowNote } from '../parse/batch.js';
import { describePlace } from '../plan/bad-rows.js';
import { warnOfNote } from '../plan/notes.js';
import type { ReadPlan } from '../plan/plan.js';
import type { FileLine } from '../source/files.js';
import type { Findings, TextPlan, TextReport } from './state.js';

const ROW_NOTES: Record<RowNote, (count: number, first: string) => string> = {
  'empty-rows': (count, first) =>
    `Passed over ${countOf(count, 'empty row')}. The first is ${first}.\nIf values belong there, check the export.`,
  'comment-lines': (count, first) =>
    `Passed over ${countOf(count, 'comment')} among the rows. The first is ${first}.\nIf it is a row, quote its first field.`,
  'repeated-header': (count, first) =>
    `Passed over ${countOf(count, 'repeat')} of the header. The first is ${first}.\nCheck that the rows above and below it belong to one table.`,
  'spaces-kept': (count, first) =>
    `Kept the spaces before or after ${countOf(count, 'text value')}. The first is in ${first}.\nIf such values should match those without spaces, use trim() in a derive step.`,
  'short-rows': (count, first) =>
    `Read ${countOf(count, 'short row')} as whole, since no row has a value in what is missing at the end. The first is ${first}.\nCheck that the values stand under the right names.`,
  'stray-escapes': (count, first) =>
    `Backslashes were read as escapes, but in ${countOf(count, 'row')} one escapes nothing, and was kept. The first is ${first}.\nIf they are all only text, set escape: double.`,
  'stray-quotes': (count, first) =>
    `In ${countOf(count, 'row')} text follows a closing quote, so the quotes were kept as part of the value. The first is ${first}.\nIf \\" stands for a quote there, set escape: backslash.`,
};

export function warnOfRows(
  context: ReduceContext,
  plan: ReadPlan,
  findings: readonly Findings[],
  locate: (split: number, place: FileLine) => FileLine,
): void {
  for (const [code, message] of Object.entries(ROW_NOTES)) {
    const notes = findings.map(({ rowNotes }) => rowNotes.get(code as RowNote));
    const split = notes.findIndex(Boolean);
    const count = notes.reduce((sum, note) => sum + (note?.count ?? 0), 0);
    if (notes[split]) context.warn(code, message(count, describePlace(plan, locate(split, notes[split].first))));
  }
}

export function warnOfFiles(context: ReduceContext, plan: TextPlan, reports: readonly TextReport[]): void {
  const ranges = reports.flatMap((report) => report.ranges);
  const lines = new Map<number, number>();
  for (const range of ranges) lines.set(range.file, (lines.get(range.file) ?? 0) + range.lines);
  // A header that names a model's columns is no guess.
  const isNamed = plan.columnFormats.some(({ column }) => plan.first.layout.names.includes(column));
  const notes = ranges.flatMap(({ file, layout, notes = [] }) =>
    notes
      .filter(({ code }) => !(code === 'header-guessed' && isNamed && layout?.header))
      .map((note) => ({ file, note: note.line === 'end' ? { ...note, line: (lines.get(file) ?? 0) + 1 } : note })),
  );
  for (const code of new Set(notes.map(({ note }) => note.code)))
    warnOfNote(
      context,
      plan,
      notes.filter(({ note }) => note.code === code),
    );
}
