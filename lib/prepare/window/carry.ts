// Where a window's rows are next grouped by its keys, no step needs them back in their places. So they travel whole, and
// each bucket goes on as a partition. That spares the way back, and leaves the aggregate only whole groups to send.

import type { Column } from '../../columns/columns.js';
import type { TaskContext } from '../../engine/context.js';
import { mentionedIn } from '../../sql/mentions.js';
import { identifier } from '../../sql/quote.js';
import type { Operation } from '../program.js';
import { nextStop, type PrepareState } from '../state.js';

/** Carrying pays while there are at most so many columns for each that is used. */
const MOST_FOR_EACH_USED = 3;

/** All the rows' columns at this operation, if it is a window that carries them. */
export function carriedAt(context: TaskContext, state: PrepareState, index: number): readonly Column[] | undefined {
  const { operations } = state.program;
  const window = operations.at(index);
  if (window?.kind !== 'window' || !window.keyColumns?.length) return undefined;
  const stop = nextStop(context, { ...state, barrier: index });
  const [between, aggregate] = [operations.slice(index + 1, stop), operations.at(stop)];
  if (aggregate?.kind !== 'aggregate') return undefined;
  // A group's rows must all have one key, since only those stay in their order.
  const isGrouped = (key: string) =>
    aggregate.keys.includes(identifier(key)) && between.every((operation) => leavesAlone(operation, key));
  if (!window.keyColumns.every(isGrouped)) return undefined;
  const { columns } = window;
  const reading = [window.uses, between.filter(({ kind }) => kind !== 'project'), aggregate];
  const used = mentionedIn(
    reading,
    columns.map(({ name }) => name),
  );
  if (columns.length > MOST_FOR_EACH_USED * used.length) return undefined;
  const before = operations.slice(0, index);
  const sinceProject = before.slice(before.findLastIndex(({ kind }) => kind === 'project') + 1);
  const results = sinceProject.flatMap((operation) => (operation.kind === 'window' ? operation.calls : []));
  return [...columns, ...results.map(({ column }) => column)];
}

function leavesAlone(operation: Operation, column: string): boolean {
  if (operation.kind === 'compute') return operation.items.every((item) => item.column !== column);
  return operation.kind !== 'project' || operation.columns.some(([name, from]) => name === column && from === column);
}
