// Services answer with one object that has the records somewhere inside, as in {"data": [...], "next": null}.

import { UserError } from '../../job/user-error.js';
import { listOf, quoted } from '../../job/wording.js';

const [LF, SPACE, QUOTE, COMMA, COLON, BACKSLASH, SLASH, BACKTICK] = Buffer.from('\n ",:\\/`');
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('[]{}');
const MOST_DEPTH = 6;
const MOST_KEY_BYTES = 1000;
const MOST_SURVEYED_BYTES = 2 ** 23;
const NAMES_MEMBER = /"(?:columns|column_?names|headers|fields)"\s*:\s*(\[\s*(?:"(?:[^"\\]|\\.)*"[\s,]*)+\])/i;
const USUAL_NAME = /(^|\.)(data|records?|results?|rows|items|features|values?|hits|docs|entries|observations)$/i;

/** Follows the members of objects a byte at a time, and passes over what arrays hold. */
export class MemberWalker {
  private readonly keys: string[] = [];
  private key?: number[];
  private skippedDepth = 0;
  private inString = false;
  private escaped = false;
  private awaitsValue = false;
  /** People leave comments, and the fences of Markdown, around JSON. */
  inComment = false;

  get isOutside(): boolean {
    return this.keys.length + this.skippedDepth === 0;
  }

  /** If this byte starts a member's value, the keys that lead to it, joined by points. */
  step(byte: number): string | undefined {
    if (this.inString) return this.stepInString(byte);
    this.inComment = this.inComment ? byte !== LF : byte === SLASH || byte === BACKTICK;
    if (byte <= SPACE || this.inComment) return undefined;
    const path = this.awaitsValue ? this.keys.join('.') : undefined;
    this.awaitsValue = byte === COLON && this.skippedDepth === 0;
    if (byte === QUOTE) {
      this.inString = true;
      this.key = path === undefined && this.skippedDepth === 0 && this.keys.length > 0 ? [byte] : undefined;
    } else if (byte === OPEN_OBJECT && this.skippedDepth === 0 && this.keys.length < MOST_DEPTH) this.keys.push('');
    else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) this.skippedDepth++;
    else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) {
      if (this.skippedDepth > 0) this.skippedDepth--;
      else this.keys.pop();
    }
    return path;
  }

  private stepInString(byte: number): undefined {
    this.inString = this.escaped || byte !== QUOTE;
    this.escaped = !this.escaped && byte === BACKSLASH;
    if (this.key && this.key.length < MOST_KEY_BYTES) this.key.push(byte);
    if (this.key && !this.inString) this.keys[this.keys.length - 1] = decodedKey(Buffer.from(this.key).toString());
  }
}

function decodedKey(written: string): string {
  try {
    return JSON.parse(written);
  } catch {
    return written;
  }
}

/** What the first value of a file, and what follows it, show. */
export interface JsonSurvey {
  /** `run-on` is an array, or records that do not have a line each. */
  readonly form: 'lines' | 'run-on' | 'one object';
  /** By the path of each member that is an array or an object, its first byte and the next one. */
  readonly nested: ReadonlyMap<string, string>;
  readonly paths: ReadonlySet<string>;
  /** The names of columns, where a member lists them. */
  readonly names?: string[];
  readonly isIndented?: boolean;
  readonly isWhole?: boolean;
}

/** Reads no further than the start of the second record. */
export async function surveyJson(chunks: AsyncIterable<Buffer>): Promise<JsonSurvey> {
  const walker = new MemberWalker();
  const found = { nested: new Map<string, string>(), paths: new Set<string>() };
  let [length, hasBegun, breaksWithin, breaksAfter] = [0, false, false, false];
  let opened: string | undefined;
  const seen: Buffer[] = [];
  const oneObject = (isWhole: boolean): JsonSurvey => {
    const [, list] =
      ([...found.nested.values()].includes('[[') && NAMES_MEMBER.exec(Buffer.concat(seen).toString())) || [];
    const names = list?.match(/"(?:[^"\\]|\\.)*"/g)?.map(decodedKey);
    return { ...found, form: 'one object', names, isIndented: breaksWithin, isWhole };
  };
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at];
      const wasOutside = walker.isOutside;
      const path = walker.step(byte);
      if (wasOutside) {
        breaksAfter ||= hasBegun && byte === LF;
        // Past 127 is the byte-order mark.
        if (byte <= SPACE || byte === COMMA || byte > 127 || walker.inComment) continue;
        if (byte === OPEN_ARRAY && !hasBegun) return { ...found, form: 'run-on' };
        if (byte !== OPEN_OBJECT) return { ...found, form: 'lines' };
        if (hasBegun) return { ...found, form: breaksAfter && !breaksWithin ? 'lines' : 'run-on' };
        hasBegun = true;
      }
      breaksWithin ||= byte === LF;
      if (opened !== undefined && byte > SPACE && !walker.inComment) {
        found.nested.set(opened, found.nested.get(opened) + String.fromCharCode(byte));
        opened = undefined;
      }
      if (path === undefined) continue;
      found.paths.add(path);
      if (byte !== OPEN_ARRAY && byte !== OPEN_OBJECT) continue;
      found.nested.set(path, String.fromCharCode(byte));
      opened = path;
    }
    seen.push(chunk);
    length += chunk.length;
    if (length > MOST_SURVEYED_BYTES) return oneObject(false);
  }
  return oneObject(true);
}

/** Where a lone object has its records, if it has any. Among several files each object may well be a record itself. */
export function recordsIn(name: string, { nested, paths, names }: JsonSurvey, isAlone: boolean): string | undefined {
  const starting = (...starts: string[]) =>
    [...nested.keys()].filter((path) => starts.includes(nested.get(path) ?? ''));
  const isUsual = (path: string) => USUAL_NAME.test(path);
  const filled = starting('[{', '[[');
  const lists = [...filled, ...starting('[]').filter(isUsual)];
  const usual = filled.filter(isUsual);
  const [records, rival] = usual.length > 0 ? usual : lists;
  const asRow = 'If the object is itself a row, set format: json.';
  const [column] = starting('{"').filter((path) => paths.has(`${path}.0`));
  if (records === undefined && column === undefined) return undefined;
  // One file's names need not be in the order of another's.
  if (records === undefined || (nested.get(records) === '[[' && rival === undefined && names && !isAlone))
    throw new UserError(
      `${name} is one JSON object, with a table inside it under ${quoted(records ?? column)} whose rows are no objects.\nSave it as an array of records, as pandas does with orient="records". ${asRow}`,
    );
  const isSure = isAlone || usual.length > 0 || othersIn(paths, records).length === 0;
  if (rival === undefined && isSure) return records;
  throw new UserError(
    `${name} is one JSON object, with records inside it under ${listOf(lists.map(quoted))}.\nTo read ${rival === undefined ? 'those' : 'one of those'}, set records, as in records: ${records}. ${asRow}`,
  );
}

/** The outermost members that neither are the records nor hold them. */
export function othersIn(paths: ReadonlySet<string>, records: string): string[] {
  const leadsThere = (path: string) => path === '' || `${records}.`.startsWith(`${path}.`);
  return [...paths].filter(
    (path) => !leadsThere(path) && leadsThere(path.slice(0, Math.max(0, path.lastIndexOf('.')))),
  );
}
