import type { Job } from '../job/schema/job.js';
import type { DatabasePool } from '../sql/database-pool.js';
import type { Sources } from '../store/sources.js';
import type { Store } from '../store/store.js';
import type { Check } from './outline.js';
import type { Fetch } from './pipeline.js';
import type { Progress } from './progress.js';
import type { ScopedCache, ScopedStore } from './scope.js';
import type { WarmCache } from './warm-cache.js';

/** What one task or reduce may use. None of it may change an answer. */
export interface Resources {
  /** How many tasks are likely to run at once, across the whole run. */
  readonly workers: number;
  /** Threads for DuckDB within this call. */
  readonly threads: number;
  /** Working memory for this call, not counting the cache. */
  readonly memoryBytes: number;
  /** The working memory that every task is sure of, by which to size the tasks of a round. */
  readonly taskBytes: number;
  /** Whether each task is billed for, so that few large ones are better than many small ones. */
  readonly isMetered?: boolean;
  /** Room in the temporary folder. */
  readonly diskBytes: number;
}

/** A table of Glue's, with its columns in Hive's types. */
export interface CatalogTable {
  readonly database: string;
  readonly table: string;
  readonly columns: readonly { readonly name: string; readonly type: string }[];
}

/** What a host passes on to the phases. */
interface Services {
  readonly sources: Sources;
  readonly resources: Resources;
  /** Whoever provides it closes it. Without one, each use of DuckDB starts an instance. */
  readonly databases?: DatabasePool;
  /** Makes the stored object at an absolute key one of the run's result files. */
  publish(key: string, path: string): Promise<void>;
  /** The value behind "env:NAME" or "secret:NAME". A UserError if there is none, or the job may not have it. */
  secret(reference: string): Promise<string>;
  /** Has the table point at data/ once the run has succeeded. A laptop has no catalog. */
  catalog?(table: CatalogTable): Promise<void>;
  /** Aborted when the user stops the run. Whatever can take long listens to it. */
  readonly signal?: AbortSignal;
  /** Runs a change that cannot be undone, unless the run is stopped or its results would be refused. Any later failure adds `note`. */
  commit?(change: () => Promise<void>, note: string): Promise<void>;
}

/** The store and the user's files, by requests that go on while this thread computes. Each body must fit in memory. */
export interface Transfers {
  readonly store: Store;
  readonly sources: Sources;
}

/** What the laptop or the cloud provides to one worker of one run. */
export interface Host extends Services {
  readonly store: Store;
  readonly cache: WarmCache;
  /** Given this, the tasks of a share overlap their transfers with their work. */
  readonly background?: Transfers;
  /** Whether they store their parts several to an object, for a store that bills each request. */
  readonly bundlesParts?: boolean;
  /** Where each call gets its temporary folder. */
  readonly tempRoot: string;
  /** Emptied ones, for later calls: removing a folder can take longer than a small task. The host removes them. */
  readonly spareFolders?: string[];
  /** Hears that only the phases are left which take the results. */
  onResults?(): void;
  /** Whether this call may begin more work. Without it, a call has all the time that it needs. */
  hasTime?(): boolean;
  /** Hears of the rounds that a call runs by itself, which its runner does not see. */
  onProgress?(progress: Progress): void | Promise<void>;
}

/** The settings that every phase has. */
export type CommonSettings = Pick<Job, 'partitionSize' | 'timeZone'>;

/** All that a task sees. Its settings and inputs are shared with other calls, so it never changes them. */
export interface TaskContext<Settings = unknown, Inputs = unknown> extends Services {
  readonly settings: CommonSettings & Settings;
  readonly inputs: Inputs;
  readonly store: ScopedStore;
  readonly cache: ScopedCache;
  /** The same for every try of every task of a run, and for no other run. */
  readonly runId: string;
  /** A folder that is removed when the call ends. */
  readonly tempFolder: string;
  /** Present if its worker overlaps transfers with work. Use the function of this name. */
  fetchAhead?<Value>(fetch: Fetch<Value>): Promise<Value>;
}

export interface ReduceContext<Settings = unknown, Inputs = unknown> extends TaskContext<Settings, Inputs> {
  /** The absolute key of each result file that this instance has made, by its path in the results. */
  readonly files: Map<string, string>;
  /** Adds a warning, unless the run already has it. */
  warn(code: string, message: string): void;
  /** Takes back this instance's warnings of one code. */
  retract(code: string): void;
  /** The checks of the instances after this one, in order. */
  readonly laterChecks: readonly Check[];
}
