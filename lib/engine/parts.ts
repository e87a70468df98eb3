// Reading the parts that tasks have stored, and merging many of them in a tree.

import { pMapIterable } from 'p-map';
import { UserError } from '../job/user-error.js';
import { ifStored, type Store } from '../store/store.js';
import type { Host } from './context.js';
import { partGetters } from './part-bundles.js';
import { anyFault, type PlannedFanOut, taskFault } from './run-state.js';
import { deserialize } from './stored-value.js';

const READ_AHEAD = 8;
/** A level of the tree costs a round, so a reduce takes up to this many parts by itself. */
export const MOST_PARTS = 256;
/** How many parts a task merges. The tree's shape then depends on the number of parts alone. */
export const FAN_IN = 64;

export function readParts({ store, bundlesParts }: Host, keys: readonly string[]): AsyncIterable<unknown> {
  const getters = bundlesParts ? partGetters(store, keys) : keys.map((key) => () => store.get(key));
  return pMapIterable(getters, async (get) => deserialize(await get()), { concurrency: READ_AHEAD });
}

/** The next level of the tree, if these parts are too many for a reduce. */
export function mergeLevel(fanOut: PlannedFanOut, parts: readonly string[]): PlannedFanOut | undefined {
  if (parts.length <= MOST_PARTS) return undefined;
  return { ...fanOut, parts, tasks: Math.ceil(parts.length / FAN_IN), activity: 'Merging partial results' };
}

export function partsToMerge(parts: readonly string[], task: number): string[] {
  return parts.slice(task * FAN_IN, (task + 1) * FAN_IN);
}

export async function saveFault(store: Store, round: number, task: number, { message }: UserError): Promise<void> {
  await taskFault(round, task).save({ store }, message);
  await anyFault(round).save({ store }, task);
}

/** Throws the user's first fault in task order, whichever was found first in time. */
export async function throwFirstFault(store: Store, round: number): Promise<void> {
  const last = await ifStored(anyFault(round).read({ store }));
  const tasks = Array.from({ length: (last ?? -1) + 1 }, (_, task) => task);
  const read = (task: number) => ifStored(taskFault(round, task).read({ store }));
  for await (const message of pMapIterable(tasks, read, { concurrency: 4 * READ_AHEAD }))
    if (message !== undefined) throw new UserError(message);
}
