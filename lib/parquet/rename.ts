import { chunksOf, metadataOf, rowGroupsOf } from './file.js';
import { FILE, MAGIC, METADATA, SCHEMA } from './format.js';
import { endOfFile } from './splice.js';
import { decodeStruct, itemsOf, list, structOf, text } from './thrift.js';

/** The same file with other names for its columns, none of which is nested. Only the footer holds names. */
export function renameColumns(file: Buffer, names: readonly string[]): Buffer {
  const end = file.length - 4 - MAGIC.length;
  const start = end - file.readUInt32LE(end);
  const footer = decodeStruct(file.subarray(start, end));
  for (const [index, element] of itemsOf(footer[FILE.schema]).slice(1).entries())
    structOf(element)[SCHEMA.name] = text(names[index]);
  for (const group of rowGroupsOf(footer))
    for (const [index, chunk] of chunksOf(group).entries())
      metadataOf(chunk)[METADATA.path] = list([text(names[index])]);
  return Buffer.concat([file.subarray(0, start), endOfFile(footer)]);
}
