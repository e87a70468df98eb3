import type { Format } from './format.js';

/** Any delimited text. It is what a file is taken for if nothing shows otherwise. */
export const csv: Format = {
  records: 'delimited',
  endings: /\.(csv|tsv|psv|tab)$/i,
  streams: true,
  detects: ['delimiter', 'quote', 'escape', 'header', 'skipRows', 'encoding', 'decimal'],
};
