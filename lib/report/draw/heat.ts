import { abridge } from '../../job/wording.js';
import { valueAttribute } from './blocks.js';
import { longest } from './format.js';
import { type Content, type Html, html } from './html.js';

export interface HeatCell {
  /** From -1 to 1. Its sign picks the hue, and its size the depth. */
  readonly shade: number;
  readonly value?: number;
  readonly text: string;
  readonly title: string;
}

export interface Heat {
  readonly rows: readonly string[];
  readonly columns: readonly string[];
  readonly cell: (row: number, column: number) => HeatCell | undefined;
  readonly rowTitle?: string;
  readonly columnTitle?: string;
  /** These stand in for the names. */
  readonly columnHead?: (column: number) => Content;
  readonly rowHead?: (row: number) => Content;
  /** What the shades mean. With a `negative` end, the scale runs through zero. */
  readonly key: { readonly title: string; readonly low: string; readonly high: string; readonly negative?: boolean };
}

/** If the values need more pixels across than this, they show only on hovering. */
const WIDEST_WRITTEN = 960;
const MOST_WRITTEN_COLUMNS = 32;
/** Headings as short as a year or "Wed" lie flat, if together they need no more pixels than half a page has. */
const YEAR_LETTERS = 4;
const WIDEST_TERSE = 420;

/** A heat map is a table with shaded cells, so that it can be searched, copied and read aloud. */
export function drawHeat({ rows, columns, cell, rowTitle, columnTitle, columnHead, rowHead, key }: Heat): Html {
  const cells = rows.map((_, row) => columns.map((_, column) => cell(row, column)));
  const textWidth = longest(cells.flat().map((made) => made?.text ?? '')) * 6.2 + 5;
  const written = columns.length <= MOST_WRITTEN_COLUMNS && columns.length * textWidth <= WIDEST_WRITTEN;
  const headWidth = longest(columns) * 6.6 + 4;
  const isTerse = !columnHead && longest(columns) <= YEAR_LETTERS && columns.length * headWidth <= WIDEST_TERSE;
  const upright = !columnHead && !isTerse && longest(columns) > Math.max(2, Math.min(10, 30 / columns.length));
  const names = rows.map((name) => abridge(name, 28));
  const least = Math.max(
    written ? Math.ceil(textWidth) : 0,
    isTerse ? Math.ceil(headWidth) : 0,
    columnHead || !upright ? 19 : 12,
  );
  const heads = columns.map(
    (name, column) =>
      html`<th title="${name}"${valueAttribute(name)}>${columnHead?.(column) ?? html`<span>${abridge(name, 24)}</span>`}</th>`,
  );
  const body = cells.map(
    (line, row) =>
      html`<tr><th title="${rows[row]}"${valueAttribute(rows[row])}>${rowHead?.(row) ?? keepingEnd(names[row])}</th>${line.map((made) => drawCell(made, written))}</tr>`,
  );
  const style = `--letters:${rowHead ? 3 : Math.max(longest(names), Math.min(rowTitle?.length ?? 0, 12))};--columns:${columns.length};--least:${least}px`;
  return html`<div class="scroll"><table class="heat ${upright && 'upright'} ${written && rows.length <= 12 && 'few'}" style="${style}">${columnTitle && html`<caption>${abridge(columnTitle, 60)}</caption>`}<thead><tr><th>${rowTitle && abridge(rowTitle, 28)}</th>${heads}</tr></thead><tbody>${body}</tbody></table></div>
<p class="key"><b>${abridge(key.title, 60)}</b><span>${key.low}<i class="${key.negative && 'two-sided'}"></i>${key.high}</span></p>`;
}

/** Where a name has too little room, its middle gives way. */
function keepingEnd(name: string): Content {
  const letters = [...name];
  if (letters.length <= 14) return name;
  return html`<span class="clipped"><span>${letters.slice(0, -6).join('')}</span>${letters.slice(-6).join('')}</span>`;
}

function drawCell(cell: HeatCell | undefined, written: boolean): Html {
  if (!cell) return html`<td></td>`;
  const depth = Math.round(Math.min(1, Math.abs(cell.shade)) * 100);
  const hue = cell.shade < 0 ? 'down' : 'up';
  return html`<td class="${hue}${depth > 72 && ' deep'}" style="--a:${depth}%" title="${cell.title}"${valueAttribute(cell.value ?? cell.text)}>${written && cell.text}</td>`;
}
