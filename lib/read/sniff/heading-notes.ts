import type { InputSettings } from '../../job/schema/input.js';
import { countOf, listOf, quoted } from '../../job/wording.js';
import type { FileNote } from '../source/files.js';
import { usableNames } from '../source/names.js';
import type { Scanner, TextRecord } from '../source/scanner.js';
import { labelOf } from './footer.js';
import type { Heading } from './header.js';
import { isBlank, sharedSeparator } from './records.js';

/** What was passed over, guessed or renamed at the top of a table. */
export function notesOn(
  heading: Heading,
  names: readonly string[],
  records: readonly TextRecord[],
  scanner: Scanner,
  settings: InputSettings,
): FileNote[] {
  const notes: FileNote[] = [];
  const note = (code: string, record: TextRecord, text: string) =>
    notes.push({ code, line: scanner.lineAt(record.start), text });
  const titles = records.filter((record) => record.start < heading.first.start && !isBlank(record));
  if (titles.length > 0) {
    const what = `${countOf(titles.length, 'line')} of titles or comments above the table, starting with ${labelOf(titles[0])}`;
    note('lines-above', titles[0], `passed over ${what}.\nIf the table starts elsewhere, set skipRows.`);
  }
  if (heading.doubtful) {
    const role = heading.header ? 'the header' : 'a row of data';
    note(
      'header-guessed',
      heading.first,
      `${labelOf(heading.first)} was taken for ${role}.\nIf that is wrong, set header: ${!heading.header}.`,
    );
  }
  const { subheader = [] } = heading;
  if (subheader.length > 0) {
    const what =
      subheader.length === 1
        ? 'a row of units or labels,'
        : `${subheader.length} more rows of the header, starting with`;
    note(
      'units-row',
      subheader[0],
      `passed over ${what} ${labelOf(subheader[0])}.\nIf that is data, set header: false, names and skipRows.`,
    );
  }
  const below = records.filter((record) => record.start > heading.first.start && !isBlank(record));
  const separator = heading.header && names.length === 1 && sharedSeparator(heading.first, below);
  if (separator)
    note(
      'one-column',
      heading.first,
      `this was read as one column, but its name and its values all have ${quoted(separator)} in them.\nIf that separates columns, set delimiter, and remove any quotes around whole lines. Columns of fixed width must be saved again as CSV.`,
    );
  const written = settings.names ?? heading.names ?? names;
  const renamed = names.flatMap((name, index) =>
    name === usableNames([written[index]])[0] && written[index]
      ? []
      : [`column ${index + 1} is called ${quoted(name)}`],
  );
  if (renamed.length > 0)
    notes.push({
      code: 'columns-renamed',
      text: `some names are blank or repeated, so ${listOf(renamed)}.\nTo choose others, use a rename step.`,
    });
  return notes;
}
