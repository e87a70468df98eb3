import { UserError } from '../../job/user-error.js';
import type { Bytes } from '../source/bytes.js';
import type { InputFile } from '../source/files.js';
import type { Compression, Meter } from './compression.js';

const PIECE_BYTES = 2 ** 16;
/** The shortest frame. Each that is empty gives no output either. */
const LEAST_FRAME_BYTES = 8;

/** A file may also start with a frame to be skipped, as those of pzstd do. */
export const zstd: Compression = { magics: ['\x28\xb5\x2f\xfd', '\x50\x2a\x4d\x18'], ending: /\.zstd?$/i, decompress };

/**
 * The decoder pulls its input without waiting, so a piece is always at hand before it is asked for more. It has no way
 * to report a fault but to give nothing, again and again, without taking the next piece.
 */
async function* decompress(
  file: InputFile,
  _: Bytes,
  chunks: AsyncIterable<Buffer>,
  meter: Meter,
): AsyncGenerator<Buffer> {
  const decoder = new (await import('zstddec/stream')).ZSTDDecoder();
  await decoder.init();
  const pieces = piecesOf(chunks);
  let atHand: Buffer | undefined;
  let idleSteps = 0;
  function* taken() {
    while (atHand) {
      const piece = atHand;
      [atHand, idleSteps] = [undefined, 0];
      meter.packedBytes += piece.length;
      yield piece;
    }
  }
  const output = decoder.decodeStreaming(taken());
  const step = () => {
    if (idleSteps > PIECE_BYTES / LEAST_FRAME_BYTES + 1) throw damaged(file, 'its data or its checksum is wrong');
    try {
      const { value } = output.next();
      idleSteps += value?.length ? 0 : 1;
      return value ? Buffer.from(value.buffer, value.byteOffset, value.length) : undefined;
    } catch (error) {
      throw damaged(file, 'it is cut short', error);
    }
  };
  try {
    for (;;) {
      atHand ??= (await pieces.next()).value;
      const chunk = step();
      if (!chunk) return;
      if (chunk.length > 0) yield chunk;
    }
  } finally {
    // It frees its memory only at the end of its input.
    atHand = undefined;
    try {
      while (step());
    } catch {
      // The rest was not wanted.
    }
  }
}

async function* piecesOf(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer, undefined> {
  for await (const chunk of chunks)
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) yield chunk.subarray(at, at + PIECE_BYTES);
}

function damaged(file: InputFile, fault: string, cause?: unknown): UserError {
  return new UserError(
    `${file.name} is a damaged Zstandard file: ${fault}.\nDownload or pack it again. If it needs a dictionary, or --long above 27, unpack it yourself.`,
    { cause },
  );
}
