import type { Warning } from './result.js';

/** The warnings that put the answer in doubt, in the order in which to read them. docs/results.md lists them. */
const SERIOUS = [
  // There is nothing to answer with.
  'no-rows',
  'no-rows-left',
  'join-matched-nothing',
  'nothing-to-cluster',
  // A score does not mean what it seems to.
  'label-looks-numeric',
  'leakage',
  'related-rows',
  'label-filled',
  'no-better-than-baseline',
  'too-few-to-tell',
  'similar-labels',
  'class-not-trained',
  'class-not-tested',
  // A model is given other values than it was trained on.
  'input-looks-prepared',
  'step-unlike-training',
  'unlike-training',
  'drift',
  // Distances are not the ones that were meant.
  'feature-swamps-others',
  'outliers-decide-clusters',
  'coordinates-swapped',
  'clusters-moved',
  // Rows or values may be wrong, lost or counted twice.
  'join-multiplied-rows',
  'key-read-as-missing',
  'outliers-left-one-value',
  'one-column',
  'formulas-not-computed',
  'stray-values',
  'ambiguous-dates',
  'ambiguous-numbers',
  'mixed-decimal-marks',
  'mixed-units',
  'mixed-time-zones',
  'code-read-as-missing',
];

/** Adds a warning after those that matter as much or more, unless it is there already. */
export function addWarning(warnings: Warning[], code: string, message: string): void {
  if (warnings.some((known) => known.code === code && known.message === message)) return;
  warnings.push(SERIOUS.includes(code) ? { code, message, serious: true } : { code, message });
  warnings.sort((a, b) => rankOf(a) - rankOf(b));
}

function rankOf({ code, serious }: Warning): number {
  return serious ? SERIOUS.indexOf(code) : SERIOUS.length;
}
