// Compressed and converted files can be read only from their start. Unpacked, each is lines of text that can be split.

import type { TaskContext } from '../../engine/context.js';
import { formatSize } from '../../job/size.js';
import { UserError } from '../../job/user-error.js';
import { linesOf } from '../formats/index.js';
import { bytesInBlocks, storeBlocks } from '../source/blocks.js';
import { type Bytes, bytesInMemory } from '../source/bytes.js';
import type { InputFile } from '../source/files.js';
import { EXPANSION, MOST_UNPACKED_BYTES } from '../source/limits.js';
import type { Request } from '../source/request.js';

/** Unpacks a file into memory or, if it is more than `mostInMemory`, into the store. */
export async function unpackFile(
  context: TaskContext,
  request: Request,
  position: number,
  mostInMemory: number,
): Promise<{ size: number; bytes?: Bytes }> {
  const file = request.files[position];
  const meter = { packedBytes: 0 };
  async function* checked() {
    let size = 0;
    for await (const chunk of linesOf(context.sources, request.settings, file, meter)) {
      size += chunk.length;
      checkUnpackedSize(file, size, meter.packedBytes || file.size);
      yield chunk;
    }
  }
  const { size, held } = await storeBlocks(context.store, prefixOf(request, position), checked(), mostInMemory);
  return held ? { size, bytes: bytesInMemory(held) } : { size };
}

/** A file that `unpackFile` put in the store. */
export function storedBytes({ store }: TaskContext, request: Request, position: number, size: number): Bytes {
  return bytesInBlocks(store, prefixOf(request, position), size);
}

function prefixOf({ prefix }: Request, position: number): string {
  return `${prefix}/unpacked/${position}`;
}

export function checkUnpackedSize(file: InputFile, size: number, packedBytes: number): void {
  if (size > EXPANSION.afterBytes && size > packedBytes * EXPANSION.mostRatio) {
    throw new UserError(
      `${file.name} unpacks to more than ${EXPANSION.mostRatio} times its size, and to more than ${formatSize(EXPANSION.afterBytes)}.\nIf it is a real table, unpack it yourself.`,
    );
  }
  if (size > MOST_UNPACKED_BYTES) {
    throw new UserError(
      `${file.name} unpacks to more than ${formatSize(MOST_UNPACKED_BYTES)}, the limit for a file that cannot be split.\nSave it as several files, or as plain CSV, JSON Lines or Parquet, which have no limit.`,
    );
  }
}
