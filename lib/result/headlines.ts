import { analysesOf } from './analyses.js';
import { caveatOf, type HeadlineTopic, withCaveat } from './caveats.js';
import { clusterFindings } from './cluster-findings.js';
import { columnFindings, rowsFinding } from './findings.js';
import { classifyFindings, regressFindings } from './model-findings.js';
import { predictFindings } from './predict-findings.js';
import type { Result } from './result.js';

/** What a run found, in plain sentences by topic: the models' and then the data's. The first of each is its headline. */
export function findingsByTopic(result: Result): string[][] {
  const topic = (kind: HeadlineTopic, name: string | undefined, [headline, ...rest]: string[]) => [
    `${name === undefined ? '' : `${name}: `}${withCaveat(headline, caveatOf(result, kind, name))}`,
    ...rest,
  ];
  const modelled = [
    ...analysesOf(result, 'cluster').map(({ name, figures }) => topic('cluster', name, clusterFindings(figures))),
    ...analysesOf(result, 'classify').map(({ name, figures }) => topic('classify', name, classifyFindings(figures))),
    ...analysesOf(result, 'regress').map(({ name, figures }) => topic('regress', name, regressFindings(figures))),
    ...(result.predict ? [topic('predict', undefined, predictFindings(result.predict))] : []),
  ];
  if (modelled.length === 0) return [topic('data', undefined, [rowsFinding(result), ...columnFindings(result)])];
  // A model's own sentence gives the number of rows, so this one matters only if some were dropped or added.
  if (result.rows.read !== result.rows.prepared) modelled[modelled.length - 1].push(rowsFinding(result));
  return modelled;
}
