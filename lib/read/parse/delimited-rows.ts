import { formatSize } from '../../job/size.js';
import { countOf, formatCount } from '../../job/wording.js';
import { RECORD_FLAGS, SPAN_BYTES } from '../../kernels/text.js';
import { fieldsDirective } from '../sniff/directives.js';
import type { FileLayout } from '../sniff/layout.js';
import { isBlank, startsAsComment, usedWidth } from '../sniff/records.js';
import { MOST_ROW_BYTES } from '../source/limits.js';
import { lineUp } from '../source/names.js';
import type { Dialect, Scanner, TextRecord } from '../source/scanner.js';
import { Batch, type Problem, type RowEvents, type RowReader } from './batch.js';

const QUOTE_REMEDY = 'Close the quote, or set quote: none if quotes are only text';

export const TOO_LONG: Problem = {
  reason: `the row is longer than the limit of ${formatSize(MOST_ROW_BYTES)}`,
  remedy: 'Check that each row has a line of its own',
  fatal: true,
};

const OTHER_FIELDS: Problem = {
  reason: 'this #Fields line names other columns than the one above it',
  remedy: 'Cut the file in two above this line, and read both: files line up by their names',
  fatal: true,
};

/** The kernel reads ordinary rows, and stops at each unusual record for `judge` to look at. */
export function delimitedRows(
  scanner: Scanner,
  layout: FileLayout,
  known: readonly string[],
  events: RowEvents,
): RowReader {
  const { kernel, memory } = scanner;
  const { names, fields, headerText, shortRow } = layout;
  const width = names.length;
  const batch = new Batch(scanner, fields);
  // In a single column, the name may well be a value too.
  const [header, headerEnd] = scanner.place(width > 1 ? headerText : '');
  const positions = lineUp(known, layout.keys);

  const lastField = shortRow ? { lacked: false, filled: false } : undefined;

  const add = ({ start, flags, count, cells }: TextRecord) => {
    if (flags & RECORD_FLAGS.strayQuote) events.note('stray-quotes', start);
    if (flags & RECORD_FLAGS.strayEscape) events.note('stray-escapes', start);
    memory.bytes.copyWithin(batch.free, scanner.spans, scanner.spans + width * SPAN_BYTES);
    if (lastField && count < width) {
      memory.bytes.fill(0, batch.free + count * SPAN_BYTES, batch.free + width * SPAN_BYTES);
      lastField.lacked = true;
      events.note('short-rows', start);
    } else if (lastField && cells.slice(shortRow?.fields, width).some(Boolean)) lastField.filled = true;
    batch.add(start);
  };

  const judge = (record: TextRecord) => {
    const { start, end, count, flags } = record;
    const text = () => scanner.text(start, end).replace(/^\ufeff|[\r\n]+$/g, '');
    if (flags & RECORD_FLAGS.unclosed) {
      const within = end - start > MOST_ROW_BYTES ? `not closed within ${formatSize(MOST_ROW_BYTES)}` : 'never closed';
      return events.reject({ reason: `a quote is ${within}`, remedy: QUOTE_REMEDY, fatal: true }, start);
    }
    if (end - start > MOST_ROW_BYTES) return events.reject(TOO_LONG, start);
    if (flags & RECORD_FLAGS.comment) {
      const named = fieldsDirective(text());
      const changes = named !== undefined && headerText !== '' && named !== fieldsDirective(headerText);
      return changes ? events.reject(OTHER_FIELDS, start) : undefined;
    }
    if (isBlank(record) && !(width === 1 && record.quoted[0])) return events.note('empty-rows', start);
    if (width > 1 && text() === headerText) return events.note('repeated-header', start);
    if (flags & RECORD_FLAGS.brokenQuote)
      return events.reject(
        { reason: 'a quote opens here, and the next one is in the middle of a later field', remedy: QUOTE_REMEDY },
        start,
      );
    // Only where rows end with delimiters is an empty field too many no sign of a shifted row.
    if (count === width || (fields > width && count > width && usedWidth(record) <= width)) return add(record);
    if (startsAsComment(record)) return events.note('comment-lines', start);
    if (count === shortRow?.fields && (record.cells[count - 1] || shortRow.mayEndEmpty)) return add(record);
    const found = count > width && fields > width ? usedWidth(record) : count;
    const reason = `${countOf(found, 'field')} where the ${layout.header ? 'header' : 'first row'} has ${formatCount(width)}`;
    events.reject({ reason, remedy: remedyFor(text(), layout.dialect) }, start);
  };

  return {
    batch,
    fields: positions,
    keys: layout.keys,
    lastField,
    hasNewKeys: positions.filter((field) => field >= 0).length < width,
    endOf: (start) => kernel.readRecord(start, scanner.spans, 0, false),
    fill(first, until) {
      let at = first;
      while (at < until && batch.rows < batch.capacity) {
        const [room, starts] = [batch.capacity - batch.rows, batch.starts + 4 * batch.rows];
        // Until a row fills the last field, the kernel is to stop at one that does.
        const least = shortRow && !lastField?.filled ? shortRow.fields : width;
        const from = at;
        batch.rows += kernel.readRows(
          at,
          until,
          batch.free,
          room,
          fields,
          least,
          starts,
          header,
          headerEnd - header,
          MOST_ROW_BYTES,
          lastField?.lacked && fields === width ? least : fields,
        );
        at = kernel.stoppedAt.value;
        if (kernel.shortRows.value > 0) events.note('short-rows', from, kernel.shortRows.value);
        if (at >= until || batch.rows === batch.capacity) break;
        const record = scanner.recordAt(at);
        judge(record);
        at = record.end;
      }
      return at;
    },
  };
}

function remedyFor(text: string, dialect: Dialect): string {
  if (!dialect.escape && text.includes('\\"')) return 'Set escape: backslash if \\" is a quote within quotes';
  if (!text.includes(`\\${dialect.delimiter}`) && !text.endsWith('\\')) return 'Fix the line';
  return dialect.dump
    ? 'Set escape: double if backslashes are only text'
    : 'Set escape: dump if a backslash escapes what follows it';
}
