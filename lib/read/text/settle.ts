import { isDeepStrictEqual } from 'node:util';
import type { ReduceContext } from '../../engine/context.js';
import type { InputSettings } from '../../job/schema/input.js';
import { dateFormatOf } from '../../values/date-format.js';
import { formatOf } from '../formats/index.js';
import { describePlace, locateFault, refusalOf, settleBadRows } from '../plan/bad-rows.js';
import type { Settled, Widening } from '../plan/plan.js';
import type { FileLine } from '../source/files.js';
import { emptyInput } from '../source/files.js';
import type { Evidence } from '../type/evidence.js';
import { examplesOf, mergeEvidence, noEvidence } from '../type/evidence.js';
import { type Candidate, type ColumnReading, chooseCastReadings, chooseReadings, consensus } from '../type/readings.js';
import { warningsAbout, warningsAboutCasts } from '../type/warnings.js';
import { candidatesOf, valueSettings, withKeysFound, withReadings } from './columns.js';
import { marksByFile, warningsAboutMarks } from './decimal-marks.js';
import { mayChangeLayout, statesInHindsight } from './hindsight.js';
import { warnOfFiles, warnOfRows } from './notes.js';
import { withSplits } from './plan.js';
import type { Findings, TextPlan, TextReport } from './state.js';

type Revision = Extract<Settled<TextPlan>, { reread: unknown }>;

/** Checks each guess in turn: the sizes of packed files, the splits' starts, the layouts, the columns, the types. */
export async function settleText(
  context: ReduceContext,
  plan: TextPlan,
  reports: readonly TextReport[],
): Promise<Settled<TextPlan>> {
  const resized = reviseSizes(context, plan, reports);
  if (resized) return resized;
  refuseSureFault(plan, reports);
  const restarted = reviseStarts(plan, reports);
  if (restarted) return restarted;
  const states = await statesInHindsight(context, plan, reports);
  if (states) return rereadAll({ ...plan, states });
  const findings = reports.map((report) => report.findings as Findings);
  if (findings.some(({ newHeaders }) => newHeaders.size > 0)) {
    const keyed = withKeysFound(plan, findings);
    const wider =
      (keyed.mostSplitBytes ?? Number.POSITIVE_INFINITY) < plan.splitBytes ? withSplits(context, keyed) : keyed;
    return rereadAll(withReadings(wider, chooseReadings(candidatesOf(wider, false), valueSettings(plan))));
  }

  const linesBefore = countLinesBefore(reports);
  const locate = (split: number, { file, line }: FileLine) => ({
    file,
    line: line + (file === plan.splits[split][0].file ? linesBefore[split] : 0),
  });
  const columns = candidatesOf(plan, true).map((column, index): Candidate => {
    if (!plan.textColumns[index].watched) return column;
    const evidence = noEvidence();
    for (const [split, found] of findings.entries())
      mergeEvidence(evidence, found.evidence[index], (place) => locate(split, place));
    return { ...column, evidence };
  });
  const marks =
    plan.marks ??
    marksByFile(
      plan,
      columns,
      reports.flatMap(({ ranges }) => ranges),
    );
  if (marks?.traded.size && !plan.marks) return rereadAll({ ...plan, marks });
  const readings = chooseReadings(columns, valueSettings(plan));
  const fits = findings.every((found) => found.fits);
  const changed = readings.some((reading, index) => !readsAlike(reading, plan.textColumns[index].reading));
  if (changed) return { ...rereadAll(withReadings(plan, readings)), widening: wideningTo(readings, plan, findings) };
  const isTrimmed = (index: number) => findings.some(({ trimmed }) => trimmed.has(index));
  const casts = plan.casts?.size ? chooseCastReadings(columns, valueSettings(plan)) : [];
  const textColumns = plan.textColumns.map((column, index) => ({
    ...column,
    trim: column.trim ?? (isTrimmed(index) || undefined),
  }));
  // What one file trims, all do, or else the same text would be two values.
  if (findings.some(({ padded }) => [...padded].some((index) => textColumns[index].trim)))
    return rereadAll({ ...plan, textColumns });
  const wording = [valueSettings(plan), (place: FileLine) => describePlace(plan, place), plan.timeZone] as const;
  const warnings = [
    ...warningsAbout(columns, readings, ...wording),
    ...warningsAboutCasts(columns, readings, casts, ...wording),
    ...warningsAboutMarks(plan, marks, columns),
  ];
  const rowsRejected = await settleBadRows(context, plan, reports, linesBefore);
  if (!fits) throw new Error(`${plan.name} has a value that does not fit the type chosen for it`);
  if (plan.columns.length === 0) throw emptyInput(plan.files);

  warnOfFiles(context, plan, reports);
  warnOfRows(context, plan, findings, locate);
  for (const [code, message] of warnings) context.warn(code, message);
  const asCast = new Map(columns.flatMap(({ name, cast }, index) => (cast ? [[name, casts[index]]] : [])));
  const applies = new Set<string>([...formatOf(plan.settings).detects, 'dateFormat']);
  const detected = Object.entries({ ...detectedForm(reports), ...detectedValues(plan, columns, readings) });
  const settings = { ...Object.fromEntries(detected.filter(([key]) => applies.has(key))), ...definedIn(plan.settings) };
  return {
    plan: { ...plan, settings, textColumns, asCast },
    rowsRejected,
    rowsRead: rowsRejected + reports.reduce((sum, { rows }) => sum + rows, 0),
  };
}

/** Stops at the first fault in these leading splits, unless reading them again by another guess might undo it. */
export function refuseSureFault(plan: TextPlan, reports: readonly TextReport[]): void {
  const hasTypes = plan.textColumns.some(({ reading }) => reading.declared);
  let inQuotes = false;
  for (const [split, { ranges, fault, findings }] of reports.entries()) {
    if (!findings) return;
    for (const [position, range] of ranges.entries()) {
      if (plan.splits[split][position].start === 0) inQuotes = false;
      if (range.startedInQuotes !== inQuotes || mayChangeLayout(range)) return;
      inQuotes = range.endsInQuotes[Number(inQuotes)];
    }
    if (!fault) continue;
    // Whether a value fits its declared type can depend on how later rows write theirs.
    if (hasTypes && fault.skippable) return;
    throw refusalOf(plan, locateFault(plan, split, fault, countLinesBefore(reports)[split]));
  }
}

function wideningTo(
  readings: readonly ColumnReading[],
  { textColumns }: TextPlan,
  findings: readonly Findings[],
): Widening | undefined {
  const columns = [...readings.keys()].filter((index) => !readsAlike(readings[index], textColumns[index].reading));
  const widens = (index: number) =>
    textColumns[index].reading.type === 'integer' &&
    readsAlike(readings[index], { ...textColumns[index].reading, type: 'number' });
  if (!columns.every(widens)) return undefined;
  // Only for plain integers is the number sure to be the same: a large one may round, and (0) is -0.
  const isPlain = ({ counts }: Evidence) =>
    [...counts.keys()].every((kind) => kind === 'integer' || kind === 'missing');
  const holds = ({ fits, evidence }: Findings) => fits && columns.every((index) => isPlain(evidence[index]));
  return { columns, splits: [...findings.keys()].filter((split) => holds(findings[split])) };
}

function rereadAll(plan: TextPlan): Revision {
  return { plan: { ...plan, revision: plan.revision + 1 }, reread: [...plan.splits.keys()] };
}

function reviseSizes(context: ReduceContext, plan: TextPlan, reports: readonly TextReport[]): Revision | undefined {
  if (reports.every(({ findings }) => findings)) return undefined;
  const measured = new Map(reports.flatMap(({ unpacked }) => [...unpacked]));
  return rereadAll(
    withSplits(context, { ...plan, states: plan.states.map((state, file) => measured.get(file) ?? state) }),
  );
}

function reviseStarts(plan: TextPlan, reports: readonly TextReport[]): Revision | undefined {
  const quoteStarts = new Map(plan.quoteStarts);
  const reread: number[] = [];
  let inQuotes = false;
  for (const [split, { ranges }] of reports.entries()) {
    for (const [position, range] of ranges.entries()) {
      if (plan.splits[split][position].start === 0) inQuotes = false;
      if (range.startedInQuotes !== inQuotes) {
        quoteStarts.set(split, inQuotes);
        reread.push(split);
      }
      inQuotes = range.endsInQuotes[Number(inQuotes)];
    }
  }
  return reread.length > 0 ? { plan: { ...plan, quoteStarts, revision: plan.revision + 1 }, reread } : undefined;
}

/** For each split, the lines of its first file that earlier splits hold. */
function countLinesBefore(reports: readonly TextReport[]): number[] {
  const lines = new Map<number, number>();
  return reports.map(({ ranges }) => {
    const before = lines.get(ranges[0].file) ?? 0;
    for (const range of ranges) lines.set(range.file, (lines.get(range.file) ?? 0) + range.lines);
    return before;
  });
}

/** Whether rows that were read by the guess, and fitted it, are the rows that the chosen reading gives. */
function readsAlike(chosen: ColumnReading, guess: ColumnReading): boolean {
  const plain = ({ mark = '.', order, ...rest }: ColumnReading) => ({ ...rest, mark, order });
  return isDeepStrictEqual(plain(chosen), plain(guess));
}

/** What was detected of the files' form, where they all agree. */
function detectedForm(reports: readonly TextReport[]): Partial<InputSettings> {
  const layouts = reports.flatMap(({ ranges }) => ranges.flatMap(({ layout }) => layout ?? []));
  const shared = <Value>(of: (layout: (typeof layouts)[number]) => Value) => consensus(layouts.map(of));
  return definedIn({
    delimiter: shared(({ dialect }) => dialect.delimiter),
    quote: shared(({ dialect }) => (dialect.quote || 'none') as InputSettings['quote']),
    escape: shared(
      ({ dialect }) => (dialect.dump ? 'dump' : dialect.escape ? 'backslash' : 'double') as InputSettings['escape'],
    ),
    header: shared(({ header }) => header),
    skipRows: shared(({ skipRows }) => skipRows),
    encoding: shared(({ encoding }) => encoding),
  });
}

/** The decimal mark and the order of dates, where every column that has one agrees. */
function detectedValues(
  plan: TextPlan,
  columns: readonly Candidate[],
  readings: readonly ColumnReading[],
): Partial<InputSettings> {
  const order = consensus(readings.map((reading) => reading.order));
  const dated = columns[readings.findIndex((reading) => reading.order)];
  const [example] = dated ? examplesOf(dated.evidence, 'dayFirst', 'monthFirst', 'eitherFirst') : [];
  return definedIn({
    decimal: plan.marks ? undefined : consensus(readings.map(({ mark }) => mark)),
    dateFormat: order && example && dateFormatOf(example.text, order),
  });
}

function definedIn<Settings extends object>(settings: Settings): Settings {
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined)) as Settings;
}
