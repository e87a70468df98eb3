// Where a worker is billed while it waits, it fetches for its next tasks, and stores for its last, while it computes.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { WriteBehindStore } from '../store/write-behind-store.js';
import type { Host, TaskContext, Transfers } from './context.js';
import { PartWriter } from './part-bundles.js';
import { makeTempFolder, removeTemporary, type Workspace } from './run.js';

/** What a task reads of partition or split `index`, of which there are `count`. */
export interface Fetch<Value> {
  /** The same for fetches that give the same. */
  readonly name: string;
  readonly index: number;
  readonly count: number;
  /** For how many later tasks to start it. A fetch whose requests wait for each other needs more than one. */
  readonly depth?: number;
  fetch(context: TaskContext, index: number): Promise<Value>;
}

/** Makes a task's fetch, and starts the like for the tasks that its worker takes next. */
export function fetchAhead<Value>(context: TaskContext, fetch: Fetch<Value>): Promise<Value> {
  return context.fetchAhead?.(fetch) ?? fetch.fetch(context, fetch.index);
}

interface TaskSpace extends Workspace {
  readonly store: WriteBehindStore;
  readonly started: Map<string, Promise<unknown>>;
}

/** Successive tasks of one round, on one worker. A part is stored only once all else that its task wrote has been. */
export class TaskPipeline {
  private readonly spaces = new Map<number, TaskSpace>();
  private readonly writes: WriteBehindStore;
  private readonly parts: PartWriter;
  private last?: { readonly task: number; readonly parts: ReadonlyMap<number, Uint8Array> };

  constructor(
    private readonly host: Host,
    private readonly background: Transfers,
    round: number,
    private readonly end: number,
  ) {
    this.writes = new WriteBehindStore(host.store, background.store);
    this.parts = new PartWriter(this.writes, round, host.bundlesParts);
  }

  /** `work` gives the task's part for each instance. */
  async run(task: number, work: (workspace: Workspace) => Promise<ReadonlyMap<number, Uint8Array>>): Promise<void> {
    const parts = await work(this.spaceOf(task));
    await this.endLast();
    this.last = { task, parts };
    await this.vacate(task);
    await nextTurn();
  }

  /** Resolves once the parts of all the tasks that ran are stored. Nothing is in flight afterwards, even if it fails. */
  async close(): Promise<void> {
    try {
      await this.endLast();
      await this.parts.flush();
      await this.writes.flush();
    } finally {
      for (const task of this.spaces.keys()) await this.vacate(task);
      await Promise.allSettled(
        [this.writes, ...Array.from(this.spaces.values(), ({ store }) => store)].map((store) => store.flush()),
      );
    }
  }

  private async endLast(): Promise<void> {
    if (!this.last) return;
    const { task, parts } = this.last;
    this.last = undefined;
    await this.spaceOf(task).store.flush();
    this.spaces.delete(task);
    await this.parts.add(task, parts);
  }

  private async vacate(task: number): Promise<void> {
    const { started, tempFolder } = this.spaceOf(task);
    await Promise.allSettled(started.values());
    started.clear();
    removeTemporary(tempFolder);
  }

  private spaceOf(task: number): TaskSpace {
    const known = this.spaces.get(task);
    if (known) return known;
    const space: TaskSpace = {
      tempFolder: makeTempFolder(this.host.tempRoot),
      fetched: new Map(),
      started: new Map(),
      store: new WriteBehindStore(this.host.store, this.background.store),
      fetchAhead: (fetch, contextIn) => this.fetchAhead(task, fetch, contextIn),
    };
    this.spaces.set(task, space);
    return space;
  }

  private async fetchAhead<Value>(
    task: number,
    { name, index, count, depth = 1, fetch }: Fetch<Value>,
    contextIn: (workspace: Workspace) => TaskContext,
  ): Promise<Value> {
    const start = (ahead: number) => {
      const { started, tempFolder, fetched } = this.spaceOf(task + ahead);
      const key = `${index + ahead}/${name}`;
      const value = started.get(key) ?? fetch(contextIn({ tempFolder, fetched, ...this.background }), index + ahead);
      started.set(key, value);
      return value as Promise<Value>;
    };
    const value = await start(0);
    // A fault is met again by the task whose fetch it is.
    for (let ahead = 1; ahead <= depth && task + ahead < this.end && index + ahead < count; ahead++)
      start(ahead).catch(() => undefined);
    // The requests must be on their way before this task takes the thread.
    await nextTurn();
    return value;
  }
}
