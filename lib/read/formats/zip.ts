// An archive's directory is at its end, so any member is read by its range, on S3 too.

import { isUtf8 } from 'node:buffer';
import { Readable } from 'node:stream';
import { crc32, createInflateRaw } from 'node:zlib';
import { codeOf, messageOf, UserError } from '../../job/user-error.js';
import type { Sources } from '../../store/sources.js';
import { type Bytes, bytesOfFile, chunksOf, startsWith } from '../source/bytes.js';
import { checkFileCount, type InputFile, type ZipMember } from '../source/files.js';
import type { Meter } from './compression.js';

export const ZIP_MAGIC = 'PK\x03\x04';
const [STORED, DEFLATED, ENCRYPTED] = [0, 8, -1];
const METHODS: Readonly<Record<number, string>> = {
  [ENCRYPTED]: 'encrypted',
  9: 'packed with Deflate64',
  12: 'packed with bzip2',
  14: 'packed with LZMA',
  93: 'packed with Zstandard',
  95: 'packed with xz',
};
const HEADER = { bytes: 30, nameLength: 26, extraLength: 28 };
const WINDOW_BYTES = 2 ** 20;
const SYMBOLIC_LINK = 0o12;

export type MemberFile = InputFile & { readonly member: ZipMember };

/** The files in an archive, each named by the archive's name and its own. */
export async function membersOf(sources: Sources, archive: InputFile): Promise<MemberFile[]> {
  const { fromRandomAccessReaderPromise, getFileNameLowLevel, RandomAccessReader } = await import('yauzl');
  const read = readingAhead(bytesOfFile(sources, archive));
  let failure: unknown;
  class Reader extends RandomAccessReader {
    override read(into: Buffer, offset: number, length: number, position: number, done: (error: Error | null) => void) {
      read(position, position + length).then(
        (bytes) => done(bytes.copy(into, offset) < length ? new Error('it is cut short') : null),
        (error) => {
          failure = error;
          done(error);
        },
      );
    }
  }
  const members: MemberFile[] = [];
  try {
    const options = { lazyEntries: true, decodeStrings: false, autoClose: false };
    const zip = await fromRandomAccessReaderPromise(new Reader(), archive.size, options);
    checkFileCount(zip.entryCount, archive.name);
    for await (const entry of zip.eachEntry()) {
      const { fileNameRaw: raw, generalPurposeBitFlag: flags } = entry;
      // Many tools write UTF-8 without saying so.
      const written = isUtf8(raw) ? raw.toString() : getFileNameLowLevel(flags, raw, entry.extraFields, false);
      const inner = written.replaceAll('\\', '/').replace(/^(\.?\/)+/, '');
      if (inner === '' || inner.endsWith('/') || entry.externalFileAttributes >>> 28 === SYMBOLIC_LINK) continue;
      const member: ZipMember = {
        archive,
        offset: entry.relativeOffsetOfLocalHeader,
        method: entry.isEncrypted() ? ENCRYPTED : entry.compressionMethod,
        size: entry.uncompressedSize,
        checksum: entry.crc32,
      };
      const [path, name] = [`${archive.path}/${inner}`, `${archive.name}/${inner}`];
      members.push({ path, name, version: archive.version, size: entry.compressedSize, member });
    }
  } catch (error) {
    if (failure || error instanceof UserError) throw failure ?? error;
    throw damaged(archive, /not found/.test(messageOf(error)) ? 'it is cut short' : messageOf(error), error);
  }
  return members;
}

/** A member's bytes. They never run past the size that the directory states. */
export async function* unzipped(
  sources: Sources,
  { name, size: packedSize }: InputFile,
  { archive, offset, method, size, checksum }: ZipMember,
  firstRead: number,
  meter: Meter,
): AsyncGenerator<Buffer> {
  if (method !== STORED && method !== DEFLATED)
    throw new UserError(
      `${name} is ${METHODS[method] ?? 'packed by a rare method'}, which Shoal does not read.\nUnpack ${archive.name} first.`,
    );
  const whole = bytesOfFile(sources, archive);
  const header = await whole.read(offset, offset + HEADER.bytes);
  if (header.length < HEADER.bytes || !startsWith(header, ZIP_MAGIC))
    throw damaged(archive, `${name} is not in its place`);
  const start =
    offset + HEADER.bytes + header.readUInt16LE(HEADER.nameLength) + header.readUInt16LE(HEADER.extraLength);
  const own: Bytes = {
    size: packedSize,
    read: (from, to) => whole.read(start + from, start + Math.min(to, packedSize)),
  };
  const packed = Readable.from(chunksOf(own, await own.read(0, firstRead)), { highWaterMark: 1 });
  const inflate = method === DEFLATED ? createInflateRaw({ chunkSize: 2 ** 18 }) : undefined;
  let [length, sum] = [0, 0];
  try {
    for await (const chunk of inflate ? packed.on('error', (error) => inflate.destroy(error)).pipe(inflate) : packed) {
      length += chunk.length;
      if (length > size) break;
      sum = crc32(chunk, sum);
      meter.packedBytes = inflate?.bytesWritten ?? length;
      yield chunk;
    }
  } catch (error) {
    throw codeOf(error)?.startsWith('Z_') ? damaged(archive, `${messageOf(error)} in ${name}`, error) : error;
  } finally {
    packed.destroy();
  }
  if (length !== size || sum !== checksum) throw damaged(archive, `the size or checksum of ${name} is wrong`);
}

/** The directory is read an entry at a time, which would otherwise be two requests each. */
function readingAhead(bytes: Bytes): Bytes['read'] {
  let [origin, window]: [number, Buffer] = [0, Buffer.alloc(0)];
  return async (start, end) => {
    if (start < origin || end > origin + window.length)
      [origin, window] = [start, await bytes.read(start, Math.max(end, start + WINDOW_BYTES))];
    return window.subarray(start - origin, end - origin);
  };
}

function damaged({ name }: InputFile, fault: string, cause?: unknown): UserError {
  return new UserError(`${name} is a damaged zip archive: ${fault.replace(/\.$/, '')}.\nDownload or pack it again.`, {
    cause,
  });
}
