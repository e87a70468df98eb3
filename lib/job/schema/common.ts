import * as z from 'zod';

export const columnName = z.string().min(1);
export const columnNames = z.array(columnName).min(1);
export const filePath = z.string().min(1);
export const expression = z.string().trim().min(1);
export const columnType = z.enum(['integer', 'number', 'boolean', 'date', 'timestamp', 'text']);

export function oneOrMany<Item extends z.ZodType>(item: Item) {
  return z.union([item, z.array(item).min(1)]);
}

export function asList<Item>(value: Item | Item[] | undefined): Item[] {
  if (value === undefined) return [];
  return Array.isArray(value) ? value : [value];
}
