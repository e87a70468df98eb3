import type { TaskContext } from '../../engine/context.js';
import type { InputSettings } from '../../job/schema/input.js';
import { UserError } from '../../job/user-error.js';
import type { Sources } from '../../store/sources.js';
import type { InputFile } from '../source/files.js';
import { arff } from './arff.js';
import { decompressed, type Meter, plainName } from './compression.js';
import { csv } from './csv.js';
import type { Format } from './format.js';
import { json } from './json.js';
import { jsonArrays } from './json-arrays.js';
import { jsonl } from './jsonl.js';
import { OTHER_ENDINGS, refuseOtherFormat } from './others.js';
import { parquet } from './parquet.js';
import { xlsx } from './xlsx.js';

type FormatName = NonNullable<InputSettings['format']>;

/** In the order in which they are asked whether a file is theirs. */
const FORMATS: Readonly<Record<FormatName, Format>> = {
  parquet,
  xlsx,
  arff,
  'json-arrays': jsonArrays,
  json,
  jsonl,
  csv,
};
const NAMES = Object.keys(FORMATS) as FormatName[];

/** The format of the first file, by its content before its name. The names of the others must not say otherwise. */
export async function detectFormat(context: TaskContext, files: readonly InputFile[]): Promise<FormatName> {
  const headOf = (file: InputFile) => firstBytes(decompressed(context.sources, file, 2 ** 16));
  const suspect = files.slice(1).find((file) => OTHER_ENDINGS.test(plainName(file)));
  if (suspect) refuseOtherFormat(suspect.name, await headOf(suspect));
  const known = files.filter((file) => formatByName(file));
  const stranger = known.find((file) => formatByName(file) !== formatByName(known[0]));
  if (stranger) {
    throw new UserError(
      `${known[0].name} and ${stranger.name} are in different formats.\nPick the files of one table with a glob, such as *.csv.`,
    );
  }
  const [file] = files;
  const bytes = await headOf(file);
  // Without its zero bytes, the start of UTF-16 reads as ASCII.
  const text = bytes
    .toString('latin1')
    .replaceAll('\0', '')
    .replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)/, '')
    .replace(/^(\s*(\/\/|```).*)*\s*/, '');
  const shown = NAMES.find((name) => FORMATS[name].shows?.({ name: plainName(file), file, bytes, text }));
  if (shown) return shown;
  refuseOtherFormat(file.name, bytes);
  const named = formatByName(file);
  return named && FORMATS[named].trustsName ? named : 'csv';
}

export function formatOf({ format = 'csv' }: Pick<InputSettings, 'format'>): Format {
  return FORMATS[format];
}

/** A file as lines of text, from its start. */
export function linesOf(
  sources: Sources,
  settings: InputSettings,
  file: InputFile,
  meter: Meter,
): AsyncIterable<Buffer> {
  const chunks = decompressed(sources, file, 2 ** 18, meter);
  return formatOf(settings).toLines?.({ sources, file, settings, chunks }) ?? chunks;
}

function formatByName(file: InputFile): FormatName | undefined {
  const plain = plainName(file);
  return NAMES.find((name) => FORMATS[name].endings?.test(plain));
}

async function firstBytes(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of chunks) {
    bytes = Buffer.concat([bytes, chunk.subarray(0, 2 ** 16)]);
    if (bytes.length >= 2 ** 12) break;
  }
  return bytes;
}
