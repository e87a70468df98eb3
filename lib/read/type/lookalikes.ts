// Text that only looks like numbers: addresses, versions and lists of picks. Each value is a number by the grammar, and
// only the whole column shows otherwise. So the grammar, and with it every declared type and saved model, is untouched.

import type { InputSettings } from '../../job/schema/input.js';
import { formatOf } from '../formats/index.js';
import { countOfKinds, type Evidence, type Example, examplesOf } from './evidence.js';
import type { Candidate } from './readings.js';

export interface Lookalike {
  /** What the values may be, as in "they look like …". */
  readonly what: string;
  readonly example: Example;
  /** Otherwise the column is read as numbers, with a warning. */
  readonly staysText: boolean;
  /** Whether no number is ever meant, so that there is nothing to warn of. */
  readonly isSure?: boolean;
}

const CODE_NAME =
  /((?<!con|in|a|di|per|re)version|(^|[^a-z])(ver|release|firmware|revision|clause|code|icd\d*|id|sku)|^(section|build))([^a-z]*(no|number|name))?$/;
const NUMBERS = ['integer', 'point', 'comma', 'commaGroups', 'pointGroups', 'pointOrGroup', 'commaOrGroup'] as const;

/** Whether a column's name says that 1.10 is not 1.1 there. */
export function isNamedAsCode(name: string): boolean {
  return CODE_NAME.test(name.replace(/(?<=[a-z])(?=[A-Z])/g, ' ').toLowerCase());
}

export function lookalikesIn(columns: readonly Candidate[], settings: InputSettings): (Lookalike | undefined)[] {
  const hasDecimalCommas =
    settings.decimal === ',' ||
    columns.some(({ evidence }) => {
      const commas = countOfKinds(evidence, 'comma');
      return commas > countOfKinds(evidence, 'pickPair') && commas > countOfKinds(evidence, 'word');
    });
  return columns.map(({ name, evidence, declared, columnFormat }) => {
    if (declared || columnFormat) return undefined;
    return addresses(evidence) ?? picks(evidence, settings, hasDecimalCommas) ?? versions(name, evidence);
  });
}

/** Of numbers with four groups, one in 250 is also an address. */
function addresses(evidence: Evidence): Lookalike | undefined {
  const [example] = examplesOf(evidence, 'address');
  if (2 * countOfKinds(evidence, 'address') <= countOfKinds(evidence, ...NUMBERS)) return undefined;
  return { what: 'network addresses', example, staysText: true, isSure: true };
}

function picks(evidence: Evidence, settings: InputSettings, hasDecimalCommas: boolean): Lookalike | undefined {
  const count = (...kinds: Parameters<typeof countOfKinds>[1][]) => countOfKinds(evidence, ...kinds);
  const [pairs, longer, singles] = [count('pickPair'), count('pickList'), count('integer')];
  if (pairs + longer === 0 || count(...NUMBERS) - singles > pairs + count('pickGroups')) return undefined;
  const [example] = examplesOf(evidence, 'pickPair', 'pickList');
  const found = { what: 'lists of picks', example };
  if (longer > count('pickGroups')) return { ...found, staysText: true, isSure: true };
  if (longer > 0) return { ...found, staysText: true };
  if (hasDecimalCommas) return undefined;
  // A survey lists the picks in order, and some people make just one. Where commas part nothing else, it takes more.
  const isLikely = singles > 0 && count('risingPicks') === pairs;
  if (settings.delimiter === ',' || formatOf(settings).hasNumbers)
    return singles > 0 || count('risingPicks') === pairs ? { ...found, staysText: isLikely } : undefined;
  return isLikely && pairs >= (settings.delimiter === ';' ? 5 : 2) ? { ...found, staysText: false } : undefined;
}

function versions(name: string, evidence: Evidence): Lookalike | undefined {
  const what = 'versions or codes';
  const [example] = examplesOf(evidence, 'trailingZero');
  if (isNamedAsCode(name)) {
    const [dotted] = examplesOf(evidence, 'trailingZero', 'pointGroups', 'dottedShortDate');
    return dotted && { what, example: dotted, staysText: true };
  }
  const allFit = countOfKinds(evidence, 'versionShaped') === countOfKinds(evidence, ...NUMBERS.slice(1), 'exponent');
  const [typed] = examplesOf(evidence, 'zeroInText');
  // Amounts that an export wrote as text all have as many places.
  if (typed) return { what, example: typed, staysText: allFit || evidence.counts.has('onePlace') };
  const [second] = examplesOf(evidence, 'secondSpelling');
  if (second)
    return { what: 'labels, which merge with those that lack the last zero', example: second, staysText: false };
  const followsOn = [...evidence.counts.keys()].some(
    (kind) =>
      /^version .*\.[19]$/.test(kind) && evidence.counts.has(`version ${Number.parseInt(kind.slice(8), 10)}.10`),
  );
  return allFit && followsOn ? { what, example, staysText: false } : undefined;
}
