import type { ClassifierName } from '../result/classify.js';
import type { Result } from '../result/result.js';
import type { Column } from '../table/columns.js';
import type { ClassCurves, ClusterSample, Distribution } from '../table/hand-offs.js';
import type { ChartPlan } from './tally/plan.js';
import type { Tally } from './tally/tally.js';

export interface TalliedChart {
  readonly plan: ChartPlan;
  readonly sourceRows: number;
  /** One for each that the plan asks for. */
  readonly tallies: readonly Tally[];
  /** Why its rows were not counted. */
  readonly obstacle?: string;
}

/** All that the page is made from. None of it grows with the number of rows. */
export interface Material {
  readonly result: Result;
  readonly distributions: readonly Distribution[];
  readonly clusterSample?: ClusterSample;
  readonly curves?: Partial<Record<ClassifierName, readonly ClassCurves[]>>;
  readonly queryColumns: ReadonlyMap<string, readonly Column[]>;
  readonly charts: readonly TalliedChart[];
  /** Backgrounds as data: addresses, by path. */
  readonly images: ReadonlyMap<string, string>;
}
