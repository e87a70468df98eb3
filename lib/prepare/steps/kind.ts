import type { StepSettings } from '../../job/schema/prepare.js';
import { unbound } from '../../sql/params.js';
import { tokensOf } from '../../sql/tokens.js';
import { type Builder, folded } from '../builder.js';
import type { Matcher } from './patterns.js';

/** All that the phase knows of one kind of step. */
export interface StepKind<Name extends keyof StepSettings, Settings = StepSettings[Name]> {
  /** Checks the step against the builder's columns, and adds its operations. */
  compile(builder: Builder, settings: Settings): void | Promise<void>;
  /** If it has SQL of the user's: the settings with each piece edited in turn. */
  mapSql?(settings: Settings, edit: (sql: string) => string): Settings;
  /** If it names columns: the settings with each pattern spelled out. */
  expand?(settings: Settings, match: Matcher): Settings;
  /** If it sets columns or values that a model must repeat: each of them. */
  entries?(settings: Settings): EntrySetting[];
  /** The settings with only the entries of these keys. Default: the settings are a record of entries. */
  withEntries?(settings: Settings, keys: readonly string[]): Settings;
  /** If it drops, renames or changes columns: does the same to their origins in the input, by name in lower case. */
  trace?<Origin>(settings: Settings, origins: Map<string, Origin | undefined>): void;
  /** What to check if it leaves no rows. */
  readonly whyEmpty?: string;
}

/** What a step does to one column, or one value that it finds. */
export interface EntrySetting {
  /** The column or the value that it sets. */
  readonly column: string;
  /** What the job says of it, spelled so that spaces and case make no difference. */
  readonly setting: string;
  /** The key under which the step has it. */
  readonly key: string;
}

export function entriesIn<Value>(settings: Record<string, Value>, spell: (value: Value) => string): EntrySetting[] {
  return Object.entries(settings).map(([key, value]) => ({ column: key, setting: spell(value), key }));
}

export function mapValues(expressions: Record<string, string>, edit: (sql: string) => string): Record<string, string> {
  return Object.fromEntries(Object.entries(expressions).map(([name, sql]) => [name, edit(sql)]));
}

export function keepOrigins(origins: Map<string, unknown>, names: readonly string[]): void {
  const kept = new Set(names.map((name) => name.toLowerCase()));
  for (const name of origins.keys()) if (!kept.has(name)) origins.delete(name);
}

/** For columns whose values are no longer the input's. */
export function forgetOrigins(origins: Map<string, unknown>, names: readonly string[]): void {
  for (const name of names) origins.set(name.toLowerCase(), undefined);
}

export function spelled(sql: string): string {
  return tokensOf(unbound(sql))
    .map(({ text }) => (/^[eE]?'|\$$/.test(text) ? text : folded(text)))
    .join(' ');
}
