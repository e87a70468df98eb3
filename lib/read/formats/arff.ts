// Weka's and OpenML's format. Each line becomes one line of CSV, so that messages name the file's own lines.
import { formatSize } from '../../job/size.js';
import { UserError } from '../../job/user-error.js';
import { formatCount, quoted } from '../../job/wording.js';
import { WORKBOOK_ESCAPE } from '../../kernels/text.js';
import { byteOrderMark, decodeStream } from '../source/encoding.js';
import { MOST_ROW_BYTES } from '../source/limits.js';
import { checkColumnCount } from '../source/names.js';
import type { Format, FormatSource } from './format.js';

interface Attribute {
  readonly name: string;
  readonly isNumeric: boolean;
  /** What it holds where a sparse row leaves it out: 0, or the first of its listed values. */
  readonly zero: string;
}

const COMMENT = '%';
const QUOTED = String.raw`'(?:\\.|[^\\'])*'|"(?:\\.|[^\\"])*"`;
const ATTRIBUTE = new RegExp(String.raw`^@attribute\s+(${QUOTED}|[^\s{]+)\s*(\S.*)`, 'is');
const TOKEN = new RegExp(String.raw`${QUOTED}|%.*|[{},]|[^ \t{},%]+`, 'gs');
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };

export const arff: Format = {
  records: 'delimited',
  endings: /\.arff$/i,
  trustsName: true,
  shows: ({ text }) => /^@relation\s/i.test(text.replace(/^\s*%.*/gm, '').trimStart()),
  dialect: { delimiter: ',', quote: '"', escape: WORKBOOK_ESCAPE, comment: COMMENT },
  statesHeader: true,
  nulls: ['?'],
  hasNumbers: true,
  detects: [],

  async *toLines(source) {
    const { name } = source.file;
    const attributes: Attribute[] = [];
    let [inData, number] = [false, 0];
    const refuse = (fault: string): never => {
      throw new UserError(`${name}, line ${formatCount(number)}: ${fault}`);
    };
    const convert = (written: string): string => {
      number++;
      const line = written.replace(/^(\xef\xbb\xbf)?[ \t]*/, '');
      if (line === '' || line.startsWith(COMMENT)) return COMMENT;
      if (inData)
        return valuesOf(line, attributes, refuse)
          .map((value, index) => asField(value, attributes[index]?.isNumeric))
          .join();
      if (/^@attribute/i.test(line)) checkColumnCount(attributes.push(attributeOf(line, refuse)), name);
      inData = /^@data\b/i.test(line);
      return inData ? attributes.map((attribute) => asField(attribute.name)).join() : COMMENT;
    };
    for await (const lines of byteLines(source))
      yield Buffer.from(lines.map((line) => `${convert(line)}\n`).join(''), 'latin1');
    if (!inData)
      throw new UserError(`${name} has no @data line, as ARFF has.\nIf it is delimited text, set format: csv.`);
  },
};

/** With a character for each byte, so that a code page is left to be detected. */
async function* byteLines({ chunks, settings, file }: FormatSource): AsyncGenerator<string[]> {
  let rest = '';
  for await (const chunk of decodeStream(chunks, (head) => byteOrderMark(head)?.encoding ?? settings.encoding)) {
    const lines = (rest + chunk.toString('latin1')).split(/\r?\n|\r(?!$)/);
    rest = lines.pop() ?? '';
    if (rest.length > MOST_ROW_BYTES)
      throw new UserError(
        `${file.name} has a line of more than ${formatSize(MOST_ROW_BYTES)}, the limit for a row.\nCheck that each row has a line of its own.`,
      );
    yield lines;
  }
  if (rest) yield [rest.replace(/\r$/, '')];
}

function attributeOf(line: string, refuse: (fault: string) => never): Attribute {
  const [, name, type] =
    ATTRIBUTE.exec(line) ?? refuse('this attribute lacks its name or its type.\nCorrect the line.');
  if (/^relational/i.test(type))
    refuse(
      `the attribute ${quoted(unquoted(name))} is relational, which Shoal does not read.\nFlatten it in Weka first.`,
    );
  const isNumeric = /^(numeric|real|integer)/i.test(type);
  const zero = isNumeric ? '0' : type.startsWith('{') ? unquoted(type.match(TOKEN)?.[1] ?? '?') : '?';
  return { name: unquoted(name), isNumeric, zero };
}

/** A row of the wrong length is left so, to be reported as a bad row. */
function valuesOf(line: string, attributes: readonly Attribute[], refuse: (fault: string) => never): string[] {
  const all = line.match(TOKEN) ?? [];
  if (all.some((token) => /^['"]/.test(token) && (token.length < 2 || token.at(-1) !== token[0])))
    refuse('a quote is never closed.\nClose it.');
  const tokens = all.filter((token) => token !== ',' && !token.startsWith(COMMENT));
  if (tokens.lastIndexOf('{') > 0)
    refuse('the row has a weight, which Shoal does not read.\nMake it an attribute of its own.');
  if (tokens[0] !== '{')
    return tokens.map((token, index) => (attributes[index]?.isNumeric && /^nan$/i.test(token) ? '?' : unquoted(token)));
  const values = attributes.map(({ zero }) => zero);
  const pairs = tokens.slice(1, -1);
  for (let at = 0; at < pairs.length || tokens.at(-1) !== '}'; at += 2) {
    if (!/^\d+$/.test(pairs[at]) || Number(pairs[at]) >= values.length || at + 1 >= pairs.length)
      refuse("a sparse row must be pairs of an attribute's index and its value, in braces.\nCorrect the line.");
    values[Number(pairs[at])] = unquoted(pairs[at + 1]);
  }
  return values;
}

function unquoted(token: string): string {
  return /^['"]/.test(token)
    ? token.slice(1, -1).replace(/\\(.)/gs, (_, letter: string) => ESCAPES[letter] ?? letter)
    : token;
}

/** Quotes tell text from numbers, as they do for a workbook. */
function asField(value: string, isNumeric = false): string {
  if (value === '?' || (isNumeric && /^[\w.+-]+$/.test(value))) return value;
  const escaped = value.replaceAll(WORKBOOK_ESCAPE, WORKBOOK_ESCAPE.repeat(2)).replaceAll('"', '""');
  return `"${escaped.replaceAll('\n', `${WORKBOOK_ESCAPE}n`)}"`;
}
