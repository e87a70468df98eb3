import { quoted } from '../../job/wording.js';
import { SPAN_BYTES } from '../../kernels/text.js';
import { MOST_COLUMNS, MOST_ROW_BYTES } from '../source/limits.js';
import type { Scanner } from '../source/scanner.js';
import { Batch, type RowEvents, type RowReader } from './batch.js';
import { TOO_LONG } from './delimited-rows.js';

const [TAB, LF, CR, SPACE, QUOTE, COMMA, COLON, BACKSLASH, LETTER_N] = Buffer.from('\t\n\r ",:\\n');
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('[]{}');
const MALFORMED = -1;
/** Python writes NaN and Infinity too. */
const WORD = /^(true|false|null|NaN|-?Infinity)$/;

/** A key that comes again within a record has a column for each time, as a repeat in a header does. */
interface JsonKey {
  readonly name: string;
  readonly fields: number[];
  /** The address of the last record that had it, how often that one has so far, and the most that any has. */
  record: number;
  times: number;
  mostTimes: number;
}

/**
 * Reads the JSON objects of each line, straight into spans. `JSON.parse` would make objects of the rows, and round
 * long integers. Nested values stay JSON, as text.
 */
export class JsonRows implements RowReader {
  readonly batch: Batch;
  readonly fields: readonly number[];
  readonly keys: string[] = [];
  hasNewKeys = false;
  values = 0;
  private readonly byName = new Map<string, JsonKey>();
  /** The key that last came at each position in a record, as written. The next record most likely has the same. */
  private readonly usualKeys: { written: Buffer; key: JsonKey }[] = [];
  /** Room for the values that differ from how they are written. An invalid byte becomes three. */
  private rewritten: number;
  private escaped = false;

  constructor(
    private readonly scanner: Scanner,
    known: readonly string[],
    private readonly events: RowEvents,
    /** By field, whether it is sure to be read with a decimal comma, which JSON's own numbers then need too. */
    private readonly takesComma: readonly boolean[],
  ) {
    this.batch = new Batch(scanner, known.length);
    this.fields = [...known.keys()];
    for (const [field, name] of known.entries()) this.keyNamed(name).fields.push(field);
    this.rewritten = scanner.memory.reserve(3 * (scanner.end - scanner.start));
  }

  endOf(start: number): number {
    const { bytes } = this.scanner.memory;
    const next = bytes[start] === OPEN_OBJECT ? afterRecord(bytes, this.skipNested(bytes, start)) : MALFORMED;
    if (bytes[next] === OPEN_OBJECT) return next;
    let at = start;
    while (bytes[at] !== LF && bytes[at] !== CR) at++;
    return Math.min(at + 1, this.scanner.end);
  }

  fill(from: number, until: number): number {
    const { batch, scanner } = this;
    const { bytes } = scanner.memory;
    let at = from;
    while (at < until && batch.rows < batch.capacity) {
      const start = skipSpaces(bytes, at);
      if (bytes[start] === LF || bytes[start] === CR) {
        at = start + 1;
        continue;
      }
      bytes.fill(0, batch.free, batch.free + batch.stride);
      const end = afterRecord(bytes, this.readObject(bytes, start));
      const endsLine = bytes[end] === LF || bytes[end] === CR;
      const whole = endsLine || bytes[end] === OPEN_OBJECT;
      at = whole ? end + Number(endsLine) : this.endOf(start);
      if (at - start > MOST_ROW_BYTES) this.events.reject(TOO_LONG, start);
      else if (whole) batch.add(start);
      else this.judge(start, scanner.text(start, at).replace('\ufeff', '').trim());
    }
    return at;
  }

  private judge(start: number, text: string): void {
    if (text === '') return;
    const reason = text === '[' ? 'the array of records is never closed' : `${quoted(text)} is not a JSON object`;
    if (/^(\/\/|#|```)/.test(text)) this.events.note('comment-lines', start);
    else this.events.reject({ reason, remedy: 'Write each row as an object, such as {"x": 1, "y": 2}' }, start);
  }

  /** These all return the address after what they read, or MALFORMED. */
  private readObject(bytes: Buffer, start: number): number {
    if (bytes[start] !== OPEN_OBJECT) return MALFORMED;
    let at = skipSpaces(bytes, start + 1);
    for (let position = 0; bytes[at] !== CLOSE_OBJECT; position++) {
      let usual = this.usualKeys[position];
      if (!usual || !matches(bytes, at, usual.written)) {
        const met = this.readKey(bytes, at);
        if (!met) return MALFORMED;
        usual = met;
        this.usualKeys[position] = met;
      }
      const field = this.fieldOf(usual.key, start);
      at = skipSpaces(bytes, at + usual.written.length);
      if (bytes[at] !== COLON) return MALFORMED;
      // The value of a key that is not yet a column goes to a span that nothing reads.
      at = this.readValue(
        bytes,
        skipSpaces(bytes, at + 1),
        field < 0 ? this.scanner.spans : this.batch.free + field * SPAN_BYTES,
        this.takesComma[field],
      );
      if (at === MALFORMED) return at;
      at = skipSpaces(bytes, at);
      if (bytes[at] === COMMA) at = skipSpaces(bytes, at + 1);
      else if (bytes[at] !== CLOSE_OBJECT) return MALFORMED;
    }
    return at + 1;
  }

  private readKey(bytes: Buffer, start: number): { written: Buffer; key: JsonKey } | undefined {
    const end = bytes[start] === QUOTE ? this.skipString(bytes, start) : MALFORMED;
    const name = end === MALFORMED ? undefined : parsed(this.scanner.text(start, end));
    if (typeof name !== 'string') return undefined;
    return { written: Buffer.from(bytes.subarray(start, end)), key: this.keyNamed(name) };
  }

  private keyNamed(name: string): JsonKey {
    const key = this.byName.get(name) ?? { name, fields: [], record: -1, times: 0, mostTimes: 0 };
    if (this.byName.size <= MOST_COLUMNS) this.byName.set(name, key);
    return key;
  }

  /** Counts a key's value in the record at this address, and gives its field, or -1. */
  private fieldOf(key: JsonKey, record: number): number {
    this.values++;
    key.times = key.record === record ? key.times + 1 : 1;
    key.record = record;
    if (key.times > key.mostTimes) {
      key.mostTimes = key.times;
      if (this.keys.length <= MOST_COLUMNS) this.keys.push(key.name);
    }
    if (key.times <= key.fields.length) return key.fields[key.times - 1];
    this.hasNewKeys = true;
    return -1;
  }

  private readValue(bytes: Buffer, start: number, span: number, takesComma = false): number {
    const { scanner } = this;
    if (bytes[start] === QUOTE) {
      const end = this.skipString(bytes, start);
      if (end === MALFORMED) return end;
      if (this.escaped) return this.rewrite(span, parsed(scanner.text(start, end))) ? end : MALFORMED;
      scanner.setSpan(span, start + 1, end - 1);
      return end;
    }
    if (bytes[start] === OPEN_OBJECT || bytes[start] === OPEN_ARRAY) {
      const end = this.skipNested(bytes, start);
      const text = end === MALFORMED ? '' : scanner.text(start, end);
      const compact = text.replace(/("(?:[^"\\]|\\.)*")|\s+/g, '$1');
      return parsed(text) !== undefined && this.rewrite(span, compact) ? end : MALFORMED;
    }
    let end = start;
    while (isInNumber(bytes[end])) end++;
    if (bytes[end - 1] < 48 || bytes[end - 1] > 57 || end === start) {
      while (bytes[end] > SPACE && bytes[end] !== COMMA && bytes[end] !== CLOSE_OBJECT) end++;
      if (!WORD.test(bytes.toString('latin1', start, end))) return MALFORMED;
    }
    if (takesComma && bytes[start] !== LETTER_N) this.rewrite(span, scanner.text(start, end).replace('.', ','));
    else scanner.setSpan(span, start, bytes[start] === LETTER_N ? start : end);
    return end;
  }

  private skipString(bytes: Buffer, start: number): number {
    this.escaped = false;
    for (let at = start + 1; ; at++) {
      if (bytes[at] === QUOTE) return at + 1;
      if (bytes[at] === BACKSLASH) {
        this.escaped = true;
        at++;
      }
      if (bytes[at] === LF || bytes[at] === CR) return MALFORMED;
    }
  }

  private skipNested(bytes: Buffer, start: number): number {
    for (let at = start, depth = 0; at !== MALFORMED && bytes[at] !== LF && bytes[at] !== CR; ) {
      if (bytes[at] === OPEN_OBJECT || bytes[at] === OPEN_ARRAY) depth++;
      else if ((bytes[at] === CLOSE_OBJECT || bytes[at] === CLOSE_ARRAY) && --depth === 0) return at + 1;
      at = bytes[at] === QUOTE ? this.skipString(bytes, at) : at + 1;
    }
    return MALFORMED;
  }

  private rewrite(span: number, text: unknown): boolean {
    if (typeof text !== 'string') return false;
    const start = this.rewritten;
    this.rewritten += this.scanner.memory.bytes.write(text, start);
    this.scanner.setSpan(span, start, this.rewritten);
    return true;
  }
}

function afterRecord(bytes: Buffer, end: number): number {
  return end === MALFORMED ? end : skipSpaces(bytes, bytes[end] === COMMA ? end + 1 : end);
}

function skipSpaces(bytes: Buffer, from: number): number {
  let at = from;
  while (bytes[at] === SPACE || bytes[at] === TAB) at++;
  return at;
}

function matches(bytes: Buffer, at: number, written: Buffer): boolean {
  for (let index = 0; index < written.length; index++) if (bytes[at + index] !== written[index]) return false;
  return true;
}

/** Digits, signs, the point and the e. */
function isInNumber(byte: number): boolean {
  return (byte >= 48 && byte <= 57) || byte === 45 || byte === 46 || byte === 43 || (byte | 32) === 101;
}

function parsed(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}
