// Params as files and programs write them, made into the plain JSON that a job holds.

import { type Document, isCollection, visit } from 'yaml';

/** Whether text is a number that loses nothing as a double: not a code such as 02116, nor a long id. */
export function isExactNumber(text: string): boolean {
  if (/^[+-]?\d+$/.test(text)) return !/^(\+|-?0\d)/.test(text) && Number.isSafeInteger(Number(text));
  return /^-?((0|[1-9]\d*)(\.\d+)?|\.\d+)(e[+-]\d+)?$/i.test(text) && Number.isFinite(Number(text));
}

/** YAML would read 02116 as 2116, and round a long id. As text, SQL takes either for the type of what it meets. */
export function keepCodesAsText(document: Document): void {
  const params = document.get('params', true);
  if (!isCollection(params)) return;
  visit(params, {
    Scalar(_, node) {
      if (typeof node.value === 'number' && /^-?\d+$/.test(node.source ?? '') && !isExactNumber(node.source ?? ''))
        node.value = node.source;
    },
  });
}

/** A Date at midnight UTC is how programs hold a day. */
export function plainParam(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(plainParam);
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  return value instanceof Date ? (value.toJSON()?.replace('T00:00:00.000Z', '') ?? value) : value;
}
