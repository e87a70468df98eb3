import { readFileRange } from '../../store/file-range.js';
import type { SourceFile, Sources } from '../../store/sources.js';

const MOST_READ_BYTES = 2 ** 24;

/** Bytes that can be read in any order. */
export interface Bytes {
  readonly size: number;
  /** From `start` up to, but not including, `end` or the last byte. */
  read(start: number, end: number): Promise<Buffer>;
}

export function bytesOfFile(sources: Sources, file: SourceFile): Bytes {
  return {
    size: file.size,
    async read(start, wantedEnd) {
      const end = Math.min(wantedEnd, file.size);
      if (start >= end) return Buffer.alloc(0);
      const path = await sources.localPath(file);
      if (path) return readFileRange(path, start, end);
      const bytes = Buffer.allocUnsafeSlow(end - start);
      let filled = 0;
      for await (const chunk of await sources.open(file, start, end)) {
        if (chunk.length === bytes.length && chunk.byteOffset === 0) return chunk;
        bytes.set(chunk, filled);
        filled += chunk.length;
      }
      if (filled < bytes.length) throw new Error(`${file.path} ended ${bytes.length - filled} bytes early`);
      return bytes;
    },
  };
}

/** The bytes in order, from `head`, which is their start. Reads grow, so a look at the start is cheap. */
export async function* chunksOf(bytes: Bytes, head: Buffer): AsyncGenerator<Buffer> {
  for (let at = 0, chunk = head; chunk.length > 0; chunk = await bytes.read(at, at + Math.min(at, MOST_READ_BYTES))) {
    at += chunk.length;
    yield chunk;
  }
}

export function bytesInMemory(bytes: Buffer): Bytes {
  return { size: bytes.length, read: async (start, end) => bytes.subarray(start, end) };
}

export function startsWith(bytes: Buffer, magic: string): boolean {
  return bytes.toString('latin1', 0, magic.length) === magic;
}
