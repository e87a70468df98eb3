// A Delta table's current version is its last whole checkpoint, with the commits since replayed over it.
// The names here are those of the Delta protocol.

import { createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { pMapIterable } from 'p-map';
import type { ReduceContext } from '../../engine/context.js';
import { messageOf, UserError } from '../../job/user-error.js';
import { describeQuery, queryRows, withDatabase } from '../../sql/database.js';
import { identifier, parquetScan } from '../../sql/quote.js';
import { fileName, type SourceFile } from '../../store/sources.js';
import { REQUESTS_AT_ONCE, unescaped } from '../source/files.js';
import type { DeltaLog } from '../source/table-folders.js';

export interface AddAction {
  readonly path: string;
  readonly partitionValues?: Readonly<Record<string, string | null>> | null;
  readonly modificationTime?: number;
  readonly deletionVector?: object | null;
}

export interface DeltaMetadata {
  readonly schemaString: string;
  readonly partitionColumns?: readonly string[];
  readonly configuration?: Readonly<Record<string, string>> | null;
}

export interface DeltaProtocol {
  readonly minReaderVersion: number;
  readonly readerFeatures?: readonly string[] | null;
}

export interface DeltaSnapshot {
  readonly protocol: DeltaProtocol;
  readonly metaData: DeltaMetadata;
  /** With their paths decoded. */
  readonly live: readonly AddAction[];
}

interface DeltaAction {
  readonly add?: AddAction | null;
  readonly remove?: { readonly path: string } | null;
  readonly metaData?: DeltaMetadata | null;
  readonly protocol?: DeltaProtocol | null;
  readonly sidecar?: { readonly path: string } | null;
}

const COMMIT = /^(\d{20})\.json$/;
/** Whole, one part of so many, or named by a UUID. */
const CHECKPOINT = /^(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10})|\.([\da-f-]{36}))?\.(parquet|json)$/i;
const ADD_FIELDS = ['path', 'partitionValues', 'modificationTime', 'deletionVector'];

export async function readSnapshot(context: ReduceContext, log: DeltaLog): Promise<DeltaSnapshot> {
  const { checkpoint, commits } = segmentOf(log);
  const live = new Map<string, AddAction>();
  let [protocol, metaData]: [DeltaProtocol?, DeltaMetadata?] = [];
  const apply = (actions: readonly DeltaAction[]) => {
    // A commit that gives a file a new deletion vector both removes and adds it, in any order.
    for (const { remove } of actions) if (remove) live.delete(unescaped(remove.path));
    for (const { add, ...action } of actions) {
      if (add) live.set(unescaped(add.path), pruned(add));
      protocol = action.protocol ?? protocol;
      metaData = action.metaData ?? metaData;
    }
  };
  const actionsIn = (file: SourceFile) =>
    (file.path.endsWith('.json') ? actionsInJson : actionsInParquet)(context, file).catch((error) => {
      if (
        !(
          error instanceof SyntaxError ||
          /^(Invalid Input|Binder|Conversion) Error|^Invalid Error/.test(messageOf(error))
        )
      )
        throw error;
      throw damagedLog(log, `${fileName(file.path)} cannot be read`, error);
    });
  for (const part of checkpoint) {
    const actions = await actionsIn(part);
    // A checkpoint's removals are only tombstones.
    apply(actions.filter(({ remove }) => !remove));
    for (const name of actions.flatMap(({ sidecar }) => (sidecar ? fileName(unescaped(sidecar.path)) : []))) {
      const file = log.files.find(({ path }) => path.endsWith(`/_sidecars/${name}`));
      if (!file) throw damagedLog(log, `_sidecars/${name} is missing`);
      apply(await actionsIn(file));
    }
  }
  for await (const actions of pMapIterable(commits, actionsIn, { concurrency: REQUESTS_AT_ONCE })) apply(actions);
  if (!protocol || !metaData) throw damagedLog(log, 'it has no schema');
  return { protocol, metaData, live: [...live.values()] };
}

export function damagedLog({ root }: DeltaLog, fault: string, cause?: unknown): UserError {
  return new UserError(
    `The log of the Delta table ${root} is incomplete or damaged: ${fault}.\nCopy the table again, with all of _delta_log.`,
    { cause },
  );
}

/** The listing tells more than _last_checkpoint does, which may lag behind. */
function segmentOf(log: DeltaLog): { checkpoint: SourceFile[]; commits: SourceFile[] } {
  const commits = new Map<number, SourceFile>();
  const checkpoints = new Map<string, SourceFile[]>();
  let [checkpoint, start, last]: [SourceFile[], number, number] = [[], -1, -1];
  for (const file of log.files) {
    const name = file.path.slice(`${log.root}_delta_log/`.length);
    const [, version, parts = 1, id] = COMMIT.exec(name) ?? CHECKPOINT.exec(name) ?? [];
    if (!version) continue;
    last = Math.max(last, Number(version));
    if (COMMIT.test(name)) commits.set(Number(version), file);
    else if (file.size > 0) {
      const key = `${version}/${parts}/${id}`;
      const found = [...(checkpoints.get(key) ?? []), file];
      checkpoints.set(key, found);
      if (found.length === Number(parts) && Number(version) > start) [checkpoint, start] = [found, Number(version)];
    }
  }
  const since: SourceFile[] = [];
  for (let version = start + 1; version <= last; version++) {
    const commit = commits.get(version);
    if (!commit?.size) throw damagedLog(log, `the commit of version ${version} is ${commit ? 'empty' : 'missing'}`);
    since.push(commit);
  }
  return { checkpoint, commits: since };
}

/** Without its statistics, which are most of it. */
function pruned({ path, partitionValues, modificationTime, deletionVector }: AddAction): AddAction {
  return { path: unescaped(path), partitionValues, modificationTime, deletionVector };
}

async function actionsInJson({ sources }: ReduceContext, file: SourceFile): Promise<DeltaAction[]> {
  const lines = (await text(await sources.open(file))).split('\n');
  return lines.filter((line) => line.trim() !== '').map((line) => JSON.parse(line));
}

async function actionsInParquet(context: ReduceContext, file: SourceFile): Promise<DeltaAction[]> {
  const path = join(context.tempFolder, 'checkpoint.parquet');
  await pipeline(await context.sources.open(file), createWriteStream(path));
  try {
    return await withDatabase(context, async (database) => {
      const scan = parquetScan([path]);
      const actions: DeltaAction[][] = [];
      for (const { name } of await describeQuery(database, `from ${scan}`)) {
        if (!['add', 'metaData', 'protocol', 'sidecar'].includes(name)) continue;
        const fields = (await describeQuery(database, `select "${name}".* from ${scan}`)).map((field) => field.name);
        const wanted = name === 'add' ? ADD_FIELDS.filter((field) => fields.includes(field)) : fields;
        // Some writers give every row every action, with nulls in it.
        const key = { metaData: 'schemaString', protocol: 'minReaderVersion' }[name] ?? 'path';
        const rows = await queryRows<[string]>(
          database,
          `select to_json(action)::varchar from (select ${wanted.map((field) => `"${name}".${identifier(field)}`)} from ${scan}) action where ${key} is not null`,
        );
        actions.push(rows.map(([json]) => ({ [name]: JSON.parse(json) })));
      }
      return actions.flat();
    });
  } finally {
    await rm(path);
  }
}
