import { formatCount } from '../job/wording.js';

const MOST_LINES = 20;

/** A user's text with its control characters made visible, so that it cannot drive the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

/** Lines of aligned columns. Columns of figures are set to the right, and cells are cut at `widest`. */
export function textTable(header: readonly string[], rows: readonly (readonly string[])[], widest = 28): string[] {
  const cells = [header, ...rows].map((row) => row.map((cell) => shorten(printable(cell), widest)));
  const columns = header.map((_, column) => ({
    width: Math.max(...cells.map((row) => row[column].length)),
    figures: rows.some((row) => /^[-~]?\d/.test(row[column])),
  }));
  return cells.map((row) => {
    const padded = columns.map(({ width, figures }, column) =>
      figures ? row[column].padStart(width) : row[column].padEnd(width),
    );
    return `  ${padded.join('  ')}`.trimEnd();
  });
}

export function shorten(text: string, widest: number): string {
  return text.length > widest ? `${text.slice(0, widest - 1)}…` : text;
}

export function shortTable(header: string[], rows: string[][]): string[] {
  const more = rows.length > MOST_LINES ? [`  … and ${formatCount(rows.length - MOST_LINES)} more in result.json`] : [];
  return [...textTable(header, rows.slice(0, MOST_LINES), 100), ...more];
}

export function percent(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}
