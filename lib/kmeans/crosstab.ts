import type { ReduceContext } from '../engine/context.js';
import type { Next } from '../engine/phase.js';

export function startCrosstab(_context: ReduceContext, _column: string, _partitions: number): Next {
  return undefined;
}
