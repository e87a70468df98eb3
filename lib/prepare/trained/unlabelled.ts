// New rows seldom have their label yet. The training job still runs on them: what only served the label is left out.

import { type Column, lookUpColumn } from '../../columns/columns.js';
import type { TrainedFeatures } from '../../columns/preparation.js';
import type { Step } from '../../job/schema/prepare.js';
import { nameIn, tokensOf } from '../../sql/tokens.js';
import { expandStep } from '../steps/index.js';

/** The columns and $values, in lower case, that the rows lack or that would be made from those. */
export type Absent = Set<string>;

/**
 * Those of training's columns that the rows lack, if the label comes from them and no feature does. Otherwise none.
 * Without `columns` the rows are unknown, and are taken to lack all such columns but those that they are grouped by.
 */
export function absentForLabel(columns: readonly Column[] | undefined, trained?: TrainedFeatures): Absent {
  const { training, label } = trained?.preparation ?? {};
  if (!trained || !training || !label) return new Set();
  const missing = training.columns.filter(({ name }) => !lookUpColumn(columns ?? [], name));
  const feedsOnlyLabel = ({ name }: Column) => {
    const absent = new Set([name.toLowerCase()]);
    for (const step of training.steps) {
      // A label may be carried along among the keys. Without any other key, the groups would be other ones.
      const keys = ((step.aggregate ?? step.pivot)?.by ?? []).map((key) => key.toLowerCase());
      const lost = keys.filter((key) => absent.has(key));
      if (lost.length > 0 && lost.length === keys.length) return false;
      if (!columns && lost.some((key) => key !== label.name.toLowerCase())) return false;
      withoutAbsent(step, absent, []);
    }
    return absent.has(label.name.toLowerCase()) && !trained.features.some((each) => absent.has(each.toLowerCase()));
  };
  return new Set(missing.filter(feedsOnlyLabel).map(({ name }) => name.toLowerCase()));
}

/**
 * The step without its entries that need an absent column, if any is left. What those would have made becomes absent too.
 * A condition that also reads one of `columns` stays, and so stops the run: without it, other rows would be scored.
 */
export function withoutAbsent(step: Step, absent: Absent, columns: readonly Column[]): Step | undefined {
  if (absent.size === 0 || step.join || step.sql) return step;
  const isAbsent = (name: string) => absent.has(name.toLowerCase());
  const keptOf = (entries: Record<string, string>, prefix = '') =>
    Object.fromEntries(
      Object.entries(entries).filter(([name, sql]) => {
        const isLost = tokensOf(sql).map(nameIn).some(isAbsent);
        absent[isLost ? 'add' : 'delete'](prefix + name.toLowerCase());
        return !isLost;
      }),
    );
  if (step.derive) return { derive: keptOf(step.derive) };
  if (step.let) return { let: keptOf(step.let, '$') };
  if (step.filter) {
    const names = tokensOf(step.filter).map(nameIn);
    return names.some(isAbsent) && !names.some((name) => lookUpColumn(columns, name)) ? undefined : step;
  }
  if (step.dropOutliers) return step.dropOutliers.columns.every(isAbsent) ? undefined : step;
  const rest = expandStep(step, (name) => (isAbsent(name) ? [] : undefined));
  if (rest.aggregate) return { aggregate: { ...rest.aggregate, values: keptOf(rest.aggregate.values) } };
  for (const [old, name] of Object.entries(step.rename ?? {}))
    if (absent.delete(old.toLowerCase())) absent.add(name.toLowerCase());
  const [settings] = Object.values(rest);
  return Array.isArray(settings) && settings.length === 0 ? undefined : rest;
}
