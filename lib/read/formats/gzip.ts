import { Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { codeOf, messageOf, UserError } from '../../job/user-error.js';
import type { Bytes } from '../source/bytes.js';
import type { InputFile } from '../source/files.js';
import type { Compression, Meter } from './compression.js';

const MOST_READ_BYTES = 2 ** 24;

export const gzip: Compression = { magics: ['\x1f\x8b'], ending: /\.gz$/i, decompress };

async function* decompress(
  file: InputFile,
  bytes: Bytes,
  chunks: AsyncIterable<Buffer>,
  meter: Meter,
): AsyncGenerator<Buffer> {
  const gunzip = createGunzip({ chunkSize: 2 ** 18 });
  const packed = Readable.from(chunks, { highWaterMark: 1 }).on('error', (error) => gunzip.destroy(error));
  try {
    for await (const chunk of packed.pipe(gunzip)) {
      meter.packedBytes = gunzip.bytesWritten;
      yield chunk;
    }
  } catch (error) {
    throw codeOf(error)?.startsWith('Z_') ? damaged(file, messageOf(error), error) : error;
  } finally {
    packed.destroy();
  }
  // zlib takes a zero after a member for the start of padding, and stops there whatever follows.
  for (let at = gunzip.bytesWritten; at < bytes.size; at += MOST_READ_BYTES) {
    if ((await bytes.read(at, at + MOST_READ_BYTES)).some(Boolean)) throw damaged(file, 'more data follows its end');
  }
}

function damaged(file: InputFile, fault: string, cause?: unknown): UserError {
  return new UserError(`${file.name} is a damaged gzip file: ${fault}.\nDownload or pack it again.`, { cause });
}
