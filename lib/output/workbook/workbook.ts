// An xlsx file: a zip of sheets, and of the parts that list and style them (ECMA-376).

import { createWriteStream } from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { ZipFile } from 'yazl';
import { LONGEST_SHEET_NAME } from '../../job/sheet-limits.js';
import type { Database } from '../../sql/database.js';
import { escaped } from './cells.js';
import { SHEET_NAMESPACE, type SheetPlan, STYLES, sheetXml } from './sheet.js';

const PACKAGE = 'http://schemas.openxmlformats.org/package/2006';
const RELATIONSHIPS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
const DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
/** The ids below are those of Excel's own formats. */
const FIRST_FORMAT = 164;
/** With a fixed date, the same rows give the same bytes. */
const ENTRY = { mtime: new Date(2000, 0, 1), forceDosTimestamp: true, compressionLevel: 3 };

export async function writeWorkbook(
  database: Database,
  sheets: readonly SheetPlan[],
  path: string,
  signal?: AbortSignal,
): Promise<void> {
  const formats = [...new Set(sheets.flatMap(({ columns }) => columns.flatMap(({ format }) => format ?? [])))];
  const styleOf = (format?: string) => (format ? Object.keys(STYLES).length + formats.indexOf(format) : STYLES.plain);
  const zip = new ZipFile();
  const output = zip.outputStream as Readable;
  zip.on('error', (error) => output.destroy(error));
  const parts = partsFor(sheetNames(sheets.map(({ query }) => query)), formats);
  for (const [name, xml] of Object.entries(parts)) zip.addBuffer(Buffer.from(DECLARATION + xml), name, ENTRY);
  // The zip takes one entry at a time, so only one query is open at once.
  for (const [index, sheet] of sheets.entries()) {
    const xml = Readable.from(sheetXml(database, sheet, styleOf), { objectMode: false });
    xml.on('error', (error) => output.destroy(error));
    zip.addReadStream(xml, `xl/${sheetPart(index)}`, ENTRY);
  }
  zip.end();
  await pipeline(output, createWriteStream(path), { signal }).catch((error) => Promise.reject(signal?.reason ?? error));
}

/** As Excel allows them: short, without some characters, different by more than case, and none called History. */
export function sheetNames(wanted: readonly string[]): string[] {
  const taken = new Set(['history']);
  const tidy = (name: string, suffix: string) =>
    name.slice(0, LONGEST_SHEET_NAME - suffix.length).replace(/[[\]:*?/\\\p{Cc}\p{Cs}\ufffe\uffff]|^'|'$/gu, '_') +
    suffix;
  return wanted.map((name) => {
    let free = tidy(name, '');
    for (let copy = 2; taken.has(free.toLowerCase()); copy++) free = tidy(name, `_${copy}`);
    taken.add(free.toLowerCase());
    return free;
  });
}

function sheetPart(index: number): string {
  return `worksheets/sheet${index + 1}.xml`;
}

function partsFor(names: readonly string[], formats: readonly string[]): Record<string, string> {
  const inner = [...names.map((_, index) => ['worksheet', sheetPart(index)]), ['styles', 'styles.xml']];
  const relationships = (targets: string[][]) =>
    `<Relationships xmlns="${PACKAGE}/relationships">${targets
      .map(
        ([type, target], index) =>
          `<Relationship Id="rId${index + 1}" Type="${RELATIONSHIPS}/${type}" Target="${target}"/>`,
      )
      .join('')}</Relationships>`;
  const types = [['sheet.main', 'workbook.xml'], ...inner].map(
    ([type, part]) =>
      `<Override PartName="/xl/${part}" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${type}+xml"/>`,
  );
  const sheets = names.map(
    (name, index) => `<sheet name="${escaped(name)}" sheetId="${index + 1}" r:id="rId${index + 1}"/>`,
  );
  return {
    '[Content_Types].xml': `<Types xmlns="${PACKAGE}/content-types"><Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/><Default Extension="xml" ContentType="application/xml"/>${types.join('')}</Types>`,
    '_rels/.rels': relationships([['officeDocument', 'xl/workbook.xml']]),
    'xl/workbook.xml': `<workbook xmlns="${SHEET_NAMESPACE}" xmlns:r="${RELATIONSHIPS}"><bookViews><workbookView/></bookViews><sheets>${sheets.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': relationships(inner),
    'xl/styles.xml': stylesXml(formats),
  };
}

function stylesXml(formats: readonly string[]): string {
  const listed = (element: string, items: readonly string[]) =>
    items.length === 0 ? '' : `<${element} count="${items.length}">${items.join('')}</${element}>`;
  const font = (weight = '') => `<font>${weight}<sz val="11"/><name val="Calibri"/></font>`;
  const style = (format: number, font: number, more = '') =>
    `<xf numFmtId="${format}" fontId="${font}" fillId="0" borderId="0"${more}/>`;
  // With quotePrefix, text such as =1+1 stays text even when someone edits its cell.
  const styles = [
    style(0, 0, ' xfId="0"'),
    style(0, 1, ' xfId="0" quotePrefix="1" applyFont="1"'),
    style(0, 0, ' xfId="0" quotePrefix="1"'),
    ...formats.map((_, index) => style(FIRST_FORMAT + index, 0, ' xfId="0" applyNumberFormat="1"')),
  ];
  return `<styleSheet xmlns="${SHEET_NAMESPACE}">${[
    listed(
      'numFmts',
      formats.map((code, index) => `<numFmt numFmtId="${FIRST_FORMAT + index}" formatCode="${code}"/>`),
    ),
    listed('fonts', [font(), font('<b/>')]),
    listed(
      'fills',
      ['none', 'gray125'].map((pattern) => `<fill><patternFill patternType="${pattern}"/></fill>`),
    ),
    listed('borders', ['<border><left/><right/><top/><bottom/><diagonal/></border>']),
    listed('cellStyleXfs', [style(0, 0)]),
    listed('cellXfs', styles),
    listed('cellStyles', ['<cellStyle name="Normal" xfId="0" builtinId="0"/>']),
  ].join('')}</styleSheet>`;
}
