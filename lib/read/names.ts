import type { InputSettings } from '../job/schema/input.js';
import { UserError } from '../job/user-error.js';
import { formatCount, listOf, quoted } from '../job/wording.js';
import type { ColumnType } from '../result/profile.js';
import { findColumn } from '../table/columns.js';
import { MOST_COLUMNS } from './limits.js';

export type DeclaredType = Exclude<ColumnType, 'other'>;

/** Names that DuckDB can hold: none blank, and no two the same but for case. A repeat gets _2, _3 and so on. */
export function usableNames(written: readonly string[]): string[] {
  const tidy = written.map((name) =>
    name
      .normalize()
      .replace(/\s*[\p{Cc}\ufeff]+\s*/gu, ' ')
      .trim(),
  );
  const reserved = new Set(tidy.map((name) => name.toLowerCase()));
  const taken = new Set<string>();
  return tidy.map((name) => {
    const stem = name || 'unnamed';
    let usable = stem;
    const isFree = () => !taken.has(usable.toLowerCase()) && (usable === name || !reserved.has(usable.toLowerCase()));
    for (let suffix = 2; !isFree(); suffix++) usable = `${stem}_${suffix}`;
    taken.add(usable.toLowerCase());
    return usable;
  });
}

export function checkColumnCount(count: number, source: string): void {
  if (count <= MOST_COLUMNS) return;
  throw new UserError(
    `${source} has ${formatCount(count)} columns, and the limit is ${formatCount(MOST_COLUMNS)}.\nCheck that it has a line for each row, or split it into narrower tables.`,
  );
}

/**
 * The type that `types` gives each column, if any. A name that matches no column is an error only once the columns
 * are `final`, because a later file may bring it.
 */
export function declaredTypes(
  names: readonly string[],
  { types = {} }: InputSettings,
  input: string,
  final: boolean,
): (DeclaredType | undefined)[] {
  const columns = names.map((name) => ({ name, type: undefined as DeclaredType | undefined }));
  for (const [name, type] of Object.entries(types)) {
    if (final || names.some((known) => known.toLowerCase() === name.toLowerCase()))
      findColumn(columns, name, `${input}.types`).type = type;
  }
  return columns.map(({ type }) => type);
}

/** What to say of a file that lacks some of the input's columns. */
export function lackingColumns(names: readonly string[]): string {
  return `it lacks ${listOf(names.map(quoted))}, which other files have, so its rows have nulls there.\nCheck that all the files belong to one table.`;
}
