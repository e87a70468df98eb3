import { analysesOf } from './analyses.js';
import { clusterFindings, columnFindings, rowsFinding } from './findings.js';
import { classifyFindings, regressFindings } from './model-findings.js';
import { predictFindings } from './predict-findings.js';
import type { Result } from './result.js';

/** What a run found, in a few plain sentences: the models' findings first, then the data's. */
export function findingsOf(result: Result): string[] {
  return findingsByTopic(result).flat();
}

/** The same sentences, by topic. The first of each topic is its headline. */
export function findingsByTopic(result: Result): string[][] {
  const named = (name: string | undefined, [headline, ...rest]: string[]) => [
    name === undefined ? headline : `${name}: ${headline}`,
    ...rest,
  ];
  const modelled = [
    ...analysesOf(result, 'cluster').map(({ name, figures }) => named(name, clusterFindings(figures))),
    ...analysesOf(result, 'classify').map(({ name, figures }) => named(name, classifyFindings(figures))),
    ...analysesOf(result, 'regress').map(({ name, figures }) => named(name, regressFindings(figures))),
    ...(result.predict ? [predictFindings(result.predict)] : []),
  ];
  if (modelled.length === 0) return [[rowsFinding(result), ...columnFindings(result)]];
  // A model's own sentence gives the number of rows, so this one matters only if some were dropped or added.
  if (result.rows.read !== result.rows.prepared) modelled[modelled.length - 1].push(rowsFinding(result));
  return modelled;
}
