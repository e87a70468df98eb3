// What must be known of a sheet before its rows are read. Merged cells are listed after the rows, so this takes a pass
// of its own, which searches the XML as text and so costs little beside parsing it.

import type { Workbook } from './workbook.js';

export interface MergedRange {
  readonly name: string;
  readonly column: number;
  readonly lastColumn: number;
  readonly row: number;
  readonly lastRow: number;
}

export interface SheetSurvey {
  /** In the order of their first rows. */
  readonly merged: readonly MergedRange[];
  /** Whether it has formulas, and their writer, which cannot compute, saved 0 for each. */
  readonly hasDummyResults: boolean;
}

const MERGED = /<(?:[\w.-]+:)?mergeCell\s[^>]*?ref\s*=\s*["']([$A-Z]+\d+):([$A-Z]+\d+)["']/gi;
const LONGEST_TAG = 1000;

export async function surveySheet(workbook: Workbook, part: string): Promise<SheetSurvey> {
  const merged = new Map<string, MergedRange>();
  let [tail, hasZeros, hasResults] = ['', false, false];
  for await (const chunk of workbook.textOf(part)) {
    const text = tail + chunk;
    tail = text.slice(-LONGEST_TAG);
    if (workbook.asksToCompute) {
      hasZeros ||= text.includes('</f><v>0</v>');
      hasResults ||= /<\/f><v>(?!0?<)[^<]{0,99}</.test(text);
    }
    for (const [, first, last] of text.includes('mergeCell') ? text.matchAll(MERGED) : []) {
      const [name, from, to] = [`${first}:${last}`, placeOf(first), placeOf(last)];
      merged.set(name, { name, ...from, lastColumn: to.column, lastRow: to.row });
    }
  }
  return { merged: [...merged.values()].sort((a, b) => a.row - b.row), hasDummyResults: hasZeros && !hasResults };
}

/** Column 0 and row 1 for A1, and column 26 for AA1. What the reference lacks is -1, or 0. */
export function placeOf(reference: string): { column: number; row: number } {
  let [column, row] = [0, 0];
  for (let at = 0; at < reference.length; at++) {
    const code = reference.charCodeAt(at);
    if (code > 64) column = column * 26 + (code & 31);
    else if (code >= 48) row = row * 10 + code - 48;
  }
  return { column: column - 1, row };
}
