// Where a setting takes columns' names, * stands for any run of characters and ? for any one.

import { UserError } from '../job/user-error.js';
import { listOf, quoted } from '../job/wording.js';
import { lookUpColumn } from './columns.js';

interface Named {
  readonly name: string;
}

/** The name of a real column is never a pattern. */
export function isPattern(name: string, columns: readonly Named[]): boolean {
  return /[*?]/.test(name) && !lookUpColumn(columns, name);
}

/** Matches whole names in any case, and captures what each wildcard stands for. */
export function regExpOf(pattern: string): RegExp {
  const source = pattern.replace(/\*+|[$()+.?[\\\]^{|}]/g, (sign) =>
    sign.startsWith('*') ? '(.*?)' : sign === '?' ? '(.)' : `\\${sign}`,
  );
  return new RegExp(`^${source}$`, 'isu');
}

/** How much of a name a pattern spells out. Of two that fit a column, the closer counts. */
export function closenessOf(pattern: string): number {
  return pattern.replaceAll('*', '').length;
}

/** The names that a pattern matches, in the columns' order. If some of them suit the setting, it takes only those. */
export function namesMatching<Column extends Named>(
  columns: readonly Column[],
  pattern: string,
  suits: (column: Column) => boolean = () => true,
): string[] {
  const matcher = regExpOf(pattern);
  const matches = columns.filter(({ name }) => matcher.test(name));
  return (matches.some(suits) ? matches.filter(suits) : matches).map(({ name }) => name);
}

/** The same, or a UserError if there are none. */
export function findMatching<Column extends Named>(
  columns: readonly Column[],
  pattern: string,
  setting: string,
  suits?: (column: Column) => boolean,
): string[] {
  const names = namesMatching(columns, pattern, suits);
  if (names.length > 0) return names;
  const known = listOf(
    columns.map(({ name }) => quoted(name)),
    12,
  );
  throw new UserError(`${setting}: there is no column that matches ${quoted(pattern)}. Choose from ${known}.`);
}

/** A list with `namesFor` each item in its place. A pattern adds no name that the list has already, or spells out. */
export function expandList(items: readonly string[], namesFor: (item: string) => readonly string[] | undefined) {
  const expansions = items.map(namesFor);
  const taken = new Set(items.filter((_, at) => !expansions[at]).map((name) => name.toLowerCase()));
  return items.flatMap((item, at) => {
    const added = expansions[at]?.filter((name) => !taken.has(name.toLowerCase()));
    for (const name of added ?? []) taken.add(name.toLowerCase());
    return added ?? item;
  });
}

/** An analysis' `features` with its patterns expanded. Those leave out the columns that have another role. */
export function expandFeatures<Column extends Named>(
  features: readonly string[] | undefined,
  columns: readonly Column[],
  setting: string,
  { roles, suits }: { readonly roles: readonly (string | undefined)[]; readonly suits: (column: Column) => boolean },
): string[] | undefined {
  if (!features) return undefined;
  const taken = roles.map((name) => (name === undefined ? undefined : lookUpColumn(columns, name)));
  const free = columns.filter((column) => !taken.includes(column));
  return expandList(features, (name) =>
    isPattern(name, columns) ? findMatching(free, name, setting, suits) : undefined,
  );
}
