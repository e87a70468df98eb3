import { mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { UserError } from '../job/user-error.js';
import { emptyResult } from '../result/result.js';
import { addWarning } from '../result/warnings.js';
import type { Host, ReduceContext, TaskContext, Transfers } from './context.js';
import { type Instance, keysOf, type Planner, RESULTS, type Results, replaceOutputs } from './graph.js';
import type { Check } from './outline.js';
import type { Round } from './phase.js';
import type { Fetch } from './pipeline.js';
import { type Ledger, type Notes, outputsOf, type RunDefinition } from './run-state.js';
import { ScopedCache, ScopedStore, storeKey } from './scope.js';

/** Where one call keeps its files, and how it moves them if not as its host does. */
export interface Workspace extends Partial<Transfers> {
  readonly tempFolder: string;
  readonly fetched?: Map<string, Promise<string>>;
  fetchAhead?<Value>(fetch: Fetch<Value>, contextIn: (workspace: Workspace) => TaskContext): Promise<Value>;
}

/** A run on one worker: its instances, and what each of them may see. */
export class Run {
  readonly instances: readonly Instance[];
  readonly keys: readonly string[];

  constructor(
    readonly definition: RunDefinition,
    planner: Planner,
    private readonly host: Host,
  ) {
    this.instances = planner(definition.job);
    this.keys = definition.keys ?? keysOf(this.instances, definition.runId);
  }

  roundOf(instance: number, name: string): Round {
    const { phase } = this.instances[instance];
    const round = phase.rounds.find((known) => known.name === name);
    if (!round) throw new Error(`The phase ${phase.name} has no round called ${name}`);
    return round;
  }

  /** The instances that must end before this one starts. */
  awaitedBy(instance: number): number[] {
    const { inputs } = this.instances[instance];
    return inputs.includes(RESULTS) ? [...this.keys.keys()].slice(0, instance) : inputs.map((input) => input.instance);
  }

  outputsOf(instance: number): Promise<Record<string, unknown>> {
    return outputsOf(this.keys[instance]).load(this.host);
  }

  async inWorkspace<Value>(call: (workspace: Workspace) => Promise<Value>): Promise<Value> {
    const { tempRoot, spareFolders } = this.host;
    const tempFolder = spareFolders?.pop() ?? makeTempFolder(tempRoot);
    let isSpare = false;
    try {
      const value = await call({ tempFolder });
      if (spareFolders) {
        for (const name of readdirSync(tempFolder)) removeTemporary(join(tempFolder, name));
        spareFolders.push(tempFolder);
        isSpare = true;
      }
      return value;
    } finally {
      if (!isSpare) removeTemporary(tempFolder);
    }
  }

  /** A task does not get `RESULTS`, which only the ledger can give. */
  async taskContext(instance: number, workspace: Workspace, results?: Results): Promise<TaskContext> {
    const { wiring, inputs } = this.instances[instance];
    const givers = [...new Set(inputs.filter((input) => input !== RESULTS).map((input) => input.instance))];
    const given = new Map(
      await Promise.all(givers.map(async (giver) => [giver, await this.outputsOf(giver)] as const)),
    );
    const values = replaceOutputs(wiring, (input) =>
      input === RESULTS ? results : given.get(input.instance)?.[input.name],
    );
    const contextIn = (space: Workspace) => ({ ...this.contextWithoutInputs(instance, space), inputs: values });
    const { fetchAhead } = workspace;
    return { ...contextIn(workspace), fetchAhead: fetchAhead && ((fetch) => fetchAhead(fetch, contextIn)) };
  }

  async reduceContext(instance: number, workspace: Workspace, ledger: Ledger): Promise<ReduceContext> {
    const takesResults = this.instances[instance].inputs.includes(RESULTS);
    if (takesResults) this.host.onResults?.();
    const results = takesResults ? await this.resultsBefore(instance, ledger) : undefined;
    return this.withNotes(instance, await this.taskContext(instance, workspace, results), ledger.instances[instance]);
  }

  /** For a check, or an instance that is reused. Its warnings are dropped, since the phase itself gives them. */
  checkContext(instance: number, workspace: Workspace): ReduceContext {
    return this.withNotes(instance, this.contextWithoutInputs(instance, workspace), { warnings: [], files: new Map() });
  }

  /** Runs a call of an instance, so that a fault of the user's says whose it is. */
  async asInstance<Value>(instance: number, call: () => Promise<Value>): Promise<Value> {
    try {
      return await call();
    } catch (error) {
      if (error instanceof UserError) error.message = this.signed(instance, error.message);
      throw error;
    }
  }

  async resultsBefore(end: number, ledger: Ledger): Promise<Results> {
    const result = { ...emptyResult(this.definition.job), timing: structuredClone(ledger.timing) };
    const files = new Map<string, string>();
    for (const [index, { phase, settings }] of this.instances.slice(0, end).entries()) {
      const notes = ledger.instances[index];
      phase.addToResult?.(result, structuredClone(await this.outputsOf(index)), settings);
      for (const { code, message } of notes.warnings) addWarning(result.warnings, code, message);
      for (const [path, key] of notes.files) files.set(path, key);
    }
    return { result: { ...result, files: [...files.keys()].sort() }, files };
  }

  private contextWithoutInputs(instance: number, workspace: Workspace): TaskContext {
    const { tempFolder, fetched, store = this.host.store, sources = this.host.sources } = workspace;
    const { cache, resources, databases, publish, secret, signal, commit, catalog } = this.host;
    const scope = this.keys[instance];
    const readable = new Set(Array.from(this.ancestorsOf(instance), (ancestor) => this.keys[ancestor]));
    return {
      sources,
      resources,
      databases,
      secret,
      signal,
      commit,
      catalog,
      publish: (key, path) => publish(storeKey(key), path),
      store: new ScopedStore(store, scope, readable, fetched),
      cache: new ScopedCache(cache, scope),
      settings: this.instances[instance].settings,
      inputs: undefined,
      runId: this.definition.runId,
      tempFolder,
    };
  }

  private withNotes(instance: number, context: TaskContext, notes: Notes): ReduceContext {
    const laterChecks = this.instances.flatMap(({ phase }, later): Check[] => {
      if (later <= instance || !phase.check) return [];
      return [
        (outline) =>
          this.asInstance(later, async () =>
            phase.check?.(this.checkContext(later, { tempFolder: context.tempFolder }), outline),
          ),
      ];
    });
    const warn = (code: string, message: string) => addWarning(notes.warnings, code, this.signed(instance, message));
    const retract = (code: string) => {
      notes.warnings = notes.warnings.filter((warning) => warning.code !== code);
    };
    return { ...context, files: notes.files, warn, retract, laterChecks };
  }

  /** An output may pass on rows that lie in the scope of its own inputs. */
  private ancestorsOf(instance: number): Set<number> {
    const ancestors = new Set(this.awaitedBy(instance));
    for (const ancestor of ancestors) for (const earlier of this.awaitedBy(ancestor)) ancestors.add(earlier);
    return ancestors;
  }

  private signed(instance: number, message: string): string {
    const { name, signs } = this.instances[instance];
    return signs && name !== undefined ? `${name}: ${message}` : message;
  }
}

export function makeTempFolder(root: string): string {
  mkdirSync(root, { recursive: true });
  return mkdtempSync(join(root, 'call-'));
}

export function removeTemporary(path: string): void {
  rmSync(path, { recursive: true, force: true, maxRetries: 5 });
}
