import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32, deflateRawSync } from 'node:zlib';
import { literal } from '../../lib/sql/quote.js';
import { fileWith, folderWith, sql } from './run.js';

const words = (...values: number[]) => Buffer.from(Uint16Array.from(values).buffer);
const longs = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);
const wides = (...values: number[]) => Buffer.from(BigUint64Array.from(values, BigInt).buffer);
const IN_ZIP64 = 0xffffffff;

/** `size` overrides what the directory says of each member. */
export function zipOf(
  files: Record<string, string | Uint8Array>,
  { method = 8, flags = 0, zip64 = false, size = undefined } = {},
) {
  const [entries, directory] = [[], []];
  let offset = 0;
  for (const [path, text] of Object.entries(files)) {
    const [name, content] = [Buffer.from(path), Buffer.from(text)];
    const packed = method === 8 ? deflateRawSync(content) : content;
    const length = size ?? content.length;
    const extra = zip64 ? Buffer.concat([words(1, 24), wides(length, packed.length, offset)]) : Buffer.alloc(0);
    const sizes = zip64 ? longs(IN_ZIP64, IN_ZIP64) : longs(packed.length, length);
    const header = [words(20, flags, method, 0, 0), longs(crc32(content)), sizes, words(name.length, extra.length)];
    directory.push(
      longs(0x02014b50),
      words(20),
      ...header,
      words(0, 0, 0),
      longs(0, zip64 ? IN_ZIP64 : offset),
      name,
      extra,
    );
    entries.push(Buffer.concat([longs(0x04034b50), ...header, name, extra, packed]));
    offset += entries.at(-1).length;
  }
  const [count, listing] = [entries.length, Buffer.concat(directory)];
  const record = [
    longs(0x06064b50),
    wides(44),
    words(45, 45),
    longs(0, 0),
    wides(count, count, listing.length, offset),
  ];
  const locator = [longs(0x07064b50, 0), wides(offset + listing.length), longs(1)];
  const end = [
    longs(0x06054b50),
    words(0, 0, count, count),
    longs(listing.length, zip64 ? IN_ZIP64 : offset),
    words(0),
  ];
  return Buffer.concat([...entries, listing, ...(zip64 ? [...record, ...locator] : []), ...end]);
}

/** Node 20 cannot write Zstandard, and DuckDB can. */
export function zstdOf(content: string | Uint8Array) {
  return copied(`select content from read_blob(${literal(fileWith(content))})`, 'format blob, compression zstd');
}

export function parquetOf(query: string) {
  return copied(query, 'format parquet');
}

async function copied(query: string, options: string) {
  const path = join(folderWith(), 'copy');
  await sql(`copy (${query}) to ${literal(path)} (${options})`);
  return readFileSync(path);
}
