import { type Column, lookUpColumn } from '../../columns/columns.js';
import { findMatching, isPattern } from '../../columns/patterns.js';
import type { TrainedPattern, TrainedPivot, Training } from '../../columns/preparation.js';
import type { Step } from '../../job/schema/prepare.js';
import { type Builder, folded } from '../builder.js';
import { expandStep, nameOfStep } from '../steps/index.js';

/** With one of training's columns left out, these would pick or group the rows in another way. */
const NEEDS_ALL = ['dedupe', 'dropOutliers', 'aggregate', 'pivot', 'join'];

/** What the data decides about a job's columns: those of its patterns and its pivots. Training's choice comes first. */
export class Choices {
  readonly patterns: TrainedPattern[] = [];
  readonly pivots: TrainedPivot[] = [];
  /** Those of training that the job has not met yet, in order. */
  private readonly trainedPatterns: TrainedPattern[];
  private readonly trainedPivots: TrainedPivot[];

  constructor(training?: Training) {
    this.trainedPatterns = [...(training?.patterns ?? [])];
    this.trainedPivots = [...(training?.pivots ?? [])];
  }

  /** The step with names in the place of its patterns. */
  expand(step: Step, { columns: own, tables, setting }: Builder): Step {
    return expandStep(step, (pattern, { suits, table } = {}) => {
      const available = table === undefined ? own : tables.get(table);
      if (!available || !isPattern(pattern, available)) return undefined;
      const columns = this.recall(step, pattern, available) ?? findMatching(available, pattern, setting, suits);
      this.patterns.push({ step: nameOfStep(step), pattern, columns });
      return columns;
    });
  }

  /** The step with only training's patterns expanded, which needs no columns. */
  expandAsTrained(step: Step): Step {
    return expandStep(step, (pattern) => this.recall(step, pattern));
  }

  /** A pivot's values, if training or the rows have told them. */
  valuesOf(on: string, found?: readonly string[]): readonly string[] | undefined {
    const values = takeFirst(this.trainedPivots, (pivot) => folded(pivot.on) === folded(on))?.values ?? found;
    if (values) this.pivots.push({ on, values });
    return values;
  }

  private recall(step: Step, pattern: string, available?: readonly Column[]): readonly string[] | undefined {
    const kind = nameOfStep(step);
    const trained = takeFirst(this.trainedPatterns, (each) => each.step === kind && each.pattern === pattern)?.columns;
    const present = available && trained?.filter((name) => lookUpColumn(available, name));
    return present?.length && !NEEDS_ALL.includes(kind) ? present : trained;
  }
}

function takeFirst<Item>(items: Item[], matches: (item: Item) => boolean): Item | undefined {
  const at = items.findIndex(matches);
  return at < 0 ? undefined : items.splice(at, 1)[0];
}
