// The W3C's extended logs (IIS, CloudFront), Zeek's logs and BLAST's tables name their columns in a #Fields line.
import { UserError } from '../../job/user-error.js';
import { countOf } from '../../job/wording.js';
import type { Dialect, Scanner, TextRecord } from '../source/scanner.js';
import { type Heading, statedHeading } from './header.js';
import { commonest, isBlank, isDeclaredComment } from './records.js';

export interface Directives {
  /** The #Fields line, and what it lists. */
  readonly record: TextRecord;
  readonly listed: string;
  /** Where the lines end that start with #. */
  readonly end: number;
}

const REMARKS_TO_SAMPLE = 20;
const LINES: Dialect = { delimiter: '\x01', quote: '', escape: '', comment: '#' };

/** What a #Fields line lists, or undefined for any other line. */
export function fieldsDirective(line: string): string | undefined {
  return /^# ?fields(?::|\t)\s*(\S.*)/i.exec(line)?.[1].trim();
}

/** The block of # lines at `start`, if one of them names the columns. */
export function directivesAt(scanner: Scanner, start: number): Directives | undefined {
  let found: Omit<Directives, 'end'> | undefined;
  let end = start;
  for (scanner.use(LINES); end < scanner.end; ) {
    const line = scanner.recordAt(end);
    if (!isDeclaredComment(line) && !isBlank(line)) break;
    const listed = fieldsDirective(line.cells[0]);
    if (listed) found = { record: line, listed };
    end = line.end;
  }
  return found && { ...found, end };
}

/** The names need not be parted as the values are: CloudFront has spaces between them, and tabs in its rows. */
export function namesIn(listed: string, delimiter: string): string[][] {
  return [delimiter, ',', /\s+/].map((separator) => listed.split(separator).map((name) => name.trim()));
}

export function declaredHeading(
  { record, listed }: Directives,
  rows: readonly TextRecord[],
  { delimiter }: Dialect,
  file: string,
  scanner: Scanner,
): Heading {
  const fields = commonest(rows.filter((row) => !isBlank(row)).map(({ count }) => count));
  const lists = namesIn(listed, delimiter);
  const likeliest = lists.find((list) => list.length > 1) ?? lists[0];
  const names = fields === undefined ? likeliest : lists.find((list) => list.length === fields);
  if (!names)
    throw new UserError(
      `${file}, line ${scanner.lineAt(record.start)}: #Fields names ${countOf(likeliest.length, 'column')}, but most rows have ${countOf(fields ?? 0, 'field')}.\nSet delimiter if the rows were cut wrongly, or header: false to do without the names.`,
    );
  return statedHeading(record, names);
}

/** The remarks that open a file, but for the last few, which may hold its header. They would fill a sample. */
export function earlyRemarks(scanner: Scanner, start: number): TextRecord[] {
  const remarks: TextRecord[] = [];
  scanner.use(LINES);
  for (let at = start; at < scanner.end; at = remarks[remarks.length - 1].end) {
    const line = scanner.recordAt(at);
    if (!isDeclaredComment(line) || !/^#([# ]|$)/.test(line.cells[0])) break;
    remarks.push(line);
  }
  return remarks.slice(0, -REMARKS_TO_SAMPLE);
}
