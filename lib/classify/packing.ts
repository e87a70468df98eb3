import type { Resources } from '../engine/context.js';
import { sum } from './vectors.js';

/** Estimated seconds. Less is not worth a task, and more would make its part large or the round uneven. */
const SHORTEST = 0.2;
/** Where tasks are not billed, work that is shared at all is cut finer, so that the workers end together. */
const SHORTEST_UNMETERED = 0.04;
const LONGEST = 5;
const TASKS_PER_WORKER = 8;
/** What an item returns counts as time too, which bounds the size of a part. */
export const SECONDS_PER_BYTE = 1 / 4_000_000;

export interface Timed {
  readonly seconds: number;
  /** Its working memory, if that may be more than a task is sure of. */
  readonly bytes?: number;
  /** Whether it is quicker on more threads. */
  readonly usesThreads?: boolean;
}

/** How long a task should take, to share out this work evenly. */
export function taskSeconds(items: readonly Timed[], { workers, isMetered }: Resources): number {
  const total = sum(items.map(({ seconds }) => seconds));
  const shortest = isMetered || total <= SHORTEST ? SHORTEST : SHORTEST_UNMETERED;
  return Math.min(LONGEST, Math.max(shortest, total / (workers * TASKS_PER_WORKER)));
}

/** The items in order, in runs that each cost about `budget`, or hold one item. */
export function pack<Item>(items: readonly Item[], costOf: (item: Item) => number, budget: number): Item[][] {
  const runs: Item[][] = [];
  let cost = Number.POSITIVE_INFINITY;
  for (const item of items) {
    cost += costOf(item);
    if (cost > budget) {
      runs.push([]);
      cost = costOf(item);
    }
    runs[runs.length - 1].push(item);
  }
  return runs;
}

export function packTasks<Item extends Timed>(items: readonly Item[], resources: Resources): Item[][] {
  return pack(items, ({ seconds }) => seconds, taskSeconds(items, resources));
}

/** The same, but while there are learners enough for the workers, one task has all of a learner's items and loads it once. */
export function packByLearner<Item extends Timed & { readonly learner: number }>(
  items: readonly Item[],
  resources: Resources,
): Item[][] {
  const byLearner = new Map<number, Item[]>();
  for (const item of items) byLearner.set(item.learner, [...(byLearner.get(item.learner) ?? []), item]);
  const groups = [...byLearner.values()].map((own) => ({ own, seconds: sum(own.map(({ seconds }) => seconds)) }));
  const evenShare = sum(groups.map(({ seconds }) => seconds)) / (2 * resources.workers);
  if (groups.some(({ seconds }) => seconds > Math.min(LONGEST, evenShare))) return packTasks(items, resources);
  return packTasks(groups, resources).map((task) => task.flatMap(({ own }) => own));
}
