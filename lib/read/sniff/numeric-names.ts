// Names may be numbers: years, ages, wavelengths or codes. Only how they differ from the rows below can show that.
import type { TextClassifier } from '../../values/classify.js';
import type { TextRecord } from '../source/scanner.js';
import { agreement, type Family, familyOf, numberIn } from './records.js';

interface RowsBelow {
  readonly body: readonly TextRecord[];
  readonly families: readonly (Family | undefined)[];
  readonly classify: TextClassifier;
}

const ROWS_TO_COMPARE = 100;
const LEAST_ROWS = 3;

/** Rising or falling years, or the 0, 1, 2 of pandas. */
export function isNumbered(record: TextRecord, { body, families }: RowsBelow): boolean {
  const numbersOf = ({ cells }: TextRecord) => cells.filter((cell, field) => families[field] && /^\d/.test(cell));
  const cells = numbersOf(record);
  if (cells.length === 0 || !cells.every((cell) => /^\d{1,4}$/.test(cell))) return false;
  const others = body
    .slice(0, 20)
    .filter((row) => row !== record)
    .flatMap(numbersOf);
  if (others.length === 0) return false;
  if (cells.every(isYear))
    return isOrdered(cells.map(Number)) && others.filter(isYear).length < others.length / (4 * cells.length);
  const counts = Number(cells[0]) <= 1 && cells.every((cell, index) => Number(cell) === Number(cells[0]) + index);
  return (
    counts &&
    (record.cells[0] === '' ||
      cells.length > 4 ||
      (cells.length > 1 && cells[0] === '0' && others.every((cell) => cell.includes('.'))))
  );
}

/** How likely it is that the numbers of a first row are names. Undefined if the row is like the rest. */
export function oddsOfNames(
  first: TextRecord,
  { body, families, classify }: RowsBelow,
): 'likely' | 'possible' | undefined {
  const rows = body.filter(({ start }) => start > first.start).slice(0, ROWS_TO_COMPARE);
  const valueAt = (row: TextRecord, field: number) => numberIn(row, field, classify);
  const isNumber = (field: number) => families[field] === 'number' && !Number.isNaN(valueAt(first, field));
  const fields = [...families.keys()].filter(isNumber);
  const numbersIn = (row: TextRecord) => fields.map((field) => valueAt(row, field));
  const names = numbersIn(first);
  if (names.length === 0 || rows.length < 2 || new Set(names).size < names.length) return undefined;
  const hasCorner = !familyOf(classify(first.cells[0]));
  // A matrix has the same names down its side.
  if (hasCorner && names.length > 1 && rows.every((row, at) => at >= names.length || valueAt(row, 0) === names[at]))
    return 'likely';

  const isRare = (holds: (numbers: number[]) => boolean) => rows.map(numbersIn).filter(holds).length < rows.length / 2;
  const areYears = (numbers: number[]) => numbers.every((number) => isYear(String(number)));
  const isRunOfYears = (numbers: number[]) =>
    areYears(numbers) && isEven(numbers) && (numbers.length > 2 || Math.abs(numbers[1] - numbers[0]) === 1);
  if (isRunOfYears(names) && isRare(isRunOfYears)) return isRare(areYears) ? 'likely' : 'possible';

  const columns = fields.map((field) => rows.map((row) => valueAt(row, field)).filter(Number.isFinite));
  const inMost = (holds: (values: number[], at: number) => boolean) =>
    columns.filter((values, at) => values.length >= LEAST_ROWS && holds(values, at)).length > names.length / 2;
  const areFar = inMost((values, at) => {
    const [least, most] = [Math.min(...values), Math.max(...values)];
    return Math.max(least - names[at], names[at] - most) > 2 * (most - least);
  });
  const aloneAreWhole =
    fields.every((field) => /^\d+$/.test(first.cells[field])) &&
    inMost((values) => values.filter(Number.isInteger).length <= values.length / 4);
  if (names.length === 1) return areFar && aloneAreWhole ? 'possible' : undefined;
  // One row in 360 has six numbers in order by chance.
  const aloneAreOrdered = names.length > 5 && isOrdered(names) && !rows.map(numbersIn).some(isOrdered);
  if (!areFar && !aloneAreWhole && !aloneAreOrdered) return undefined;
  const isLabelled = agreement(first, families, classify).differing > 0 || first.cells[0] === '';
  const isScale = names.length > (hasCorner ? 2 : 3) && isEven(names);
  const signs = [areFar, aloneAreWhole, aloneAreOrdered, isLabelled, isScale].filter(Boolean);
  return names.length > 2 && isOrdered(names) && signs.length > 1 ? 'likely' : 'possible';
}

function isYear(cell: string): boolean {
  return /^((1[89]|20)\d\d|2100)$/.test(cell);
}

function stepsOf(numbers: readonly number[]): number[] {
  return numbers.slice(1).map((number, index) => number - numbers[index]);
}

function isOrdered(numbers: readonly number[]): boolean {
  const steps = stepsOf(numbers);
  return steps.every((step) => step > 0) || steps.every((step) => step < 0);
}

function isEven(numbers: readonly number[]): boolean {
  return stepsOf(numbers).every((step, _, [first]) => Math.abs(step / first - 1) < 1e-6);
}
