import { calendarOrder } from '../calendar.js';

/** A cell in full. A number stays as its digits, because a float may not hold them. */
interface FullCell {
  readonly text: string;
  readonly isNumber: boolean;
}

const collator = new Intl.Collator('en', { numeric: true });

/** Lets every table be sorted by a click on a heading, and downloaded. */
export function enliven(table: HTMLTableElement): void {
  const heads = [...table.rows[0].cells];
  const rows = [...table.tBodies[0].rows];
  const shown = rows.filter((row) => !row.matches('.later')).length;
  for (const [column, head] of heads.entries()) {
    if (head.hidden || head.querySelector('.badge') || rows.length < 2) continue;
    head.tabIndex = 0;
    head.addEventListener('keydown', ({ key }) => key === 'Enter' && head.click());
    head.addEventListener('click', () => {
      const next = head.ariaSort === 'ascending' ? 'descending' : head.ariaSort === 'descending' ? null : 'ascending';
      for (const other of heads) other.ariaSort = other === head ? next : null;
      const ordered = next ? sorted(rows, column, next === 'ascending' ? 1 : -1) : rows;
      for (const [index, row] of ordered.entries()) row.classList.toggle('later', index >= shown);
      table.tBodies[0].append(...ordered);
    });
  }
  const button = document.createElement('button');
  button.className = 'download';
  button.textContent = `Download ${table.dataset.part ?? ''} CSV`.replace('  ', ' ');
  button.addEventListener('click', () => download(table));
  table.closest('.scroll')?.after(button);
}

/** Missing values come last either way. */
function sorted(rows: readonly HTMLTableRowElement[], column: number, sign: number): HTMLTableRowElement[] {
  const all = rows.map((row) => ({ row, ...valueIn(row.cells[column]) }));
  const isMissing = ({ text, isNumber }: FullCell) => text === '' || (isNumber && Number.isNaN(Number(text)));
  const present = all.filter((value) => !isMissing(value));
  const compare = present.every(({ isNumber }) => isNumber)
    ? compareNumbers
    : (calendarOrder(present.map(({ text }) => text)) ?? collator.compare);
  return [...present.sort((a, b) => sign * compare(a.text, b.text)), ...all.filter(isMissing)].map(({ row }) => row);
}

function compareNumbers(a: string, b: string): number {
  // Two that round to one float have as many digits before the point, and so compare as text.
  return Number(a) - Number(b) || (a < b ? -1 : Number(a > b)) * Math.sign(Number(a));
}

function valueIn(cell: HTMLElement): FullCell {
  const marked = '[data-text], [data-number]';
  const { text, number } = (cell.matches(marked) ? cell : (cell.querySelector<HTMLElement>(marked) ?? cell)).dataset;
  if (text !== undefined || number !== undefined) return { text: text ?? number ?? '', isNumber: text === undefined };
  const shown = cell.textContent ?? '';
  const isNumber = !cell.matches('.text, th') && /^-?(0|[1-9]\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d+)?$/.test(shown);
  return { text: isNumber ? shown.replaceAll(',', '') : shown, isNumber };
}

function download(table: HTMLTableElement): void {
  const lines = Array.from(table.rows, ({ cells }) => `${Array.from(cells, (cell) => fieldOf(valueIn(cell)))}\r\n`);
  const title = table.closest('figure')?.querySelector('h3')?.textContent ?? '';
  const link = document.createElement('a');
  link.download = `${title.replace(/[^\p{L}\p{N}_]+/gu, '-').replace(/^-|-$/g, '') || 'table'}.csv`;
  // Excel reads a file as UTF-8 only after this mark.
  const mark = lines.some((line) => /[^\0-\x7f]/.test(line)) ? '\ufeff' : '';
  link.href = URL.createObjectURL(new Blob([mark, ...lines], { type: 'text/csv' }));
  link.click();
}

/** A spreadsheet would run text that starts as a formula does, so such text gets an apostrophe. */
function fieldOf({ text, isNumber }: FullCell): string {
  const safe = !isNumber && /^(\s*[=+\-@]|[\t\r])/.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
