// Rows between the names and the values: units, a survey's questions and ids, or the further levels of pandas' columns.
import type { TextClassifier } from '../../values/classify.js';
import type { TextRecord } from '../source/scanner.js';
import { agreement, type Family, filledFields, NO_VALUE } from './records.js';

const MOST_ROWS = 4;
const ENCLOSED = /^([([{].*[)\]}]|-+)$/;

/** The leading `rows` that belong to the header. */
export function subheaderOf(
  header: TextRecord,
  rows: readonly TextRecord[],
  families: readonly (Family | undefined)[],
  classify: TextClassifier,
): TextRecord[] {
  if (rows.length > 1 && isRule(rows[0]) && !rows.slice(1, -1).some(isRule)) return [rows[0]];
  const hasValues = (record: TextRecord) => {
    const { agreeing, differing } = agreement(record, families, classify);
    // A unit may be 1.
    return 8 * agreeing > differing;
  };
  const leading = rows.slice(0, Math.min(MOST_ROWS, rows.length - 1));
  const firstRow = leading.findIndex(hasValues);
  const candidates = firstRow < 0 ? leading : leading.slice(0, firstRow);
  if (candidates.length === 0) return [];
  const body = rows.slice(candidates.length);
  if (candidates.length === 1 && areChoices(candidates[0], header, body, families)) return candidates;
  const typedCells = ({ cells }: TextRecord) => cells.filter((_, field) => families[field]);
  const isUnit = (cell: string) => cell === '' || ENCLOSED.test(cell);

  // A first row with stray words is still a row.
  const isRow = (record: TextRecord) =>
    (record.count !== header.count && record.count !== body[0].count) ||
    record.cells.join() === header.cells.join() ||
    typedCells(record).some((cell) => NO_VALUE.test(cell)) ||
    record.cells.some((cell, field) => !isUnit(cell) && body.some(({ cells }) => cells[field] === cell));
  const isAllEnclosed = ({ cells }: TextRecord) => cells.length > 1 && cells.every((cell) => ENCLOSED.test(cell));
  const isEvident = (record: TextRecord) => {
    if (isAllEnclosed(record))
      return !body.some(isAllEnclosed) && (families.some(Boolean) || /^[{-]/.test(record.cells[0]));
    const { differing } = agreement(record, families, classify);
    const typed = typedCells(record);
    const restAreUnits = record.cells.every((cell, field) => families[field] || isUnit(cell));
    const isLabel = (cell: string, field: number) =>
      cell.endsWith('?') || (cell !== '' && folded(cell) === folded(header.cells[field] ?? ''));
    if (
      differing > 0 &&
      record.cells.some(
        (cell, field) =>
          cell.length > 1 && isLabel(cell, field) && !body.some(({ cells }) => isLabel(cells[field] ?? '', field)),
      )
    )
      return true;
    const isFormats = record.cells.every((cell) => classify(cell).kind === 'measure');
    if (differing > 1) return new Set(typed).size > 1 || restAreUnits || isFormats;
    if (differing === 1) return typed.every(isUnit) || (restAreUnits && record.count > 1);
    // The name of pandas' index, under levels that have none.
    const levels = [header, ...candidates.slice(0, candidates.indexOf(record))];
    return levels.length > 1 && filledFields(record).join() === '0' && levels.every(({ cells }) => cells[0] === '');
  };
  const end = candidates.findIndex(isRow);
  const possible = end < 0 ? candidates : candidates.slice(0, end);
  return possible.slice(0, possible.findLastIndex(isEvident) + 1);
}

/** The line that Markdown and databases' shells draw under the names. */
function isRule({ cells }: TextRecord): boolean {
  return cells.some(Boolean) && cells.every((cell) => /^([+:]?[-=]{3}[-=+:]*|\+-[-+]*\+)?$/.test(cell));
}

/** A survey's choices and kinds of answer, with nothing where every row has its id. */
function areChoices(
  record: TextRecord,
  header: TextRecord,
  body: readonly TextRecord[],
  families: readonly (Family | undefined)[],
): boolean {
  const columnAt = (field: number) => body.map(({ cells }) => cells[field]);
  const lacks = (field: number) => Boolean(families[field]) && !record.cells[field] && columnAt(field).every(Boolean);
  if (record.count !== header.count || !lacks(0)) return false;
  const filled = filledFields(record);
  const isNew = (field: number) => !columnAt(field).includes(record.cells[field]);
  // The names leave gaps for a question's further choices, and whoever picks a choice repeats it.
  if (filled.some((field) => !header.cells[field])) return true;
  const hasFewValues = (field: number) => new Set(columnAt(field)).size <= body.length / 2;
  return (
    [...families.keys()].filter(lacks).length > 1 &&
    filled.every(isNew) &&
    filled.some((field) => families[field] || hasFewValues(field))
  );
}

function folded(name: string): string {
  return name.replace(/[\s_]/g, '').toLowerCase();
}

/** pandas puts the name of its index alone in a last row, and columns that share a name differ in the rows between. */
export function withLevels(names: readonly string[], subheader: readonly TextRecord[]): string[] {
  const last = subheader.at(-1);
  if (!last || isRule(last) || filledFields(last).join() !== '0' || (subheader.length === 1 && names[0]))
    return [...names];
  const levels = subheader.slice(0, -1);
  return names.map((name, field) => {
    if (field === 0) return last.cells[0];
    const isShared = names.indexOf(name) !== names.lastIndexOf(name);
    return isShared ? [name, ...levels.map(({ cells }) => cells[field])].filter(Boolean).join('_') : name;
  });
}
