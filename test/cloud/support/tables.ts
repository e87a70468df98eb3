import { csv } from '../../support/run.js';

/** Rows around three centres, the same on every call. `shift` moves them all. */
export function blobs(rows: number, shift = 0) {
  const jitter = (row: number, salt: number) => ((row * salt) % 1009) / 100;
  const row = (_, index: number) => [
    shift + (index % 3) * 40 + jitter(index, 7919),
    (index % 3) ** 2 * 25 + jitter(index, 104_729),
    ['red', 'green', 'blue'][index % 3],
  ];
  return csv(['x', 'y', 'colour'], Array.from({ length: rows }, row));
}
