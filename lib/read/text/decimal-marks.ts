// Each file has its own decimal mark. Where an input's files differ, its columns are read as if all had a point: in
// a file with a comma the two marks trade places, in its values and in what they show.
import { quoted } from '../../job/wording.js';
import type { DecimalMark, ValueKind } from '../../values/value.js';
import { formatOf } from '../formats/index.js';
import { describePlace } from '../plan/bad-rows.js';
import type { RangeReport } from '../split/range.js';
import { countOfKinds, type Evidence, examplesOf } from '../type/evidence.js';
import { type Candidate, GROUPED, inferColumns, MARKED } from '../type/readings.js';
import type { ValueWarning } from '../type/warnings.js';
import { valueSettings } from './columns.js';
import type { DecimalMarks, TextPlan } from './state.js';

/** What a column's numbers show in a range, as bits. */
const SIGNS = { point: 1, comma: 2, pointOrGroup: 4, commaOrGroup: 8 };
const BOTH = SIGNS.point | SIGNS.comma;
const TWINS: readonly [ValueKind, ValueKind][] = [
  ['point', 'comma'],
  ['commaGroups', 'pointGroups'],
  ['pointOrGroup', 'commaOrGroup'],
];
const TWIN_OF = new Map<string, ValueKind>([...TWINS, ...TWINS.map(([one, other]) => [other, one] as const)]);

/** Whether an input's files are free to differ in their mark. */
export function mayDifferInMark({ files, settings, columnFormats }: TextPlan): boolean {
  return (
    files.length > 1 && !settings.decimal && !formatOf(settings).hasNumbers && !columnFormats.some(({ fixed }) => fixed)
  );
}

export function isTraded({ marks }: TextPlan, file: number, column: number): boolean {
  return Boolean(marks?.withComma.has(file) && marks.traded.has(column));
}

export function signsOfMark(evidence: Evidence): number {
  const bit = (sign: number, ...kinds: ValueKind[]) => (countOfKinds(evidence, ...kinds) > 0 ? sign : 0);
  return (
    bit(SIGNS.point, ...MARKED['.']) |
    bit(SIGNS.comma, ...MARKED[',']) |
    bit(SIGNS.pointOrGroup, 'pointOrGroup') |
    bit(SIGNS.commaOrGroup, 'commaOrGroup')
  );
}

export function withMarksTraded({ counts, examples }: Evidence): Evidence {
  // A decimal comma is no sign of a survey's picks.
  const traded = <Kind extends string, Item>(items: Map<Kind, Item>) =>
    new Map(
      [...items]
        .filter(([kind]) => !/pick/i.test(kind))
        .map(([kind, item]) => [(TWIN_OF.get(kind) ?? kind) as Kind, item]),
    );
  return { counts: traded(counts), examples: traded(examples) };
}

/** A file shows its mark itself, or else goes by those with its delimiter, or else by what is usual with that delimiter. */
export function marksByFile(
  plan: TextPlan,
  columns: readonly Candidate[],
  ranges: readonly RangeReport[],
): DecimalMarks | undefined {
  if (!mayDifferInMark(plan)) return undefined;
  const delimiters = new Map(ranges.flatMap(({ file, layout }) => (layout ? [[file, layout.dialect.delimiter]] : [])));
  const settings = { ...valueSettings(plan), ...([...delimiters.values()].includes(';') && { delimiter: ';' }) };
  const numeric = inferColumns(columns, settings).flatMap(({ family, strayKinds }, index) =>
    family === 'number' && strayKinds.every((kind) => TWIN_OF.has(kind)) ? [index] : [],
  );
  const byFile = new Map<number, number>();
  const byDelimiter = new Map<string | undefined, number>();
  let inAll = 0;
  for (const { file, markSigns } of ranges) {
    const signs = numeric.reduce((all, index) => all | (markSigns?.[index] ?? 0), 0);
    if (signs === 0) continue;
    byFile.set(file, (byFile.get(file) ?? 0) | signs);
    byDelimiter.set(delimiters.get(file), (byDelimiter.get(delimiters.get(file)) ?? 0) | signs);
    inAll |= signs;
  }
  // Then the marks differ by column, or some value is a slip.
  if ([...byFile.values()].some((signs) => (signs & BOTH) === BOTH)) return undefined;
  const isOneDialect = new Set(delimiters.values()).size === 1;
  if (isOneDialect && (inAll & BOTH) !== BOTH) return undefined;
  const [withComma, guessed] = [new Set<number>(), [] as number[]];
  for (const [file, signs] of byFile) {
    const delimiter = delimiters.get(file);
    const shown = markOf(signs) ?? markOf(byDelimiter.get(delimiter));
    const isUsual = delimiter === ';' && (signs & SIGNS.commaOrGroup || inAll & SIGNS.comma);
    if (shown ? shown === ',' : isUsual) withComma.add(file);
    // As in a file by itself, 1.250 is a fraction unless semicolons part the fields.
    if (!shown && (delimiter === ';' || signs & SIGNS.commaOrGroup || inAll & SIGNS.comma)) guessed.push(file);
  }
  // Where all have a comma and the first file shows so, the columns' readings have it too.
  const isShown = withComma.has(plan.first.position) && (inAll & SIGNS.comma) !== 0;
  const agree = withComma.size === 0 || (withComma.size === byFile.size && isShown);
  return { traded: new Set(agree ? [] : numeric), withComma, guessed };
}

function markOf(signs = 0): DecimalMark | undefined {
  return (signs & BOTH) === SIGNS.point ? '.' : (signs & BOTH) === SIGNS.comma ? ',' : undefined;
}

/** Tells of the files whose own numbers leave their mark open. */
export function warningsAboutMarks(
  plan: TextPlan,
  marks: DecimalMarks | undefined,
  columns: readonly Candidate[],
): ValueWarning[] {
  const { files } = plan;
  if (!marks || marks.guessed.length === 0) return [];
  const [file] = marks.guessed;
  const example = columns
    .flatMap(({ evidence }) => examplesOf(evidence, ...GROUPED))
    .find((each) => each.file === file);
  const what = example
    ? `${quoted(example.text)} (${describePlace(plan, example)})`
    : `a number such as 1,250 or 1.250 in ${files[file].name}`;
  const mark = marks.withComma.has(file) ? 'comma' : 'point';
  return [
    [
      'ambiguous-numbers',
      `The files differ in their dialect, and ${what} can be read in two ways. That file was read with a decimal ${mark}, going by its delimiter.\nIf that is wrong, read it in a job of its own, and set decimal.`,
    ],
  ];
}
