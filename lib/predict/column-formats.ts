import { isDeepStrictEqual } from 'node:util';
import type { Column } from '../columns/columns.js';
import { ZONED_TIMESTAMP } from '../columns/columns.js';
import type { ColumnFormat, Preparation } from '../columns/preparation.js';
import type { Step } from '../job/schema/prepare.js';
import { folded } from '../prepare/builder.js';
import { Choices } from '../prepare/trained/choices.js';
import { namedIn } from '../prepare/trained/entries.js';
import { holdsLongIds, isExact } from '../prepare/trained/types.js';
import { unbound } from '../sql/params.js';

/** How the reader is to read the columns of new rows, before a job's steps. */
export function columnFormatsFor(
  { inputs, habits = [], training }: Preparation,
  written: readonly Step[],
): ColumnFormat[] {
  const choices = new Choices(training);
  const steps = written.map((step) => choices.expandAsTrained(step));
  const own = steps.filter((step) => !training?.steps.some((trained) => isSameStep(trained, step)));
  // A model of the first release does not tell which of the job's steps were training's too.
  const renames = training ? own : [];
  const mayMend = namedIn(
    own.filter(
      (step) => step.derive || step.cast || step.filter || step.aggregate || step.pivot || step.join || step.sql,
    ),
  );
  // The first release recorded only some of how a column was read, so its models leave the rest to the file.
  const fixed = training !== undefined;
  const columnFormatOf = (column: Column, known: readonly ColumnFormat[] = []): ColumnFormat => {
    const { name, type, sqlType } = column;
    const source = renames.reduceRight(nameBefore, name);
    // A step of the job's own may be there to mend or convert the column. But text such as 1.10 must reach it whole.
    const isOpen = type === 'other' || holdsLongIds(column) || (type !== 'text' && (mayMend(name) || mayMend(source)));
    return {
      ...(fixed && type === 'text' && { nulls: [], trim: false }),
      ...known.find((columnFormat) => columnFormat.column === name),
      column: source,
      fixed,
      type: isOpen ? undefined : isExact(column) ? 'integer' : type,
      zoned: sqlType === ZONED_TIMESTAMP,
    };
  };
  // After an aggregate, an input may have the name of another column that went into it.
  const [isNamed, isRepeated] = [namedIn(steps), namedIn(steps.filter((step) => !own.includes(step)))];
  const isInput = (name: string) => inputs.some((input) => input.name === name);
  const beforeSteps = training?.columns.filter(({ name }) => (isInput(name) ? isRepeated : isNamed)(name)) ?? [];
  return [
    ...beforeSteps.map((column) => columnFormatOf(column, training?.habits)),
    ...inputs
      .filter(({ name }) => beforeSteps.every((other) => other.name !== name))
      .map((column) => columnFormatOf(column, habits)),
  ];
}

/** Whatever the values of their params. */
function isSameStep(one: Step, other: Step): boolean {
  const written = (step: Step) =>
    JSON.parse(JSON.stringify(step), (_, value) => (typeof value === 'string' ? unbound(value) : value));
  return isDeepStrictEqual(written(one), written(other));
}

function nameBefore(name: string, { rename = {} }: Step): string {
  return Object.keys(rename).find((old) => folded(rename[old]) === folded(name)) ?? name;
}
