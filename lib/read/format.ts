import type { TaskContext } from '../engine/context.js';
import type { InputSettings } from '../job/schema/input.js';
import { UserError } from '../job/user-error.js';
import { quoted } from '../job/wording.js';
import { startsWith } from './bytes.js';
import type { InputFile } from './files.js';
import { gunzipped } from './unpack/gzip.js';

export type Format = NonNullable<InputSettings['format']>;

const EXTENSIONS: readonly [RegExp, Format][] = [
  [/\.(csv|tsv|psv|tab)$/i, 'csv'],
  [/\.(parquet|parq|pq)$/i, 'parquet'],
  [/\.(jsonl|ndjson|json)$/i, 'jsonl'],
  [/\.xls[xm]$/i, 'xlsx'],
];

const UNPACK_FIRST = 'Unpack it first. Shoal unpacks only gzip.';
const OTHER_KINDS: readonly [magic: RegExp, what: string, remedy: string][] = [
  [
    /^\xd0\xcf.\xe0\xa1\xb1/,
    'an old or password-protected Excel workbook',
    'Save it as xlsx with no password, or as CSV.',
  ],
  [/^BZh[1-9]1AY/, 'packed with bzip2', UNPACK_FIRST],
  [/^\x28\xb5\x2f\xfd/, 'packed with Zstandard', UNPACK_FIRST],
  [/^\xfd7zXZ/, 'packed with xz', UNPACK_FIRST],
  [/^7z\xbc\xaf/, 'a 7-Zip archive', UNPACK_FIRST],
  [/^.{257}ustar/s, 'a tar archive', UNPACK_FIRST],
  [/^%PDF-/, 'a PDF', 'Export the table as CSV.'],
  [/^SQLite format 3/, 'an SQLite database', 'Export the table as CSV.'],
  [/^\s*<(!doctype html|html|\?xml)/i, 'a web page or XML', 'Download the raw file, or export the table as CSV.'],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer', 'Run git lfs pull to fetch the data.'],
];

/** The format of the first file, by its content before its name. The names of the others must not say otherwise. */
export async function detectFormat(context: TaskContext, files: readonly InputFile[]): Promise<Format> {
  const known = files.filter((file) => formatByName(file));
  const stranger = known.find((file) => formatByName(file) !== formatByName(known[0]));
  if (stranger) {
    throw new UserError(
      `${known[0].name} and ${stranger.name} are in different formats.\nPick the files of one table with a glob, such as *.csv.`,
    );
  }
  const [first] = files;
  const head = await firstBytes(gunzipped(context.sources, first, 2 ** 16));
  if (startsWith(head, 'PAR1\x15')) return 'parquet';
  if (startsWith(head, 'PK\x03\x04')) return 'xlsx';
  // Without its zero bytes, the start of UTF-16 reads as ASCII.
  const text = head
    .toString('latin1')
    .replaceAll('\0', '')
    .replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)/, '');
  refuseOtherKinds(first, head.toString('latin1', 0, 300).replace(/^\xef\xbb\xbf/, ''));
  const content = text.replace(/^(\s*(\/\/|```).*)*\s*/, '');
  refuseWrappedRecords(first, content);
  if (/^\{\s*["}]/.test(content)) return /^.*\}[ \t,]*([\r\n]|$)|^[^\r\n]*$/.test(content) ? 'jsonl' : 'json';
  if (/^\[\s*[{\]]/.test(content)) return 'json';
  const named = formatByName(first);
  if (named === 'jsonl') return content.startsWith('[') ? 'json' : 'jsonl';
  return named === 'parquet' ? named : 'csv';
}

function formatByName({ name }: InputFile): Format | undefined {
  return EXTENSIONS.find(([extension]) => extension.test(name.replace(/\.gz$/i, '')))?.[1];
}

function refuseOtherKinds(file: InputFile, head: string): void {
  const kind = OTHER_KINDS.find(([magic]) => magic.test(head));
  if (kind) throw new UserError(`${file.name} is ${kind[1]}, which Shoal does not read.\n${kind[2]}`);
}

/** One object around the whole table would be read as a single row. */
function refuseWrappedRecords({ name }: InputFile, content: string): void {
  if (!content.startsWith('{') || /\}\s*[\r\n]\{/.test(content) || /\.(jsonl|ndjson)(\.gz)?$/i.test(name)) return;
  const key = /"([^"\\]{1,200})"\s*:\s*(\[\s*[{[]|\{\s*"0"\s*:)/.exec(content)?.[1];
  if (key === undefined) return;
  throw new UserError(
    `${name} is one JSON object, with a table inside it under ${quoted(key)}.\nSave just the array of records. If the object is itself a row, set format: json.`,
  );
}

async function firstBytes(chunks: AsyncIterable<Buffer>): Promise<Buffer> {
  for await (const chunk of chunks) return chunk.subarray(0, 2 ** 16);
  return Buffer.alloc(0);
}
