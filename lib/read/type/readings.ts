import type { ColumnFormat } from '../../columns/preparation.js';
import type { InputSettings } from '../../job/schema/input.js';
import { MISSING_TEXT } from '../../values/classify.js';
import { orderOf } from '../../values/date-format.js';
import type { DateOrder, DecimalMark, ValueKind } from '../../values/value.js';
import { formatOf } from '../formats/index.js';
import type { DeclaredType } from '../source/names.js';
import { countOfKinds, type Evidence, examplesOf } from './evidence.js';
import { type Lookalike, lookalikesIn } from './lookalikes.js';

/** How to turn a column's text into values. */
export interface ColumnReading {
  readonly type: DeclaredType;
  /** Whether `types` set it, so that a value which does not fit is a bad row and not a reason to change it. */
  readonly declared: boolean;
  /** Each is there only if it matters. */
  readonly mark?: DecimalMark;
  readonly order?: DateOrder;
  readonly nulls?: readonly string[];
  readonly zoned?: boolean;
  readonly lenient?: boolean;
}

export interface Candidate {
  readonly name: string;
  readonly declared?: DeclaredType;
  /** Whether that type is the column format's, as opposed to one that `types` gives. */
  readonly isTrained?: boolean;
  /** The type that the job casts its text to. */
  readonly cast?: DeclaredType;
  /** The usual spellings of a missing value that the job's comparisons make values. */
  readonly kept?: readonly string[];
  readonly columnFormat?: ColumnFormat;
  readonly evidence: Evidence;
}

/** What a column's evidence says, before the other columns are asked. */
export interface Inference {
  /** What most of its values are, words aside. */
  readonly family?: 'number' | 'date' | 'boolean';
  readonly members: number;
  /** The kinds in it that the family cannot hold, and how many such values there are. */
  readonly strayKinds: readonly ValueKind[];
  readonly strays: number;
  readonly mark?: DecimalMark;
  readonly order?: DateOrder;
  readonly lookalike?: Lookalike;
}

export const WORDS: readonly ValueKind[] = ['word', 'code', 'measure'];
export const MARKED: Record<DecimalMark, ValueKind[]> = {
  '.': ['point', 'commaGroups'],
  ',': ['comma', 'pointGroups'],
};
export const GROUPED: readonly ValueKind[] = ['pointOrGroup', 'commaOrGroup'];
const SURE_NUMBERS: ValueKind[] = ['integer', 'bigInteger', 'exponent', ...MARKED['.'], ...MARKED[','], ...GROUPED];
const DATES: ValueKind[] = ['date', 'dateOrInteger', 'dayFirst', 'monthFirst', 'eitherFirst'];
const ALL: ValueKind[] = [...WORDS, 'id', 'numberOrCode', 'boolean', ...SURE_NUMBERS, ...DATES];

/** The one reading of each column that holds for all its values. What one column leaves open, the others may settle. */
export function chooseReadings(columns: readonly Candidate[], settings: InputSettings): ColumnReading[] {
  const inferences = inferColumns(columns, settings);
  const commaLikely = settings.delimiter === ';' && columns.some(({ evidence }) => evidence.counts.has('commaOrGroup'));
  const [shownMark, shownOrder] = [sharedMark(inferences), sharedOrder(inferences)];
  return columns.map((column, index): ColumnReading => {
    const { evidence, columnFormat } = column;
    if (columnFormat?.fixed && column.declared) return fixedReading(column, column.declared, columnFormat, settings);
    const usualMark = shownMark ?? columnFormat?.mark ?? (commaLikely ? ',' : '.');
    const usualOrder = shownOrder ?? columnFormat?.order ?? customaryOrder(evidence);
    const { family, strays, mark = usualMark, order = usualOrder } = inferences[index];
    const declared = column.declared !== undefined;
    const needsOrder = countOfKinds(evidence, 'dayFirst', 'monthFirst', 'eitherFirst') > 0;
    const found = strays > 0 || (needsOrder && !order) ? 'text' : typeOf(evidence, family, mark);
    const type = column.declared ? widened(column, column.declared, mark) : found;
    if (type === 'text') return { type, declared, nulls: settings.nulls ?? columnFormat?.nulls ?? missingText(column) };
    if (type === 'date' || type === 'timestamp') {
      const zoned = type === 'timestamp' && (columnFormat?.zoned ?? evidence.counts.has('zoned'));
      return { type, declared, order: needsOrder ? order : undefined, zoned };
    }
    return {
      type,
      declared,
      mark: countOfKinds(evidence, ...MARKED['.'], ...MARKED[','], ...GROUPED) ? mark : undefined,
    };
  });
}

/** The readings that the columns would have if their casts were declared types. */
export function chooseCastReadings(columns: readonly Candidate[], settings: InputSettings): ColumnReading[] {
  return chooseReadings(columns.map(asIfDeclared), settings);
}

export function asIfDeclared(column: Candidate): Candidate {
  return column.cast ? { ...column, declared: column.cast, isTrained: false, columnFormat: undefined } : column;
}

/** How a model reads its new rows: each value as in training, whatever the other values show. */
function fixedReading(
  column: Candidate,
  declared: DeclaredType,
  columnFormat: ColumnFormat,
  settings: InputSettings,
): ColumnReading {
  // A workbook's own numbers come with a point, whatever the training file had.
  const { hasNumbers, records } = formatOf(settings);
  const isNative =
    hasNumbers && records === 'delimited' && !countOfKinds(column.evidence, 'commaOrGroup', ...MARKED[',']);
  const mark = isNative ? '.' : (settings.decimal ?? columnFormat.mark ?? '.');
  const type = widened(column, declared, mark);
  if (type === 'text') return { type, declared: true, nulls: settings.nulls ?? columnFormat.nulls ?? MISSING_TEXT };
  const reading = { type, declared: true, lenient: true };
  if (type !== 'date' && type !== 'timestamp') return { ...reading, mark };
  const order = orderOf(settings.dateFormat ?? '') ?? columnFormat.order;
  return { ...reading, order, zoned: type === 'timestamp' && Boolean(columnFormat.zoned) };
}

/** A model's new rows may hold fractions where training had whole numbers, and times of day where it had days. */
function widened({ evidence, isTrained }: Candidate, type: DeclaredType, mark: DecimalMark): DeclaredType {
  if (!isTrained) return type;
  return type === 'integer' || type === 'date' ? typeOf(evidence, type === 'date' ? type : 'number', mark) : type;
}

export function inferColumns(columns: readonly Candidate[], settings: InputSettings): Inference[] {
  const lookalikes = lookalikesIn(columns, settings);
  return columns.map((column, index) => {
    const lookalike = lookalikes[index];
    const asRead = lookalike?.staysText ? { ...column, declared: 'text' as const } : column;
    return { ...inferColumn(asRead, settings), lookalike };
  });
}

function inferColumn({ evidence, declared, columnFormat }: Candidate, settings: InputSettings): Inference {
  const fixed = columnFormat?.fixed ? columnFormat : undefined;
  const count = (...kinds: readonly ValueKind[]) => countOfKinds(evidence, ...kinds);
  const inference = (family: Inference['family'], kinds: readonly ValueKind[]): Inference => {
    const strayKinds = ALL.filter((kind) => !kinds.includes(kind) && count(kind) > 0);
    return { family, members: count(...kinds), strayKinds, strays: declared ? 0 : count(...strayKinds) };
  };
  const [numbers, dates, booleans] = [count(...SURE_NUMBERS), count(...DATES), count('boolean')];
  if (declared === 'text' || numbers + dates + booleans === 0) return inference(undefined, []);
  if (booleans > numbers + dates) return inference('boolean', ['boolean']);
  if (dates > numbers && (count('dateOrInteger') < dates || numbers === 0)) {
    const order =
      orderOf(settings.dateFormat ?? '') ??
      fixed?.order ??
      commoner(['dayFirst', count('dayFirst')], ['monthFirst', count('monthFirst')]);
    const contrary = order === 'dayFirst' ? 'monthFirst' : 'dayFirst';
    return {
      ...inference(
        'date',
        DATES.filter((kind) => kind !== contrary),
      ),
      order,
    };
  }
  // JSON and workbooks write their own numbers with a point, whatever their text does.
  const native =
    formatOf(settings).hasNumbers &&
    count(...MARKED[',']) === 0 &&
    count('point') + (settings.decimal ? 0 : count('pointOrGroup')) > 0;
  const mark = native
    ? '.'
    : (settings.decimal ?? fixed?.mark ?? commoner(['.', count(...MARKED['.'])], [',', count(...MARKED[','])]));
  const unfit: ValueKind[] = [...MARKED[mark === ',' ? '.' : ',']];
  const fractions = count('point', 'comma', 'exponent', ...GROUPED);
  if (fractions + count('numberOrCode') > 0) unfit.push('bigInteger');
  // Among long runs of digits, 1234e5 is one more id.
  if (fractions === 0 && examplesOf(evidence, 'numberOrCode').some(({ text }) => /\d/.test(text)))
    unfit.push('numberOrCode');
  const kinds: ValueKind[] = [...SURE_NUMBERS, 'numberOrCode', 'dateOrInteger'];
  return {
    ...inference(
      'number',
      kinds.filter((kind) => !unfit.includes(kind)),
    ),
    mark,
  };
}

/** The decimal mark of the numeric columns that show one, if they agree. */
export function sharedMark(inferences: readonly Inference[]): DecimalMark | undefined {
  return consensus(inferences.map(({ mark, strays }) => (strays ? undefined : mark)));
}

/** The order of day and month in the columns that show one, if they agree. */
export function sharedOrder(inferences: readonly Inference[]): DateOrder | undefined {
  return consensus(inferences.map(({ order, strays }) => (strays ? undefined : order)));
}

export function consensus<Choice>(choices: readonly (Choice | undefined)[]): Choice | undefined {
  const made = new Set(choices.filter((choice) => choice !== undefined));
  return made.size === 1 ? [...made][0] : undefined;
}

/** Whether a sample shows a column to be plain text, so that no other row can change its reading or a warning. */
export function isPlainText({ evidence, declared }: Candidate): boolean {
  return (
    declared === 'text' || (!declared && countOfKinds(evidence, ...WORDS, 'id') > 0.75 * countOfKinds(evidence, ...ALL))
  );
}

/** Nearly all who write dates with points put the day first. */
function customaryOrder(evidence: Evidence): DateOrder | undefined {
  return evidence.counts.get('dotted') === countOfKinds(evidence, 'eitherFirst') ? 'dayFirst' : undefined;
}

function typeOf(evidence: Evidence, family: Inference['family'], mark: DecimalMark): DeclaredType {
  if (family === 'date') return evidence.counts.has('time') ? 'timestamp' : 'date';
  if (family !== 'number') return family ?? 'text';
  const fraction = mark === '.' ? 'pointOrGroup' : 'commaOrGroup';
  return countOfKinds(evidence, 'point', 'comma', 'exponent', 'numberOrCode', fraction) > 0 ? 'number' : 'integer';
}

/** Among codes such as DE and FR, or EU and APAC, NA is Namibia or North America. */
function missingText({ name, evidence }: Candidate): string[] {
  const examples = examplesOf(evidence, 'word', 'code').map(({ text }) => text);
  const answers = examples.some((text) => /^(YES|OFF|ERROR|FAIL)$/.test(text));
  const codes = evidence.counts.has('code') && !answers && examples.every((text) => text === text.toUpperCase());
  const mostlyCodes = countOfKinds(evidence, 'code') > 2 * countOfKinds(evidence, 'word') && !answers;
  const namedForCodes = examples.length === 0 && /country|iso|region|continent/i.test(name);
  return codes || mostlyCodes || namedForCodes ? MISSING_TEXT.filter((text) => text !== 'NA') : MISSING_TEXT;
}

function commoner<Choice extends string>(one: [Choice, number], other: [Choice, number]): Choice | undefined {
  if (one[1] + other[1] === 0) return undefined;
  return other[1] > one[1] ? other[0] : one[0];
}
