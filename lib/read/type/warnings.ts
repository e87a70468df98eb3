import type { InputSettings } from '../../job/schema/input.js';
import { UserError } from '../../job/user-error.js';
import { countOf, listOf, quoted } from '../../job/wording.js';
import { dateFormatOf } from '../../values/date-format.js';
import type { FileLine } from '../source/files.js';
import { countOfKinds, type Evidence, type Example, examplesOf } from './evidence.js';
import {
  asIfDeclared,
  type Candidate,
  type ColumnReading,
  GROUPED,
  type Inference,
  inferColumns,
  MARKED,
  sharedMark,
  sharedOrder,
  WORDS,
} from './readings.js';

export type ValueWarning = [code: string, message: string];

const ZERO_LED_NAME = /(^|[^a-z])(zip|post(al)?[ _]?code|plz|fips|phone)/i;

interface Case extends Candidate {
  readonly reading: ColumnReading;
  readonly inference: Inference;
  /** A value with its place. */
  show(example: Example): string;
}

/** What a user must be told about how the columns were read. */
export function warningsAbout(
  columns: readonly Candidate[],
  readings: readonly ColumnReading[],
  settings: InputSettings,
  describe: (place: FileLine) => string,
  timeZone = 'UTC',
): ValueWarning[] {
  const show = (example: Example) => `${quoted(example.text)} (${describe(example)})`;
  const inferences = inferColumns(columns, settings);
  const cases = columns.map((column, index) => ({
    ...column,
    reading: readings[index],
    inference: inferences[index],
    show,
  }));
  const markShown = sharedMark(cases.map(({ inference }) => inference)) !== undefined;
  const orderShown = sharedOrder(cases.map(({ inference }) => inference)) !== undefined;
  const warnings = cases.flatMap((each) => [
    strayValues(each),
    lookalikes(each),
    placeholders(each),
    unitsInValues(each),
    unknownOrder(each, orderShown || each.columnFormat?.order !== undefined),
    unlikeTraining(each),
    shortYears(each),
    cutTimes(each),
    mixedZones(each, timeZone),
    mixedSymbols(each),
    unknownMark(each, settings, markShown),
    codeAsMissing(each, settings),
  ]);
  return [...warnings, mixedMarks(cases)].filter((warning) => warning !== undefined);
}

/** The same for the columns that the job casts, given how they were read and how the casts read them. */
export function warningsAboutCasts(
  columns: readonly Candidate[],
  readings: readonly ColumnReading[],
  casts: readonly ColumnReading[],
  ...rest: [settings: InputSettings, describe: (place: FileLine) => string, timeZone?: string]
): ValueWarning[] {
  if (!columns.some(({ cast }) => cast)) return [];
  // A value that does not fit is for the cast to refuse, since an earlier step may drop its row.
  const lenient = casts.map((reading) => ({ ...reading, declared: false }));
  // A model's new rows are cast by training's options, which leaves nothing in doubt.
  const asCast = columns.map((column) =>
    column.isTrained && column.columnFormat?.fixed ? column : asIfDeclared(column),
  );
  const warnings = warningsAbout(asCast, lenient, ...rest);
  const nulled = columns.flatMap(({ name, cast, evidence }, index): ValueWarning[] => {
    const words = missingIn(evidence).filter(({ text }) => !readings[index].nulls?.includes(text));
    if (!cast || words.length === 0) return [];
    const shown = listOf(words.map((word) => `${quoted(word.text)} (${rest[1](word)})`));
    const message = `The cast of column ${quoted(name)} reads ${shown} as missing.\nTo stop at such a value, set nulls to just what means missing.`;
    return [['cast-to-missing', message]];
  });
  return [...warnings.filter(([code]) => code !== 'nanoseconds-dropped'), ...nulled];
}

function missingIn(evidence: Evidence): Example[] {
  return [...new Map(examplesOf(evidence, 'missing', 'placeholder').map((each) => [each.text, each])).values()];
}

function codeAsMissing(
  { name, evidence, reading, kept, show }: Case,
  { nulls }: InputSettings,
): ValueWarning | undefined {
  const example = examplesOf(evidence, 'missing').find(({ text }) => text === 'NA');
  const [code] = examplesOf(evidence, 'code');
  const amongCodes = 4 * countOfKinds(evidence, 'code') >= countOfKinds(evidence, 'word');
  if (nulls || kept?.includes('NA') || !example || !code || !amongCodes || !reading.nulls?.includes('NA'))
    return undefined;
  return [
    'code-read-as-missing',
    `In column ${quoted(name)}, ${show(example)} was read as missing, though the column has codes such as ${quoted(code.text)}.\nIf it is a code, set nulls: [].`,
  ];
}

function strayValues({ name, evidence, inference, show }: Case): ValueWarning | undefined {
  const { family, members, strays, strayKinds } = inference;
  if (!family || strays === 0) return undefined;
  // Leading zeros in many rows are no accident: these are postcodes or the like.
  if (strayKinds.join() === 'id' && (strays > Math.max(2, members / 50) || ZERO_LED_NAME.test(name))) return undefined;
  const examples = examplesOf(evidence, ...strayKinds);
  // One or two words in place of most values, such as "ND", still leave a column of numbers.
  const placeholders = examples.length <= 2 && strayKinds.every((kind) => WORDS.includes(kind));
  if (strays > (placeholders ? 3 : 1) * members) return undefined;
  const found = `Column ${quoted(name)} was read as text, because among its ${countOf(members, family)} it has ${countOf(strays, 'other value')}: ${listOf(examples.map(show))}.`;
  const declare = `types: {${quoted(name)}: ${family === 'date' && evidence.counts.has('time') ? 'timestamp' : family}}`;
  if (!strayKinds.every((kind) => WORDS.includes(kind)))
    return [
      'stray-values',
      `${found}\nIf it is not text, correct them, or set ${declare}; with onBadRow: skip, rows that do not fit are set aside.`,
    ];
  const nulls = [...examples, ...missingIn(evidence)].map(({ text }) => JSON.stringify(text));
  return ['stray-values', `${found}\nIf they mean that the value is missing, set nulls: [${nulls.join(', ')}].`];
}

function lookalikes({ name, inference: { lookalike }, reading, show }: Case): ValueWarning | undefined {
  if (!lookalike || lookalike.isSure) return undefined;
  const { what, example, staysText } = lookalike;
  if (staysText) {
    return [
      'kept-as-text',
      `Column ${quoted(name)} was read as text, because its values look like ${what}, as in ${show(example)}.\nIf they are numbers, set types: {${quoted(name)}: number}.`,
    ];
  }
  if (reading.type === 'text') return undefined;
  return [
    'ambiguous-numbers',
    `Column ${quoted(name)} was read as numbers, though values such as ${show(example)} may be ${what}.\nIf they are, set types: {${quoted(name)}: text}; if not, set its type to number.`,
  ];
}

function placeholders({ name, evidence, reading, cast, show }: Case): ValueWarning | undefined {
  const examples = examplesOf(evidence, 'placeholder');
  if (examples.length === 0 || reading.type === 'text' || cast) return undefined;
  return [
    'read-as-missing',
    `In column ${quoted(name)}, ${listOf(examples.map(show))} ${examples.length > 1 ? 'were' : 'was'} read as missing, in ${countOf(countOfKinds(evidence, 'placeholder'), 'row')}.\nTo keep such marks, give the column the type text.`,
  ];
}

function unitsInValues({ name, evidence, inference, declared, show }: Case): ValueWarning | undefined {
  const measures = countOfKinds(evidence, 'measure');
  if (declared || measures <= inference.members || measures < 10 * countOfKinds(evidence, 'word', 'code', 'id'))
    return undefined;
  return [
    'units-in-values',
    `Column ${quoted(name)} was read as text, because its numbers have letters after them, as in ${show(examplesOf(evidence, 'measure')[0])}.\nTo use it as a number, take them off in a derive step.`,
  ];
}

function unknownOrder(
  { name, evidence, inference, reading, show }: Case,
  orderShown: boolean,
): ValueWarning | undefined {
  if (reading.lenient || inference.family !== 'date' || inference.strays > 0 || inference.order || orderShown)
    return undefined;
  const [example] = examplesOf(evidence, 'eitherFirst');
  if (!example) return undefined;
  const fault = `nothing in the input tells whether the day or the month comes first in ${show(example)}`;
  const remedy = `Set dateFormat to "${dateFormatOf(example.text, 'dayFirst')}" or "${dateFormatOf(example.text, 'monthFirst')}".`;
  if (reading.order)
    return [
      'ambiguous-dates',
      `Column ${quoted(name)} was read with the day first, as is usual with points, but ${fault}.\n${remedy}`,
    ];
  if (reading.declared) throw new UserError(`Column ${quoted(name)} cannot be read as dates: ${fault}.\n${remedy}`);
  return ['ambiguous-dates', `Column ${quoted(name)} was read as text, because ${fault}.\n${remedy}`];
}

function unlikeTraining({ name, evidence, reading: { lenient, mark, order }, show }: Case): ValueWarning | undefined {
  if (!lenient) return undefined;
  const contrary = order === 'dayFirst' ? 'monthFirst' : 'dayFirst';
  const otherMark = mark === ',' ? '.' : ',';
  const [example] = examplesOf(evidence, ...(order ? ([contrary] as const) : mark ? MARKED[otherMark] : []));
  const [open] = examplesOf(evidence, 'eitherFirst', ...GROUPED);
  if (!example || !open) return undefined;
  const [how, setting] = order
    ? [`the ${order === 'dayFirst' ? 'day' : 'month'} first`, `dateFormat: "${dateFormatOf(example.text, contrary)}"`]
    : [`a decimal ${mark === ',' ? 'comma' : 'point'}`, `decimal: "${otherMark}"`];
  return [
    'unlike-training',
    `In column ${quoted(name)}, ${show(open)} was read with ${how}, as the model's training rows were. But ${show(example)} is written the other way.\nIf the whole file is, set ${setting}.`,
  ];
}

function shortYears({ name, evidence, reading, show }: Case): ValueWarning | undefined {
  const [example] = examplesOf(evidence, 'shortYear');
  if (!example || reading.type === 'text') return undefined;
  return [
    'two-digit-years',
    `Column ${quoted(name)} has years of two digits, as in ${show(example)}. The last part was read as a year from 1969 to 2068.\nIf that is wrong, set dateFormat, or give the column the type text.`,
  ];
}

function cutTimes({ name, evidence, reading, show }: Case): ValueWarning | undefined {
  const [example] = examplesOf(evidence, 'nanoseconds');
  if (!example || reading.type === 'text') return undefined;
  return [
    'nanoseconds-dropped',
    `Column ${quoted(name)} has digits past the microsecond, as in ${show(example)}. They were dropped.\nTo keep them, give the column the type text.`,
  ];
}

function mixedZones({ name, evidence, reading, inference, show }: Case, timeZone: string): ValueWarning | undefined {
  const [example] = examplesOf(evidence, 'zoned');
  const bare = inference.members - countOfKinds(evidence, 'zoned');
  if (!example || reading.type !== 'timestamp' || bare <= 0) return undefined;
  return [
    'mixed-time-zones',
    `Column ${quoted(name)} has times with a zone, such as ${show(example)}, and ${countOf(bare, 'value')} with none, which were taken to be in ${timeZone}.\nIf they are local to another place, set timeZone.`,
  ];
}

function mixedSymbols({ name, evidence, reading, inference, show }: Case): ValueWarning | undefined {
  const symbols = [...evidence.counts.keys()].filter((kind) => kind.startsWith('symbol '));
  const percentages = countOfKinds(evidence, 'symbol %');
  if (reading.type === 'text' || (symbols.length < 2 && (percentages === 0 || percentages >= inference.members)))
    return undefined;
  return [
    'mixed-units',
    `The numbers in column ${quoted(name)} do not all have the same sign after or before them: see ${listOf(examplesOf(evidence, ...symbols).map(show))}. The signs were dropped and nothing was converted.\nIf the units differ, give the column the type text and convert it in a derive step.`,
  ];
}

function unknownMark(
  { name, evidence, reading, inference, columnFormat, show }: Case,
  { delimiter }: InputSettings,
  markShown: boolean,
): ValueWarning | undefined {
  const [example] = examplesOf(evidence, ...GROUPED);
  if (!example || !reading.mark || inference.mark || reading.mark === columnFormat?.mark) return undefined;
  const ordinary =
    reading.mark === '.' &&
    delimiter !== ';' &&
    (!evidence.counts.has('commaOrGroup') || evidence.counts.has('symbol $'));
  if (ordinary || (markShown && (reading.mark === '.' || delimiter !== ','))) return undefined;
  const role = example.text.includes(reading.mark) ? 'is the decimal mark' : 'separates thousands';
  return [
    'ambiguous-numbers',
    `In column ${quoted(name)}, ${show(example)} can be read in two ways. It was read as if the ${example.text.includes(',') ? 'comma' : 'point'} ${role}.\nIf that is wrong, set decimal: "${reading.mark === '.' ? ',' : '.'}".`,
  ];
}

function mixedMarks(cases: readonly Case[]): ValueWarning | undefined {
  const [point, comma] = (['.', ','] as const).map((mark) => {
    const kinds = [...MARKED[mark], mark === '.' ? 'pointOrGroup' : 'commaOrGroup'] as const;
    const column = cases.find(({ reading, evidence }) => reading.mark === mark && countOfKinds(evidence, ...kinds));
    return column && `${column.show(examplesOf(column.evidence, ...kinds)[0])} in ${quoted(column.name)}`;
  });
  if (!point || !comma) return undefined;
  return [
    'mixed-decimal-marks',
    `Some columns were read with a decimal point, such as ${point}, and others with a decimal comma, such as ${comma}.\nIf one kind is not numbers, set decimal to the mark of the other.`,
  ];
}
