// A model that is not clearly ahead of a guess is either no better than one, or was scored on too little to tell.
import type { TooFewToTell } from '../../result/classify.js';
import type { TrainTestSplit } from '../rows/split.js';
import { sum } from '../vectors.js';
import { relatedUnits } from './testing.js';

/** Fewer rows than `least` show nothing, and fewer rows or groups than `ample` can hide a wide lead. */
const COUNTS = { least: 5, ample: 30 };
const UNITS = { group: 'groups', time: 'times', repeats: 'distinct rows' } as const;

export interface Verdict {
  readonly beatsBaseline: boolean;
  readonly tooFewToTell?: TooFewToTell;
}

/** A model's lead over a guess: whether it is beyond chance, and whether it is large, chance aside. */
export interface Lead {
  readonly isClear: boolean;
  readonly isWide: boolean;
}

/** `supports` are the scored rows of each class, or all of them for a number. */
export function verdictOf(split: TrainTestSplit, supports: readonly number[], { isClear, isWide }: Lead): Verdict {
  const [rows, units] = [sum(supports), relatedUnits(split)];
  if (rows < COUNTS.least) return { beatsBaseline: false, tooFewToTell: { count: rows, of: 'rows' } };
  if (isClear && units !== 1) return { beatsBaseline: true };
  const counts: TooFewToTell[] = [{ count: rows, of: 'rows' }];
  if (split.dealt && units) counts.push({ count: units, of: UNITS[split.dealt.units.by] });
  if (supports.length === 2 && rows >= COUNTS.ample)
    for (const [label, count] of supports.entries())
      if (count > 0) counts.push({ count, of: 'rows', class: split.strata[label].value });
  const [fewest] = counts.sort((a, b) => a.count - b.count);
  return { beatsBaseline: false, ...((isWide || isClear) && fewest.count < COUNTS.ample && { tooFewToTell: fewest }) };
}
