import { formatSize } from '../../job/size.js';
import { messageOf, UserError } from '../../job/user-error.js';
import { type Bytes, startsWith } from '../source/bytes.js';
import type { InputFile } from '../source/files.js';
import { MOST_FOOTER_BYTES } from '../source/limits.js';

export const MAGIC = 'PAR1';
/** The footer's length and the magic number. */
export const ENDING_BYTES = 8;
/** Most footers fit, so that one request does. */
const FIRST_READ = 2 ** 16;

/** The end of a Parquet file, from the start of its footer. */
export async function readFooter(file: InputFile, bytes: Bytes): Promise<Buffer> {
  const tail = await bytes.read(Math.max(0, bytes.size - FIRST_READ), bytes.size);
  if (startsWith(tail.subarray(-4), 'PARE'))
    throw new UserError(`${file.name} is encrypted Parquet.\nSave it without encryption.`);
  const length = tail.length > ENDING_BYTES ? tail.readUInt32LE(tail.length - ENDING_BYTES) + ENDING_BYTES : Number.NaN;
  if (!startsWith(tail.subarray(-4), MAGIC) || !(length < bytes.size))
    throw new UserError(
      `${file.name} is not a whole Parquet file: it has no footer.\nCheck that it was fully written or downloaded, and is not gzipped.`,
    );
  if (length > MOST_FOOTER_BYTES)
    throw new UserError(
      `${file.name} has a footer of over ${formatSize(MOST_FOOTER_BYTES)}, the limit.\nSave it with larger row groups, or as several files.`,
    );
  return length <= tail.length ? tail.subarray(-length) : bytes.read(bytes.size - length, bytes.size);
}

/** DuckDB's failure to read a user's file, as the user's fault unless it is the machine's. */
export function unreadable(file: InputFile, path: string, error: unknown): unknown {
  const cause = (error instanceof TypeError ? 'its footer lacks a part' : messageOf(error))
    .split('\n')[0]
    .replaceAll(path, file.name)
    .replace(/^[\w ]+ Error: |\.$/g, '');
  if (/^Out of Memory Error: (failed to|could not) allocate/.test(messageOf(error))) {
    return new UserError(
      `${file.name} has pages or rows that are too large for a worker's memory.\nRaise --memory (memorySize in the cloud), lower --workers, or save it with smaller row groups.`,
      { cause: error },
    );
  }
  if (error instanceof UserError || /^Out of Memory|No space left/.test(messageOf(error))) return error;
  return new UserError(
    `${file.name} cannot be read as Parquet: ${cause}.\nSave it again with Snappy, gzip or Zstandard and the usual encodings.`,
    { cause: error },
  );
}
