import { ByteArena } from '../../kernels/byte-arena.js';
import { createTextKernel, SPAN_BYTES, SPAN_FLAGS, type TextKernel } from '../../kernels/text.js';
import { MOST_COLUMNS } from './limits.js';

export interface Dialect {
  /** Or "whitespace". */
  readonly delimiter: string;
  /** Empty for none. */
  readonly quote: string;
  /** What comes before a quote within quotes, if that is not another quote. */
  readonly escape: string;
  /** Whether a backslash escapes outside quotes too, and `\n` is a line break, as in a database's dump. */
  readonly dump?: boolean;
  /** Whether square brackets enclose a field, as they do a log's time. */
  readonly brackets?: boolean;
  /** What starts a line that is never a row. */
  readonly comment?: string;
}

/** One record as text. Only detection and unusual rows come this slow way. */
export interface TextRecord {
  /** No more than one past the limit for columns. */
  readonly cells: string[];
  readonly quoted: boolean[];
  /** Whether spaces stood around each cell. They are not in `cells`. */
  readonly padded: boolean[];
  readonly count: number;
  readonly flags: number;
  readonly start: number;
  readonly end: number;
}

const LF = 10;
const SPACE = 32;
const PADDING = 64;

let sharedKernel: ReturnType<typeof createTextKernel> | undefined;

/**
 * UTF-8 text in the kernel's memory. A thread has one kernel, so a scanner is good only until the next is made: never
 * keep one across an `await`.
 */
export class Scanner {
  readonly kernel: TextKernel;
  readonly memory: ByteArena<TextKernel>;
  readonly start: number;
  readonly end: number;
  /** The spans of the record that `recordAt` last read. */
  readonly spans: number;
  private counted: { address: number; line: number };

  /** With `loneReturns` off, a CR ends a record but not a line. */
  constructor(
    parts: readonly Buffer[],
    dialect: Dialect,
    private readonly loneReturns = true,
  ) {
    sharedKernel ??= createTextKernel();
    this.kernel = sharedKernel;
    this.memory = new ByteArena(sharedKernel);
    this.spans = this.memory.reserve((MOST_COLUMNS + 2) * SPAN_BYTES);
    this.start = this.memory.reserve(parts.reduce((length, part) => length + part.length, PADDING));
    this.end = parts.reduce((at, part) => at + part.copy(this.memory.bytes, at), this.start);
    this.memory.bytes[this.start - 1] = LF;
    this.memory.bytes.fill(LF, this.end, this.end + PADDING);
    this.counted = { address: this.start, line: 1 };
    this.use(dialect);
  }

  use(dialect: Dialect): this {
    const [delimiter, end] = this.place(dialect.delimiter === 'whitespace' ? '' : dialect.delimiter);
    this.kernel.setDialect(
      delimiter,
      end - delimiter,
      dialect.quote.charCodeAt(0),
      dialect.escape.charCodeAt(0),
      dialect.comment?.charCodeAt(0) ?? 0,
      dialect.dump ?? false,
      dialect.brackets ?? false,
      this.end,
    );
    return this;
  }

  recordAt(start: number, inQuotes = false): TextRecord {
    const end = this.kernel.readRecord(start, this.spans, MOST_COLUMNS + 1, inQuotes);
    const count: number = this.kernel.fieldCount.value;
    const flags = this.kernel.recordFlags.value;
    const record: TextRecord = { cells: [], quoted: [], padded: [], count, flags, start, end };
    const last = this.spans + Math.min(count - 1, MOST_COLUMNS) * SPAN_BYTES;
    for (let span = this.spans; span <= last; span += SPAN_BYTES) {
      const isQuoted = (this.memory.data.getUint32(span, true) & SPAN_FLAGS.quoted) !== 0;
      record.cells.push(this.cell(span));
      record.quoted.push(isQuoted);
      record.padded.push(!isQuoted && this.isPadded(span));
    }
    return record;
  }

  records(from: number, most = Number.POSITIVE_INFINITY): TextRecord[] {
    const records: TextRecord[] = [];
    for (let at = from; at < this.end && records.length < most; at = records[records.length - 1].end)
      records.push(this.recordAt(at));
    return records;
  }

  /** Where the first record starts, if the text begins within a quoted field or not. */
  firstRecord(inQuotes: boolean): number {
    return inQuotes ? this.kernel.readRecord(this.start, this.spans, 0, true) : this.start;
  }

  endsInQuotes(startsInQuotes: boolean): boolean {
    if (this.start === this.end) return startsInQuotes;
    return Boolean(this.kernel.endsInQuotes(this.start, startsInQuotes, this.spans));
  }

  /** The start of the first line that has a backslash, a field of \N aside. */
  firstEscape(from = this.start): number | undefined {
    return this.kernel.firstEscape(from) || undefined;
  }

  cell(span: number): string {
    const flagged = this.memory.data.getUint32(span, true);
    const start = flagged % SPAN_FLAGS.quoted;
    const end = this.memory.data.getUint32(span + 4, true);
    if (flagged < SPAN_FLAGS.escaped) return this.text(start, end);
    // In place and then undone, since more memory would end the views that callers hold.
    const written = Buffer.from(this.memory.bytes.subarray(start, end));
    const text = this.text(start, start + this.kernel.copyUnescaped(start, end, start));
    written.copy(this.memory.bytes, start);
    return text;
  }

  private isPadded(span: number): boolean {
    const { bytes, data } = this.memory;
    return bytes[data.getUint32(span, true) - 1] === SPACE || bytes[data.getUint32(span + 4, true)] === SPACE;
  }

  text(start: number, end: number): string {
    return this.memory.bytes.toString('utf8', start, end);
  }

  /** The line, from 1, that holds this address. It is quick near the address that was last asked for. */
  lineAt(address: number): number {
    const { address: known, line } = this.counted;
    const between = this.kernel.countLines(Math.min(known, address), Math.max(known, address), this.loneReturns);
    this.counted = { address, line: address < known ? line - between : line + between };
    return this.counted.line;
  }

  /** Copies text into the kernel's memory. */
  place(text: string): [start: number, end: number] {
    const start = this.memory.reserve(Buffer.byteLength(text));
    return [start, start + this.memory.bytes.write(text, start)];
  }

  /** The address of spans that hold these texts. */
  placeSpans(texts: readonly string[]): number {
    const spans = this.memory.reserve(texts.length * SPAN_BYTES);
    for (const [index, text] of texts.entries()) this.setSpan(spans + index * SPAN_BYTES, ...this.place(text));
    return spans;
  }

  setSpan(span: number, start: number, end: number): void {
    this.memory.data.setUint32(span, start, true);
    this.memory.data.setUint32(span + 4, end, true);
  }
}
