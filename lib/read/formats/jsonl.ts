import type { Format } from './format.js';

export const jsonl: Format = {
  records: 'json',
  // Files of lines and of arrays may make one table, so this has the endings of both.
  endings: /\.(jsonl|ndjson|json)$/i,
  trustsName: true,
  shows: ({ text }) => /^\{\s*["}]/.test(text) && /^.*\}[ \t,]*([\r\n]|$)|^[^\r\n]*$/.test(text),
  hasNumbers: true,
  streams: true,
  detects: ['encoding'],
};
