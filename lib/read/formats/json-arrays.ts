import { StringDecoder } from 'node:string_decoder';
import { UserError } from '../../job/user-error.js';
import { formatCount, quoted } from '../../job/wording.js';
import { MOST_ROW_BYTES } from '../source/limits.js';
import type { Format, FormatSource } from './format.js';
import { oneRecordPerLine } from './json.js';
import { jsonl } from './jsonl.js';

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{},]|[^\s"[\]{},]+/g;
const ARRAY_ON_EACH_LINE = /^\[\s*[^\s[{].*\][ \t\r]*\n\s*\[/;

/** JSON whose rows are arrays, as censuses and spreadsheets serve it. It has a header, or none, as delimited text has. */
export const jsonArrays: Format = {
  records: 'delimited',
  shows: ({ name, text }) =>
    jsonl.endings?.test(name)
      ? /^\[\s*\[\s*[^\s{]/.test(text) || ARRAY_ON_EACH_LINE.test(text)
      : /^\[\s*\[\s*"/.test(text),
  toLines: rowsAsCsv,
  dialect: { delimiter: ',', quote: '"', escape: '' },
  place: 'row',
  hasNumbers: true,
  streams: true,
  detects: ['header', 'skipRows'],
};

async function* rowsAsCsv(source: FormatSource): AsyncGenerator<Buffer> {
  const decoder = new StringDecoder();
  let [rest, rows] = ['', 0];
  const fault = (text: string) =>
    new UserError(
      `${source.file.name}, row ${formatCount(rows + 1)}: ${quoted(text)} is not a whole JSON array in UTF-8.\nWrite each row as an array, such as [1, "a"], or set encoding.`,
    );
  const asCsv = (text: string) => {
    if (text.trim() === '') return '';
    const line = csvLineOf(text);
    if (line === undefined) throw fault(text.trim());
    rows++;
    return line;
  };
  for await (const chunk of oneRecordPerLine({ ...source, chunks: withinOneArray(source.chunks) })) {
    const lines = (rest + decoder.write(chunk)).split('\r');
    rest = lines.pop() ?? '';
    yield Buffer.from(lines.map(asCsv).join(''));
    if (rest.length > MOST_ROW_BYTES) throw fault(rest);
  }
  yield Buffer.from(asCsv(rest));
}

async function* withinOneArray(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let isBare: boolean | undefined;
  for await (const chunk of chunks) {
    if (isBare === undefined) {
      isBare = /^\[\s*[^\s[\]]/.test(chunk.toString('utf8', 0, 256).trimStart());
      if (isBare) yield Buffer.from('[');
    }
    yield chunk;
  }
  if (isBare) yield Buffer.from(']');
}

/** Numbers keep their digits, which `JSON.parse` would round. Nested values stay JSON. */
function csvLineOf(text: string): string | undefined {
  try {
    if (text.includes('\ufffd') || !Array.isArray(JSON.parse(text.trim()))) return undefined;
  } catch {
    return undefined;
  }
  const cells = [''];
  let depth = 0;
  for (const token of (text.trim().match(TOKEN) ?? []).slice(1, -1)) {
    if (token === '[' || token === '{') depth++;
    else if (token === ']' || token === '}') depth--;
    if (token === ',' && depth === 0) cells.push('');
    else cells[cells.length - 1] += token;
  }
  const field = (cell: string) =>
    /^["[{]/.test(cell)
      ? `"${(cell[0] === '"' ? JSON.parse(cell) : cell).replaceAll('"', '""')}"`
      : cell === 'null'
        ? ''
        : cell;
  return `${cells.map(field)}\n`;
}
