import type { ReduceContext } from '../../engine/context.js';
import type { InputSettings } from '../../job/schema/input.js';
import { UserError } from '../../job/user-error.js';
import { listOf, quoted } from '../../job/wording.js';
import { byteOrderMark, decodeStream, markedEncoding } from '../source/encoding.js';
import type { InputFile } from '../source/files.js';
import { decompressed, plainName } from './compression.js';
import type { Format, FormatSource } from './format.js';
import { MemberWalker, othersIn, recordsIn, surveyJson } from './json-wrapper.js';
import { jsonl } from './jsonl.js';

const [LF, CR, SPACE, QUOTE, COMMA, BACKSLASH] = Buffer.from('\n\r ",\\');
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('[]{}');

/** Records that do not have a line each: in an array, within an object, indented, or joined with nothing between. */
export const json: Format = {
  records: 'json',
  shows(head) {
    const { name, text } = head;
    if (text.startsWith('[')) return /^\[\s*[{\]]/.test(text) || Boolean(jsonl.endings?.test(name));
    return /^\{\s*["}]/.test(text) && !jsonl.shows?.(head);
  },
  toLines: oneRecordPerLine,
  endsWithReturns: true,
  hasNumbers: true,
  streams: true,
  detects: [],
};

/** Which of the two formats of JSON an input has, and where its records are. Its largest file shows that best. */
export async function settleJson(
  context: ReduceContext,
  files: readonly InputFile[],
  given: InputSettings,
  format: 'json' | 'jsonl',
): Promise<Pick<InputSettings, 'format' | 'records' | 'names' | 'header'>> {
  const file = files.reduce((largest, each) => (each.size > largest.size ? each : largest));
  const survey = await surveyJson(asUtf8(decompressed(context.sources, file, 2 ** 16), given));
  const withRecords = (records: string) => {
    if (survey.nested.get(records) !== '[[') return { format: 'json', records } as const;
    const named = survey.names && files.length === 1 && !given.names && given.header === undefined;
    return { format: 'json-arrays', records, ...(named && { names: survey.names, header: false }) } as const;
  };
  if (given.records !== undefined) return withRecords(given.records);
  if (survey.form !== 'one object') return { format: survey.form === 'run-on' ? 'json' : format };
  const isAlone = files.length === 1;
  const isRow = given.format !== undefined || /\.(jsonl|ndjson)$/i.test(plainName(file));
  const records = isRow ? undefined : recordsIn(file.name, survey, isAlone);
  if (records === undefined) {
    if (isAlone && survey.nested.size > 0)
      context.warn(
        'one-json-object',
        `${file.name} is one JSON object, which was read as one row.\nIf its rows are an array inside it, set records to that key. If it has a key for each row or column, save it as an array of records.`,
      );
    return { format: survey.isIndented ? 'json' : format };
  }
  const others = othersIn(survey.paths, records).map(quoted);
  if (others.length > 0 || !survey.isWhole)
    context.warn(
      'records-within-object',
      `${file.name}: read the records under ${quoted(records)}, and passed over ${listOf(others) || 'whatever follows them'}.\nTo read another array, set records. If the object is itself a row, set format: json.`,
    );
  return withRecords(records);
}

function asUtf8(chunks: AsyncIterable<Buffer>, { encoding }: InputSettings): AsyncIterable<Buffer> {
  return decodeStream(chunks, (head) => byteOrderMark(head)?.encoding ?? encoding ?? markedEncoding(head));
}

/**
 * Rewrites records with a break after each and none within it, so that they can be split like JSON Lines. The break is
 * a CR, and the LFs from within a record follow it: counting LFs still gives the line on which each record starts.
 */
export async function* oneRecordPerLine({ chunks, file, settings }: FormatSource): AsyncGenerator<Buffer> {
  const { records } = settings;
  const writer = new LineWriter();
  const wrapper = new MemberWalker();
  let isFound = false;
  const fault = (what: string, remedy: string) => new UserError(`${file.name} ${what}.\n${remedy}`);
  /** Passes over all but line breaks, up to the first record. */
  const seekRecords = (chunk: Buffer, from: number): number => {
    for (let at = from; at < chunk.length; at++) {
      const byte = chunk[at];
      const wasOutside = wrapper.isOutside;
      if (byte === LF) writer.put(byte);
      if ((wrapper.step(byte) === records || wasOutside) && byte === OPEN_ARRAY && !wrapper.inComment) {
        wrapper.step(CLOSE_ARRAY);
        isFound = true;
        return at;
      }
      if (wasOutside && !wrapper.isOutside) isFound = false;
      if (!wasOutside && wrapper.isOutside && !isFound)
        throw fault(
          `has no array under ${quoted(records ?? '')}`,
          'Set records to the keys that lead to its rows, such as result.items.',
        );
    }
    return chunk.length;
  };
  for await (const chunk of asUtf8(chunks, settings)) {
    writer.begin(chunk.length);
    for (let at = 0; at < chunk.length; )
      at = writer.rewrite(chunk, records === undefined || writer.inArray ? at : seekRecords(chunk, at));
    yield writer.written();
  }
  // The reader refuses this line, as it does any record that is cut short.
  if (writer.inArray && writer.depth === 0) yield Buffer.from('\r[');
  if (!writer.inArray && !wrapper.isOutside) throw fault('ends within its object', 'Check that the download finished.');
}

class LineWriter {
  depth = 0;
  inArray = false;
  private inString = false;
  private escaped = false;
  private heldLines = 0;
  private output = Buffer.alloc(0);
  private length = 0;

  begin(inputBytes: number): void {
    this.output = Buffer.allocUnsafe(inputBytes * 2 + this.heldLines);
    this.length = 0;
  }

  put(byte: number): void {
    this.output[this.length++] = byte;
  }

  written(): Buffer {
    return this.output.subarray(0, this.length);
  }

  /** Stops after the end of an array of records, and says where that is. */
  rewrite(chunk: Buffer, from: number): number {
    let { depth, inArray, inString, escaped, heldLines, length } = this;
    const { output } = this;
    let [at, end] = [from, chunk.length];
    while (at < end) {
      let byte = chunk[at++];
      if (byte === CR) continue;
      if (inString && byte !== LF) {
        inString = escaped || byte !== QUOTE;
        escaped = !escaped && byte === BACKSLASH;
      } else if (depth === 0) {
        if (byte === OPEN_OBJECT || (byte === OPEN_ARRAY && inArray)) depth = 1;
        else if (byte === OPEN_ARRAY || (inArray && byte === CLOSE_ARRAY)) {
          inArray = byte === OPEN_ARRAY;
          if (!inArray) end = at;
          byte = SPACE;
        } else if (byte === COMMA) byte = CR;
      } else if (byte === LF) {
        heldLines++;
        byte = SPACE;
      } else if (byte === QUOTE) inString = true;
      else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) depth++;
      else if ((byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) && --depth === 0) {
        output[length++] = byte;
        for (; heldLines > 0; heldLines--) output[length++] = LF;
        byte = CR;
      }
      output[length++] = byte;
    }
    Object.assign(this, { depth, inArray, inString, escaped, heldLines, length });
    return at;
  }
}
