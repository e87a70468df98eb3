import { isAscii, isUtf8 } from 'node:buffer';
import { UserError } from '../../job/user-error.js';
import { quoted } from '../../job/wording.js';
import { composed } from '../../values/text-reader.js';
import { startsWith } from './bytes.js';

export const UTF8 = 'utf-8';
const WESTERN = 'windows-1252';
const MARKS = [
  { encoding: UTF8, mark: '\xef\xbb\xbf' },
  { encoding: 'utf-32le', mark: '\xff\xfe\0\0' },
  { encoding: 'utf-32be', mark: '\0\0\xfe\xff' },
  { encoding: 'utf-16le', mark: '\xff\xfe' },
  { encoding: 'utf-16be', mark: '\xfe\xff' },
];
/** Windows' code pages hold these, and are what files really use. */
const SUPERSETS = new Map([
  ['iso-8859-1', WESTERN],
  ['iso-8859-9', 'windows-1254'],
  ['iso-8859-8', 'windows-1255'],
]);

export function byteOrderMark(head: Buffer): { encoding: string; mark: string } | undefined {
  return MARKS.find(({ mark }) => startsWith(head, mark));
}

/** The encoding that a file's own bytes show beyond doubt, if it is UTF-16 or has a mark. */
export function markedEncoding(head: Buffer): string | undefined {
  const zeros = [0, 0];
  const length = Math.min(head.length, 4096);
  for (let at = 0; at < length; at++) if (head[at] === 0) zeros[at % 2]++;
  const wide = Math.max(...zeros) > length / 4 && Math.min(...zeros) < length / 50;
  return byteOrderMark(head)?.encoding ?? (wide ? `utf-16${zeros[1] > zeros[0] ? 'le' : 'be'}` : undefined);
}

/** The usual spelling of an encoding that a setting names. */
export async function checkedEncoding(name: string): Promise<string> {
  const unicode = /^utf[-_]?(8|16|32)[-_]?(le|be|sig|bom)?$/.exec(name.toLowerCase());
  if (unicode) return unicode[1] === '8' ? UTF8 : `utf-${unicode[1]}${unicode[2] === 'be' ? 'be' : 'le'}`;
  if ((await iconv()).encodingExists(name) as boolean) return name.toLowerCase();
  throw new UserError(
    `encoding: ${quoted(name)} is not known.\nUse a name such as utf-8, utf-16, windows-1252 or shift_jis.`,
  );
}

/**
 * The code page that these bytes are most likely in. Undefined if they are UTF-8, or mostly so: to read such a file
 * by a code page would garble every other accent in silence.
 */
export async function guessCodePage(
  bytes: Buffer,
  likely?: string,
): Promise<{ encoding: string; example: string } | undefined> {
  if (isUtf8(bytes)) return undefined;
  const words = (bytes.toString('latin1').match(/[@-~\x80-\xff]+/g) ?? []).filter((word) => /[\x80-\xff]/.test(word));
  const invalid = words.filter((word) => !isUtf8(Buffer.from(word, 'latin1')));
  if (invalid.length <= 0.75 * words.length) return undefined;
  const sample = invalid.slice(0, 2000).join(' ');
  const encoding = await likeliestCodePage(sample, likely);
  return { encoding, example: (await toUtf8(Buffer.from(invalid[0], 'latin1'), encoding)).toString() };
}

/** Text as UTF-8, with accents joined to their letters as everywhere but on macOS. Invalid UTF-8 stays as it is. */
export async function toUtf8(bytes: Buffer, encoding: string): Promise<Buffer> {
  if (encoding !== UTF8) {
    if (unitOf(encoding).length === 1 && isAscii(bytes)) return bytes;
    return Buffer.from(composed((await iconv()).decode(bytes, encoding, { stripBOM: false })));
  }
  const mayHaveMarks =
    !isAscii(bytes) && ['\xcc', '\xe3\x82\x99', '\xe3\x82\x9a'].some((lead) => bytes.includes(lead, 0, 'latin1'));
  if (!mayHaveMarks) return bytes;
  if (isUtf8(bytes)) return Buffer.from(composed(bytes.toString()));
  const lines = bytes
    .toString('latin1')
    .split(/(?<=[\r\n])/)
    .map((line) => Buffer.from(line, 'latin1'));
  return Buffer.concat(lines.map((line) => (isUtf8(line) ? Buffer.from(composed(line.toString())) : line)));
}

/** A stream as UTF-8, by the encoding that `choose` gives for its first chunk. */
export async function* decodeStream(
  chunks: AsyncIterable<Buffer>,
  choose: (head: Buffer) => string | undefined,
): AsyncGenerator<Buffer> {
  let decode: ((chunk: Buffer) => Buffer) | undefined;
  for await (const chunk of chunks) {
    if (!decode) {
      const encoding = await checkedEncoding(choose(chunk) ?? UTF8);
      const decoder = encoding === UTF8 ? undefined : (await iconv()).getDecoder(encoding);
      decode = (bytes) => (decoder ? Buffer.from(decoder.write(bytes)) : bytes);
    }
    yield decode(chunk);
  }
}

/** How an encoding lays out a character of ASCII: in this many bytes, with its value in the one at `offset`. */
export function unitOf(encoding: string): { length: number; offset: number } {
  const [, bits = 8, order] = /^utf-(16|32)(le|be)$/.exec(encoding) ?? [];
  const length = Number(bits) / 8;
  return { length, offset: order === 'be' ? length - 1 : 0 };
}

/** `likely` is another file's. It holds where the text could be in it, and is too short to show better. */
async function likeliestCodePage(sample: string, likely?: string): Promise<string> {
  const [{ analyse }, { encodingExists, decode }] = await Promise.all([import('chardet'), iconv()]);
  const bytes = Buffer.from(sample, 'latin1');
  const matches = analyse(bytes)
    .map(({ name, confidence }) => ({ name: SUPERSETS.get(name.toLowerCase()) ?? name.toLowerCase(), confidence }))
    .filter(({ name }) => !/^(utf|iso-2022|ascii)/.test(name) && (encodingExists(name) as boolean))
    .filter(({ name }) => !decode(bytes, name).includes('\ufffd'));
  const isLatin = ({ name }: { name: string }) => /^(windows-125[0247]|iso-8859-2)$/.test(name);
  // In Latin scripts accented letters stand among plain ones. In other scripts whole words are outside ASCII.
  const inRuns = sample.match(/(?:[\x80-\xff][@-~]?){3,}/g)?.join('').length ?? 0;
  const isOtherScript = inRuns > sample.length * 0.75;
  const fits = likely && isLatin({ name: likely }) !== isOtherScript && !decode(bytes, likely).includes('\ufffd');
  if (fits && (!isOtherScript || sample.length < 40)) return likely;
  if (isOtherScript) return matches.find((match) => !isLatin(match))?.name ?? WESTERN;
  // A few words say too little to prefer a rarer code page.
  const best = matches.find(isLatin);
  const western = matches.find(({ name }) => name === WESTERN)?.confidence ?? 0;
  return best && sample.length > 100 && best.confidence > 1.5 * western + 5 ? best.name : WESTERN;
}

async function iconv() {
  return (await import('iconv-lite')).default;
}
