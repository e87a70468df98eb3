/** A setting by its path, such as ["cluster", "k"], and the value that replaces it. Null removes it. */
export type Override = readonly [path: readonly string[], value: unknown];

export function withOverrides(settings: unknown, overrides: readonly Override[]): unknown {
  return overrides.reduce((changed, [path, value]) => withSetting(changed, path, value), settings);
}

function withSetting(settings: unknown, [key, ...rest]: readonly string[], value: unknown): unknown {
  if (key === undefined) return value;
  // An input may be just its path or paths, which then stay beside the new setting.
  const isPath = typeof settings === 'string' || Array.isArray(settings);
  const { [key]: old, ...others } = (isPath ? { path: settings } : (settings ?? {})) as Record<string, unknown>;
  const changed = withSetting(old, rest, value);
  return changed === null ? others : { ...others, [key]: changed };
}
