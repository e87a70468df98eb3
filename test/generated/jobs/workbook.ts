// A table as the least workbook that Excel opens.
import { zipOf } from '../../support/packing.js';
import type { Table } from './sql.js';

const DAYS_BEFORE_1970 = 25_569;
const RELATIONSHIPS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

export function workbookOf({ columns, rows }: Table): Buffer {
  const strings: string[] = [];
  const cell = (value: string | null, type: string, place: string) => {
    if (value === null) return '';
    if (type === 'BOOLEAN') return `<c r="${place}" t="b"><v>${Number(value === 'true')}</v></c>`;
    if (type === 'BIGINT' && Number.isSafeInteger(Number(value))) return `<c r="${place}"><v>${value}</v></c>`;
    if (type === 'DOUBLE' && /\.\d*[1-9]$/.test(value)) return `<c r="${place}"><v>${value}</v></c>`;
    if (type === 'DATE' && value > '1901')
      return `<c r="${place}" s="1"><v>${Date.parse(value) / 86_400_000 + DAYS_BEFORE_1970}</v></c>`;
    if (!strings.includes(value)) strings.push(value);
    return `<c r="${place}" t="s"><v>${strings.indexOf(value)}</v></c>`;
  };
  const lines = [columns.map(({ name }) => name), ...rows].map((row, line) => {
    const cells = row.map((value, index) =>
      cell(value, line === 0 ? 'VARCHAR' : columns[index].type, `${String.fromCharCode(65 + index)}${line + 1}`),
    );
    return `<row r="${line + 1}">${cells.join('')}</row>`;
  });
  const escaped = (text: string) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  const relationship = (type: string, target: string) =>
    `<Relationship Id="${type}" Type="${RELATIONSHIPS}/${type}" Target="${target}"/>`;
  return zipOf({
    '[Content_Types].xml': '<Types/>',
    '_rels/.rels': `<Relationships>${relationship('officeDocument', 'xl/workbook.xml')}</Relationships>`,
    'xl/workbook.xml': `<workbook xmlns:r="${RELATIONSHIPS}"><sheets><sheet name="Sheet1" sheetId="1" r:id="worksheet"/></sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${relationship('worksheet', 'worksheets/sheet1.xml')}${relationship('sharedStrings', 'sharedStrings.xml')}${relationship('styles', 'styles.xml')}</Relationships>`,
    'xl/styles.xml': '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>',
    'xl/sharedStrings.xml': `<sst>${strings.map((text) => `<si><t xml:space="preserve">${escaped(text)}</t></si>`).join('')}</sst>`,
    'xl/worksheets/sheet1.xml': `<worksheet><sheetData>${lines.join('')}</sheetData></worksheet>`,
  });
}
