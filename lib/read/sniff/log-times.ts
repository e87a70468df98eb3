// Python's logging and log4j write 10:00:00,123. That comma cuts every line alike, and so passes for a delimiter.
import { quoted } from '../../job/wording.js';
import type { FileNote } from '../source/files.js';

const LINES_TO_JUDGE_BY = 400;
const TIME_AND_COMMA = /^[^,"]*\d:\d\d:\d\d,/;
const TIME_WITH_FRACTION = /^[^,"]*?(\d\d?:\d\d:\d\d,(?:\d{3}){1,3})(\D)/;
const LEVEL = /\b(TRACE|DEBUG|INFO|NOTICE|WARN(ING)?|ERROR|SEVERE|CRITICAL|FATAL)\b/;

export interface CommaTimes {
  readonly example: string;
  /** False where another comma follows the digits, which may then be a field of their own. */
  readonly endsTime: boolean;
  /** Whether the lines are a log's entries, whose other commas are no delimiters either. */
  readonly isLog: boolean;
}

/** Whether each line's first comma stands within a time, with no header above to say that it parts two fields. */
export function commaTimesIn(text: string): CommaTimes | undefined {
  const lines = text.split(/[\r\n]+/, LINES_TO_JUDGE_BY).filter((line) => line.includes(','));
  const [, example, next] = TIME_WITH_FRACTION.exec(lines[0] ?? '') ?? [];
  if (!example) return undefined;
  // The other lines may be those of a stack trace.
  const timed = lines.filter((line) => TIME_AND_COMMA.test(line));
  if (!timed.every((line) => TIME_WITH_FRACTION.exec(line)?.[2] === next)) return undefined;
  const hasLevels = timed.filter((line) => LEVEL.test(line)).length > timed.length / 2;
  if (next === ',') return hasLevels ? { example, endsTime: false, isLog: false } : undefined;
  return next === '.' ? undefined : { example, endsTime: true, isLog: hasLevels };
}

export function noteOnCommaTimes({ example, isLog }: CommaTimes): FileNote {
  return isLog
    ? {
        code: 'one-column',
        text: `this looks like an application's log, with times such as ${quoted(example)}, so each line was read whole.\nTo take the lines apart, use a derive step. If something separates their fields, set delimiter.`,
      }
    : {
        code: 'delimiter-guessed',
        text: `the lines were parted at commas, though ${quoted(example)} may be one time with a fraction of a second.\nIf it is, set delimiter to what separates the fields, or to a sign that no line has. If not, set delimiter: ",".`,
      };
}
