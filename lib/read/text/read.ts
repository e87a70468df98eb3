import { pMapIterable } from 'p-map';
import type { TaskContext } from '../../engine/context.js';
import type { Fetch } from '../../engine/pipeline.js';
import { returnBytes } from '../../kernels/spare-bytes.js';
import type { FrameBuilder } from '../../partitions/frame-builder.js';
import type { Database } from '../../sql/database.js';
import { compressionOf } from '../formats/compression.js';
import { BadRows } from '../plan/bad-rows.js';
import { detectLayout, HEAD_BYTES } from '../sniff/layout.js';
import type { Bytes } from '../source/bytes.js';
import { bytesInMemory, bytesOfFile } from '../source/bytes.js';
import type { RangeReport } from '../split/range.js';
import { type LoadedRange, loadRange } from '../split/range.js';
import type { FileRange } from '../split/splits.js';
import { storedBytes, unpackFile } from '../split/unpack.js';
import { SplitParser } from './split-parser.js';
import type { FileState, TextPlan, TextReport } from './state.js';

const FILES_READ_AHEAD = 24;
/** A packed file of up to this many splits' bytes is unpacked in memory. */
const LEEWAY = 1.5;
const MAGIC_BYTES = 8;

/** Reads a split into a frame, which is whole only if the report's findings fit and it has no fault. */
export async function readTextSplit(
  context: TaskContext,
  database: Database,
  builder: FrameBuilder,
  plan: TextPlan,
  index: number,
): Promise<TextReport> {
  const unpacked = new Map<number, FileState>();
  const badRows = await BadRows.open(database, plan);
  const parser = new SplitParser(plan, badRows, builder, plan.splits[index]);
  // Past this the split is planned again. A plan lets it run over by half a file, and less room would refuse that for ever.
  let room = (1 + LEEWAY / 2) * plan.splitBytes;

  const fetched = (await context.fetchAhead?.(splitFetch(plan, index))) ?? [];
  const load = async (range: FileRange, position: number): Promise<LoadedRange | undefined> => {
    const state = plan.states[range.file];
    if (isPlain(state)) {
      const loaded = fetched.shift() ?? (await loadPlain(context, plan, index, position));
      if (!loaded) unpacked.set(range.file, { ...state, packed: true });
      return loaded;
    }
    const { size, bytes } = await unpackFile(context, plan, range.file, LEEWAY * plan.splitBytes);
    unpacked.set(range.file, { ...state, size, stored: !bytes });
    room -= size;
    return bytes && room >= 0 ? loadFrom(context, plan, index, position, bytes) : undefined;
  };

  const ranges: RangeReport[] = [];
  const split = plan.splits[index];
  // A packed file's size is only a guess, so few of them are open at once unless they are tiny.
  const small = split.every(({ file }) => !plan.states[file].packed || plan.files[file].size < 2 ** 16);
  for await (const range of pMapIterable(split, load, { concurrency: small ? FILES_READ_AHEAD : 4 })) {
    if (!range) continue;
    ranges.push(parser.parse(range));
    returnBytes(range.parts[0]);
  }
  const { findings } = parser;
  const complete = ranges.length === split.length;
  return {
    kind: 'text',
    rows: findings.rows,
    isPartial: !complete || !findings.fits,
    findings: complete ? findings : undefined,
    ranges,
    unpacked,
    ...(await badRows.close(context, database, index)),
  };
}

/** The bytes of a file that needs no unpacking, or has had it. */
export function bytesOf(context: TaskContext, plan: TextPlan, file: number): Bytes {
  const { stored, size } = plan.states[file];
  return stored ? storedBytes(context, plan, file, size) : bytesOfFile(context.sources, plan.files[file]);
}

function isPlain({ packed, stored }: FileState): boolean {
  return !packed || Boolean(stored);
}

/** Loads a split of a few plain files all at once, and any other not at all. */
function splitFetch(plan: TextPlan, index: number): Fetch<(LoadedRange | undefined)[]> {
  const fetch = async (context: TaskContext, at: number) => {
    const split = plan.splits[at];
    if (split.length > FILES_READ_AHEAD || !split.every(({ file }) => isPlain(plan.states[file]))) return [];
    return Promise.all(split.map((_, position) => loadPlain(context, plan, at, position)));
  };
  return { name: plan.prefix, index, count: plan.splits.length, fetch };
}

/** Undefined if the file proves to be compressed, though neither its name nor the first file said so. */
async function loadPlain(context: TaskContext, plan: TextPlan, index: number, position: number) {
  const range = plan.splits[index][position];
  const bytes = await openPlain(context, plan, range);
  const mayBePacked = range.file !== plan.first.position && !plan.states[range.file].stored;
  if (mayBePacked && compressionOf(await bytes.read(0, MAGIC_BYTES))) return undefined;
  return loadFrom(context, plan, index, position, bytes);
}

async function loadFrom(context: TaskContext, plan: TextPlan, index: number, position: number, bytes: Bytes) {
  const range = plan.splits[index][position];
  const layout = await layoutOf(context, plan, range, bytes);
  return loadRange(range, bytes, layout, position === 0 ? plan.quoteStarts.get(index) : false);
}

/** A whole file is fetched with one request, and its head and tail are then read from memory. */
async function openPlain(context: TaskContext, plan: TextPlan, { file, start, end }: FileRange): Promise<Bytes> {
  const bytes = bytesOf(context, plan, file);
  return (start === 0 && end >= bytes.size) || bytes.size <= HEAD_BYTES
    ? bytesInMemory(await bytes.read(0, bytes.size))
    : bytes;
}

function layoutOf({ cache }: TaskContext, plan: TextPlan, { file }: FileRange, bytes: Bytes) {
  const { first, files, states, settings } = plan;
  const { encoding, backslashes, fillsLast, packed } = states[file];
  const hindsight = { encoding, backslashes, fillsLast };
  if (file === first.position && !packed && !Object.values(hindsight).some(Boolean)) return first.layout;
  const source = { name: files[file].name, bytes, alone: files.length === 1, ...hindsight };
  const detect = () => detectLayout(source, settings, file === first.position ? undefined : first.layout);
  return cache.get(
    `${plan.prefix}/layouts/${file}/${encoding}/${backslashes?.areEscapes}/${fillsLast}`,
    detect,
    ({ names }) => 1024 + 64 * names.length,
  );
}
