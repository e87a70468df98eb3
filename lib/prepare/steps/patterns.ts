// How a step's settings spell out their patterns.

import type { Column } from '../../columns/columns.js';
import { closenessOf, expandList, regExpOf } from '../../columns/patterns.js';

/** The names that a pattern stands for, or `undefined` for a plain name. They are those of the rows, or of `table`. */
export type Matcher = (
  name: string,
  options?: { readonly suits?: (column: Column) => boolean; readonly table?: string },
) => readonly string[] | undefined;

export function expandNames(names: readonly string[], match: Matcher, options?: Parameters<Matcher>[1]): string[] {
  return expandList(names, (name) => match(name, options));
}

/** A column that several keys fit goes to its own name, or else to the pattern that spells most of it out. */
export function expandKeys<Value>(
  entries: Readonly<Record<string, Value>>,
  namesFor: (key: string, value: Value) => readonly string[] | undefined,
  valueFor: (value: Value, pattern: string, name: string) => Value = (value) => value,
): Record<string, Value> {
  const keys = Object.entries(entries).map(([key, value]) => ({ key, value, names: namesFor(key, value) }));
  const weightOf = ({ key, names }: (typeof keys)[number]) => (names ? closenessOf(key) : Number.MAX_SAFE_INTEGER);
  const owners = new Map<string, string>();
  for (const { key, names = [key] } of keys.toSorted((one, other) => weightOf(one) - weightOf(other)))
    for (const name of names) owners.set(name.toLowerCase(), key);
  return Object.fromEntries(
    keys.flatMap(
      ({ key, value, names }) =>
        names
          ?.filter((name) => owners.get(name.toLowerCase()) === key)
          .map((name) => [name, valueFor(value, key, name)]) ?? [[key, value]],
    ),
  );
}

/** A new name, whose wildcards stand for what those of the pattern matched in the old one. */
export function filledIn(newName: string, pattern: string, oldName: string): string {
  const matched = regExpOf(pattern).exec(oldName)?.slice(1) ?? [];
  return newName.replace(/\*+|\?/g, (sign) => matched.shift() ?? sign);
}
