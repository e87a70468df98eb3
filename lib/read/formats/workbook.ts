import { posix } from 'node:path';
import { unescape as unescapeUrl } from 'node:querystring';
import { TextDecoder } from 'node:util';
import { crc32 } from 'node:zlib';
import { SaxesParser } from 'saxes';
import { type Entry, fromBuffer, type ZipFile } from 'yauzl';
import type { InputSettings } from '../../job/schema/input.js';
import { formatSize } from '../../job/size.js';
import { messageOf, UserError } from '../../job/user-error.js';
import { quoted, suggest } from '../../job/wording.js';
import type { Sources } from '../../store/sources.js';
import { bytesOfFile } from '../source/bytes.js';
import type { InputFile } from '../source/files.js';
import { MOST_SHARED_TEXT_BYTES, MOST_SHEET_BYTES, MOST_WORKBOOK_BYTES, WORKBOOK_EXPANSION } from '../source/limits.js';

export type Attributes = Record<string, string>;

/** Elements come by their names without a prefix. `text` is what an element held after its last child. */
export interface XmlVisitor {
  open?(element: string, attributes: Attributes): void;
  close?(element: string, text: string): void;
}

export interface Sheet {
  readonly name: string;
  readonly part: string;
  readonly hidden: boolean;
}

interface Relationship {
  readonly id: string;
  /** The last word of its address, in lower case, which is the same in strict and in transitional files. */
  readonly type: string;
  readonly part: string;
}

/** The parts of an xlsx file, which is a zip of XML. */
export class Workbook {
  readonly sheets: Sheet[] = [];
  /** Whether day 0 is in 1904, as in old Mac workbooks. */
  from1904 = false;
  /** Whether its writer left the formulas for Excel to compute. */
  asksToCompute = false;
  private mainPart = 'xl/workbook.xml';
  private relationships: readonly Relationship[] = [];

  private constructor(
    readonly file: InputFile,
    private readonly zip: ZipFile,
    private readonly entries: ReadonlyMap<string, Entry>,
  ) {}

  static async open(sources: Sources, file: InputFile): Promise<Workbook> {
    if (file.size > MOST_WORKBOOK_BYTES) throw tooLarge(file, MOST_WORKBOOK_BYTES);
    const bytes = await bytesOfFile(sources, file).read(0, file.size);
    const [zip, entries] = await unzip(bytes).catch((error) => {
      throw damaged(file, error);
    });
    const workbook = new Workbook(file, zip, entries);
    await workbook.listSheets();
    return workbook;
  }

  /** The sheet of this name or number, or else the first that is not hidden. */
  sheet(wanted: InputSettings['sheet']): Sheet {
    const { sheets, file } = this;
    const sheet =
      wanted === undefined
        ? sheets.find(({ hidden }) => !hidden)
        : (sheets.find(({ name }) => name.toLowerCase() === String(wanted).toLowerCase()) ??
          sheets[Number(wanted) - 1]);
    if (sheet && !this.entries.has(sheet.part)) throw this.damaged(`${sheet.part} is missing`);
    if (sheet) return sheet;
    const names = sheets.map(({ name }) => name);
    throw new UserError(`${file.name} has no sheet ${quoted(String(wanted ?? 1))}.\n${suggest(String(wanted), names)}`);
  }

  /** The part that the workbook names for this purpose, or else the one where Excel keeps it. */
  partOfType(type: 'styles' | 'sharedStrings'): string {
    const named = this.relationships.find((each) => each.type === type.toLowerCase())?.part;
    const usual = posix.join(posix.dirname(this.mainPart), `${type.toLowerCase()}.xml`);
    return named !== undefined && this.entries.has(named) ? named : usual;
  }

  async visit(part: string, visitor: XmlVisitor): Promise<void> {
    for await (const _ of this.visitInSteps(part, visitor, MOST_SHARED_TEXT_BYTES));
  }

  /** Pauses after each chunk of XML. A part that is not there has no elements. */
  async *visitInSteps(part: string, visitor: XmlVisitor, mostBytes = MOST_SHEET_BYTES): AsyncGenerator<void> {
    if (!this.entries.get(part)?.uncompressedSize) return;
    const parser = parserFor(visitor);
    try {
      for await (const text of this.textOf(part, mostBytes)) {
        parser.write(text);
        yield;
      }
      parser.close();
    } catch (error) {
      throw error instanceof UserError ? error : damaged(this.file, error);
    }
  }

  /** A part's XML, in chunks. */
  async *textOf(part: string, mostBytes = MOST_SHEET_BYTES): AsyncGenerator<string> {
    const entry = this.entries.get(part);
    if (!entry) return;
    // The zip reader refuses an entry that runs past its stated size.
    if (entry.uncompressedSize > mostBytes) throw tooLarge(this.file, mostBytes);
    this.checkExpansion(entry.uncompressedSize);
    let checksum = 0;
    let decoder: TextDecoder | undefined;
    try {
      const chunks = await new Promise<AsyncIterable<Buffer>>((resolve, reject) =>
        this.zip.openReadStream(entry, (error, stream) => (error ? reject(error) : resolve(stream))),
      );
      for await (const chunk of chunks) {
        checksum = crc32(chunk, checksum);
        decoder ??= new TextDecoder(encodingOf(chunk));
        yield decoder.decode(chunk, { stream: true });
      }
    } catch (error) {
      throw damaged(this.file, error);
    }
    if (checksum !== entry.crc32) throw this.damaged(`the checksum of ${entry.fileName} is wrong`);
  }

  /** Refuses a workbook that has come to this many bytes of XML or of cells, if that is out of all proportion. */
  checkExpansion(bytes: number): void {
    const { afterBytes, mostRatio } = WORKBOOK_EXPANSION;
    if (bytes <= Math.max(afterBytes, mostRatio * this.file.size)) return;
    throw new UserError(
      `${this.file.name} unpacks to more than ${mostRatio} times its size, and to more than ${formatSize(afterBytes)}, as when many cells repeat a long text.\nShorten or remove that text, or save the sheet as CSV.`,
    );
  }

  damaged(fault: string): UserError {
    return damaged(this.file, fault);
  }

  private async listSheets(): Promise<void> {
    const main = (await this.relationshipsOf('')).find(({ type }) => type === 'officedocument')?.part;
    if (main !== undefined && this.entries.has(main)) this.mainPart = main;
    if (!this.entries.has(this.mainPart) || !/(?<!document|presentation)\.xml$/.test(this.mainPart))
      throw this.noWorkbook();
    this.relationships = await this.relationshipsOf(this.mainPart);
    const isTrue = (flag?: string) => /^(1|true)$/i.test(flag ?? '');
    await this.visit(this.mainPart, {
      open: (element, attributes) => {
        if (element === 'workbookPr') this.from1904 ||= isTrue(attributes.date1904);
        if (element === 'calcPr') this.asksToCompute = isTrue(attributes.fullCalcOnLoad);
        if (element !== 'sheet') return;
        const id = Object.entries(attributes).find(([name]) => /(^|:)id$/.test(name))?.[1];
        const related = this.relationships.find((each) => each.id === id);
        // Without its part it is still listed, or the next sheet would be read in its place.
        const part = related?.part ?? `the sheet ${quoted(attributes.name ?? '')}`;
        const hidden = /hidden/i.test(attributes.state);
        if ((related?.type ?? 'worksheet') === 'worksheet') this.sheets.push({ name: attributes.name, part, hidden });
      },
    });
  }

  /** Those of a part, or with '' those of the package. */
  private async relationshipsOf(owner: string): Promise<Relationship[]> {
    const folder = posix.dirname(`/${owner}`);
    const found: Relationship[] = [];
    await this.visit(partName(`${folder}/_rels/${posix.basename(owner)}.rels`), {
      open: (_element, { Id, Type, Target }) => {
        if (!Type || !Target) return;
        // Some writers start a path from the top of the package, and leave out the slash.
        const parts = [...(/^[\\/]/.test(Target) ? [] : [partName(`${folder}/${Target}`)]), partName(Target)];
        const part = parts.find((each) => this.entries.has(each)) ?? parts[0];
        found.push({ id: Id, type: posix.basename(Type).toLowerCase(), part });
      },
    });
    return found;
  }

  private noWorkbook(): UserError {
    const kind = this.mainPart.endsWith('.bin')
      ? 'a binary workbook (xlsb)'
      : this.entries.has('content.xml')
        ? 'an OpenDocument file (ods)'
        : undefined;
    return new UserError(
      kind
        ? `${this.file.name} is ${kind}, which Shoal does not read.\nSave it as xlsx or CSV.`
        : `${this.file.name} is a zip archive but no xlsx workbook.\nUnzip it, or save it as xlsx or CSV.`,
    );
  }
}

/** One spelling for each part, as writers differ in case, in slashes and in what they escape. */
function partName(path: string): string {
  return posix.resolve('/', unescapeUrl(path).replaceAll('\\', '/')).slice(1).toLowerCase();
}

function unzip(bytes: Buffer): Promise<[ZipFile, Map<string, Entry>]> {
  return new Promise((resolve, reject) => {
    // Names are left as bytes, since the reader would refuse one that starts with a slash. None is used as a path.
    fromBuffer(bytes, { decodeStrings: false }, (error, zip) => {
      if (error) return reject(error);
      const entries = new Map<string, Entry>();
      zip.on('entry', (entry: Entry) => entries.set(partName(String(entry.fileName)), entry));
      zip.on('error', reject).on('end', () => resolve([zip, entries]));
    });
  });
}

/** Some writers declare UTF-16 and write UTF-8, so for that only the bytes count. */
function encodingOf(head: Buffer): string {
  if (head[0] === 0xff || head[1] === 0) return 'utf-16le';
  if (head[0] === 0xfe || head[0] === 0) return 'utf-16be';
  return /^<\?xml[^>]*encoding=["'](?!utf)([\w-]+)/i.exec(head.toString('latin1', 0, 100))?.[1] ?? 'utf-8';
}

function parserFor(visitor: XmlVisitor): SaxesParser {
  const parser = new SaxesParser();
  const local = (name: string) => name.slice(name.indexOf(':') + 1);
  let text = '';
  const append = (more: string) => {
    text += more;
  };
  parser.on('text', append);
  parser.on('cdata', append);
  parser.on('opentag', ({ name, attributes }) => {
    text = '';
    visitor.open?.(local(name), attributes as Attributes);
  });
  parser.on('closetag', ({ name }) => {
    visitor.close?.(local(name), text);
    text = '';
  });
  return parser;
}

function damaged(file: InputFile, cause: unknown): UserError {
  return new UserError(
    `${file.name} is a damaged workbook: ${messageOf(cause).replace(/\.$/, '')}.\nSave or download it again.`,
    { cause },
  );
}

function tooLarge(file: InputFile, limit: number): UserError {
  return new UserError(
    `${file.name}, or a part of it unpacked, is over the limit of ${formatSize(limit)}.\nSave the sheet as CSV.`,
  );
}
