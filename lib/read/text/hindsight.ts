// A file's layout comes from its head. What only its later rows show is settled here, from the same bytes whatever the splits.
import pMap from 'p-map';
import type { ReduceContext } from '../../engine/context.js';
import { warnOfNote } from '../plan/notes.js';
import { judgeBackslashes } from '../sniff/escapes.js';
import { codePageNote, HEAD_BYTES } from '../sniff/layout.js';
import type { Bytes } from '../source/bytes.js';
import { guessCodePage, toUtf8 } from '../source/encoding.js';
import { readLines } from '../source/lines.js';
import { Scanner } from '../source/scanner.js';
import type { RangeReport } from '../split/range.js';
import { unpackFile } from '../split/unpack.js';
import { bytesOf } from './read.js';
import type { FileState, TextPlan, TextReport } from './state.js';

const FILES_AT_ONCE = 8;

/** Whether a range has found what may change how its file is read. */
export function mayChangeLayout({ notUtf8At, escapeAt, lastField }: RangeReport): boolean {
  return notUtf8At !== undefined || escapeAt !== undefined || Boolean(lastField?.lacked);
}

/** The files' states, if some file must be read again by another layout. */
export async function statesInHindsight(
  context: ReduceContext,
  plan: TextPlan,
  reports: readonly TextReport[],
): Promise<FileState[] | undefined> {
  const ranges = reports.flatMap((report) => report.ranges);
  for (const find of [lateCodePages, lateEscapes, filledLastFields]) {
    const found = new Map(await find(context, plan, ranges));
    if (found.size > 0) return plan.states.map((state, file) => ({ ...state, ...found.get(file) }));
  }
  return undefined;
}

type Found = [file: number, Partial<FileState>][];

/** A file that is ASCII up to its first byte that is not UTF-8 is in a code page, however late that byte comes. */
async function lateCodePages(context: ReduceContext, plan: TextPlan, ranges: readonly RangeReport[]): Promise<Found> {
  if (plan.settings.encoding) return [];
  const firstBad = new Map<number, number | undefined>();
  for (const { file, hasUtf8, notUtf8At } of ranges)
    if (!firstBad.has(file) && (hasUtf8 || notUtf8At !== undefined))
      firstBad.set(file, hasUtf8 ? undefined : notUtf8At);
  const guess = async ([file, start]: [number, number | undefined]) => {
    if (start === undefined || plan.states[file].encoding) return [];
    const bytes = await wholeBytes(context, plan, file);
    const found = await guessCodePage(await bytes.read(start, start + HEAD_BYTES));
    return found ? [{ file, note: codePageNote(found), encoding: found.encoding }] : [];
  };
  const guesses = (await pMap(firstBad, guess, { concurrency: FILES_AT_ONCE })).flat();
  if (guesses.length > 0) warnOfNote(context, plan, guesses);
  return guesses.map(({ file, encoding }) => [file, { encoding }]);
}

/** A dump need not escape anything in its first rows. */
async function lateEscapes(context: ReduceContext, plan: TextPlan, ranges: readonly RangeReport[]): Promise<Found> {
  const firsts = new Map(ranges.toReversed().flatMap(({ file, escapeAt }) => (escapeAt ? [[file, escapeAt]] : [])));
  const judge = async ([file, first]: [number, NonNullable<RangeReport['escapeAt']>]): Promise<Found> => {
    const { start, encoding, dialect, fields } = first;
    const bytes = await wholeBytes(context, plan, file);
    const { raw } = await readLines(bytes, encoding, [start, bytes.size], start, start + HEAD_BYTES, true);
    const scanner = new Scanner([await toUtf8(raw, encoding)], dialect);
    const backslashes = judgeBackslashes(scanner, scanner.start, dialect, { fields });
    return backslashes?.areEscapes || backslashes?.note ? [[file, { backslashes }]] : [];
  };
  return (await pMap(firsts, judge, { concurrency: FILES_AT_ONCE })).flat();
}

/** Where any row fills the last field, one that is a field short may have lost any of its fields. */
function filledLastFields(_context: ReduceContext, _plan: TextPlan, ranges: readonly RangeReport[]): Found {
  const lacking = new Set(ranges.filter(({ lastField }) => lastField?.lacked).map(({ file }) => file));
  return ranges.flatMap(({ file, lastField }) =>
    lastField?.filled && lacking.has(file) ? [[file, { fillsLast: true }]] : [],
  );
}

async function wholeBytes(context: ReduceContext, plan: TextPlan, file: number): Promise<Bytes> {
  const { packed, stored } = plan.states[file];
  if (!packed || stored) return bytesOf(context, plan, file);
  return (await unpackFile(context, plan, file, Number.POSITIVE_INFINITY)).bytes as Bytes;
}
