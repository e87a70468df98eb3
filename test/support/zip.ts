import { crc32, deflateRawSync } from 'node:zlib';

/** A zip archive. The part called `broken` gets a wrong checksum. */
export function zip(parts: Record<string, string | Buffer>, broken?: string) {
  const words = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);
  const [bodies, entries]: Buffer[][] = [[], []];
  for (const [name, text] of Object.entries(parts)) {
    const packed = deflateRawSync(text);
    const facts = words(
      8 << 16,
      0,
      crc32(text) ^ Number(name === broken),
      packed.length,
      Buffer.byteLength(text),
      name.length,
    );
    const offset = Buffer.concat(bodies).length;
    bodies.push(Buffer.from('PK\x03\x04\x14\0'), facts, Buffer.from(name), packed);
    entries.push(
      Buffer.concat([Buffer.from('PK\x01\x02\x14\0\x14\0'), facts, Buffer.alloc(10), words(offset), Buffer.from(name)]),
    );
  }
  const [body, directory] = [Buffer.concat(bodies), Buffer.concat(entries)];
  return Buffer.concat([
    body,
    directory,
    words(0x06054b50, 0, entries.length * 0x10001, directory.length, body.length),
    Buffer.alloc(2),
  ]);
}
