// The mode of a column of doubles or of 64-bit integers, from the counts of each partition's values.

import { randomInt } from 'node:crypto';
import { SQL_TYPES } from '../../columns/columns.js';
import { mix } from '../../math/random.js';
import type { HeldColumn } from '../../partitions/held-column.js';
import { literal } from '../../sql/quote.js';
import { doubleSql } from './fits.js';

/** Different values, as two words each, in the order in which they were met. */
export interface Frequencies {
  readonly words: Int32Array;
  readonly counts: Float64Array;
}

/** It decides only where values lie in the hash table. Being random, it lets no file make them all collide. */
const SEED = randomInt(2 ** 31);
const SIGN = 1 << 31;

export function frequenciesOf(column: HeldColumn): Frequencies {
  const { memory } = column;
  const words = column.slice(0, column.rows, ({ values, validity, rows }) => {
    const count = validity ? memory.kernel.dropNulls(values, 8, validity, rows) : rows;
    return memory.view(Int32Array, values, 2 * count).slice();
  });
  return counted([{ words, counts: new Float64Array(words.length / 2).fill(1) }], column.sqlType);
}

/** Takes in a later part. Parts are merged once the later ones outgrow the first, so each value is counted few times. */
export function withPart(parts: readonly Frequencies[], part: Frequencies, sqlType: string): Frequencies[] {
  const all = [...parts, part];
  return parts.length > 0 && sizeOf(all) > 3 * all[0].counts.length ? [counted(all, sqlType)] : all;
}

/** The commonest value as SQL: the first met, in a tie. */
export function modeOf(parts: readonly Frequencies[], sqlType: string): string {
  const { words, counts } = parts.length === 1 ? parts[0] : counted(parts, sqlType);
  let best = 0;
  for (let at = 1; at < counts.length; at++) if (counts[at] > counts[best]) best = at;
  const { buffer } = Int32Array.from(words.subarray(2 * best, 2 * best + 2));
  if (sqlType === SQL_TYPES.number) return doubleSql(new Float64Array(buffer).at(0) ?? null);
  return `(${literal(new BigInt64Array(buffer).at(0)?.toString() ?? null)}::${sqlType})`;
}

function sizeOf(parts: readonly Frequencies[]): number {
  return parts.reduce((sum, { counts }) => sum + counts.length, 0);
}

function counted(parts: readonly Frequencies[], sqlType: string): Frequencies {
  const most = sizeOf(parts);
  const [words, counts] = [new Int32Array(2 * most), new Float64Array(most)];
  // Each holds a value's place from 1, or 0 if it is free.
  const slots = new Int32Array(2 ** Math.ceil(Math.log2(1.5 * most + 1)));
  const mask = slots.length - 1;
  // As floats, 0 and -0 are one value.
  const zeroMask = sqlType === SQL_TYPES.number ? ~SIGN : ~0;
  let size = 0;
  for (const { words: given, counts: weights } of parts)
    for (let at = 0; at < weights.length; at++) {
      const low = given[2 * at];
      const high = given[2 * at + 1];
      const compared = low === 0 && high << 1 === 0 ? zeroMask : ~0;
      let slot = mix(mix(low ^ SEED) ^ (high & compared)) & mask;
      let place = slots[slot] - 1;
      while (place >= 0 && (words[2 * place] !== low || ((words[2 * place + 1] ^ high) & compared) !== 0)) {
        slot = (slot + 1) & mask;
        place = slots[slot] - 1;
      }
      if (place < 0) {
        place = size++;
        slots[slot] = size;
        words[2 * place] = low;
        words[2 * place + 1] = high;
      }
      counts[place] += weights[at];
    }
  return { words: words.slice(0, 2 * size), counts: counts.slice(0, size) };
}
