// What lies beneath a frame's formulas, and how SQL reads it.

import { UserError } from '../job/user-error.js';
import type { ColumnsArena, TextDictionary } from '../kernels/columns.js';
import { withColumnsArena } from '../kernels/columns.js';
import type { Database } from '../sql/database.js';
import { identifier } from '../sql/quote.js';
import type { ScannedColumn } from '../sql/scan.js';
import { openScan } from '../sql/scan.js';
import { pinHeap, VECTOR_ROWS } from '../sql/vectors.js';
import { POSITION } from './formulas.js';
import type { HeldColumn, SelectionVector } from './held-column.js';

/** Where frames live. They last as long as it does. */
export interface FrameSpace {
  readonly database: Database;
  readonly memory: ColumnsArena;
  onClose(close: () => void): void;
}

/** The columns beneath a frame's formulas. */
export interface FrameSource {
  readonly held: ReadonlyMap<string, HeldColumn>;
  /** The rest of them. `isTable` if it is cheap to scan again. */
  readonly others?: { readonly relation: string; readonly selection?: SelectionVector; readonly isTable?: boolean };
}

export async function withFrames<Value>(
  database: Database,
  use: (space: FrameSpace) => Promise<Value>,
): Promise<Value> {
  const closers: (() => void)[] = [];
  try {
    return await withColumnsArena((memory) => use({ database, memory, onClose: (close) => closers.push(close) }));
  } catch (error) {
    if (!(error instanceof RangeError) || !error.message.startsWith('WebAssembly.Memory.grow')) throw error;
    throw new UserError(
      'The columns of one partition do not fit in memory, or pass 4GB.\nSet a smaller partitionSize.',
    );
  } finally {
    for (const close of closers) close();
  }
}

/** A relation with each row's POSITION, and at least the columns that are `needed`. Default: all. */
export function scanSource(
  space: FrameSpace,
  rows: number,
  { held, others }: FrameSource,
  needed?: readonly string[],
): string {
  const names = needed?.filter((name) => held.has(name)) ?? [...held.keys()];
  const unused = names.length === needed?.length;
  const rest =
    others && !unused && (others.selection ? selected(space, others.relation, others.selection) : others.relation);
  if (rest && names.length === 0) return `(select *, (row_number() over () - 1)::uinteger as ${POSITION} from ${rest})`;
  const read = names.map((name) => held.get(name) as HeldColumn);
  const columns = [positionsColumn(), ...read.map((column) => scanned(space, column))];
  const { relation, close } = openScan({ rows, columns });
  space.onClose(close);
  const list = read.map(
    ({ sqlType, wideType }, at) =>
      `c${at + 1}${sqlType === wideType ? '' : `::${sqlType}`} as ${identifier(names[at])}`,
  );
  const own = `(select ${[`c0 as ${POSITION}`, ...list].join(', ')} from ${relation})`;
  return rest ? `(from ${rest} positional join ${own})` : own;
}

function positionsColumn(): ScannedColumn {
  const positions = new Uint32Array(VECTOR_ROWS);
  return {
    sqlType: 'UINTEGER',
    read(start, end) {
      for (let row = start; row < end; row++) positions[row - start] = row;
      return { data: new Uint8Array(positions.buffer, 0, (end - start) * 4), validity: null };
    },
  };
}

const heapPointers = new WeakMap<TextDictionary, bigint>();

function scanned({ memory, onClose }: FrameSpace, column: HeldColumn): ScannedColumn {
  const pointerTo = (dictionary?: TextDictionary) => {
    if (dictionary?.heapBytes && !heapPointers.has(dictionary)) {
      const { pointer, release } = pinHeap(memory.view(Uint8Array, dictionary.heap, dictionary.heapBytes));
      heapPointers.set(dictionary, pointer);
      onClose(release);
    }
    return dictionary && heapPointers.get(dictionary);
  };
  return {
    sqlType: column.wideType,
    read: (start, end) => column.vector(start, end, pointerTo(column.load().dictionary)),
  };
}

/** Unlike a join, this keeps the rows in their order. */
function selected({ memory }: FrameSpace, relation: string, { address, count }: SelectionVector): string {
  const positions = memory.view(Uint32Array, address, count);
  const bitmap = Buffer.alloc(((positions.at(-1) ?? 0) >> 3) + 1);
  for (const row of positions) bitmap[row >> 3] |= 0x80 >> (row & 7);
  const place = `least(row_number() over () - 1, ${bitmap.length * 8})::integer`;
  return `(from ${relation} qualify get_bit(from_hex('${bitmap.toString('hex')}00')::bit, ${place}) = 1)`;
}
