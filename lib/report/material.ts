import type { AddedName } from '../analysis/labeller.js';
import type { Column } from '../columns/columns.js';
import type { Supervised } from '../job/schema/models.js';
import type { ClusterSample, ModelCurves, ModelViews } from '../result/drawing.js';
import type { Profile } from '../result/profile.js';
import type { Result } from '../result/result.js';
import type { ChartPlan } from './tally/plan.js';
import type { LeftOut, Tally } from './tally/tally.js';

export interface TalliedChart {
  readonly plan: ChartPlan;
  /** With several columns in `y`, each row counts once for each. */
  readonly sourceRows: number;
  readonly leftOut: LeftOut;
  /** One for each that the plan asks for. */
  readonly tallies: readonly Tally[];
  /** Why its rows were not counted. */
  readonly obstacle?: string;
}

/** All that the page is made from. None of it grows with the number of rows. */
export interface Material {
  readonly result: Result;
  readonly profile: Profile;
  readonly added: readonly AddedName[];
  /** By the name of the analysis, or of the query. */
  readonly samples: readonly { readonly name?: string; readonly sample?: ClusterSample }[];
  readonly drawings: readonly {
    readonly analysis: Supervised;
    readonly name?: string;
    readonly curves: ModelCurves;
    readonly views: ModelViews;
  }[];
  readonly queryColumns: readonly { readonly name: string; readonly columns: readonly Column[] }[];
  /** In the job's order. */
  readonly charts: readonly TalliedChart[];
  /** Backgrounds as data: addresses, by path. */
  readonly images: ReadonlyMap<string, string>;
  /** How many of their usual dots the plots may draw. Default: 1. */
  readonly dotShare?: number;
}
