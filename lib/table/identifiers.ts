import type { ColumnProfile } from '../result/profile.js';

const ALWAYS = /^(id|uuid|guid|rowid|userid)$/;
const IF_UNIQUE = /^(index|idx|key|no|nr|num|number|row|rank|serial|unnamed)$/;
/** With fewer rows, ordinary measurements are often all different, and even consecutive. */
const ENOUGH_ROWS = 50;

/** Whether a numeric column names or numbers its rows instead of measuring them. */
export function isIdentifier(column: ColumnProfile, rows: number): boolean {
  const words = column.name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^\p{L}\d]+/u)
    .filter(Boolean);
  if (words.some((word, position) => ALWAYS.test(word) && (position === 0 || position === words.length - 1)))
    return true;
  if (column.type !== 'integer') return false;
  const present = rows - column.nulls;
  const unique = column.distinct >= present * (column.approximate.includes('distinct') ? 0.97 : 1);
  if (!unique) return false;
  const consecutive = Number(column.max) - Number(column.min) + 1 === present;
  if (present < ENOUGH_ROWS) return consecutive && words.some((word) => /^(index|idx|row|unnamed)$/.test(word));
  return consecutive || words.some((word) => IF_UNIQUE.test(word));
}
