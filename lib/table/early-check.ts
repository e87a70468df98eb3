import type { ReduceContext } from '../engine/context.js';
import type { Column } from './columns.js';

/** The columns that a job will have, known before its heavy work. Types come from a sample, and may yet widen. */
export interface Outline {
  /** The columns of `data`: the prepared ones, then those that the checks before this one added. */
  readonly data: Column[];
  readonly tables: ReadonlyMap<string, readonly Column[]>;
  /** Filled by the check of the queries. */
  readonly queries: Map<string, readonly Column[]>;
}

/** Throws a UserError if a later phase is sure to fail on these columns, and adds the columns which that phase makes. */
export type EarlyCheck = (context: ReduceContext, outline: Outline) => Promise<void>;
