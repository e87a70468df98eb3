import { type FeatureColumn, valueSql } from '../../analysis/feature-value.js';
import { LARGEST_NUMBER, writeNumberColumns } from '../../kernels/bins.js';
import {
  type EncodedRows,
  MISSING_BIN,
  MISSING_CATEGORY,
  numberCount,
  partTypes,
  type RowPart,
  type RowSource,
  recordBytes,
  rowsFrom,
  sliceRows,
  UNSEEN_CATEGORY,
} from '../../kernels/encoded-rows.js';
import type { ColumnProfile } from '../../result/profile.js';
import type { NumberReader } from '../../sql/numbers.js';
import { identifier, literal } from '../../sql/quote.js';

/** The code of a category that training never saw. The codes of the others are lower. */
export const UNSEEN_BIN = MISSING_BIN - 1;
/** Rows are handed on in batches of up to this size, since scoring one loads the whole model. */
const BATCH = { rows: 2 ** 18, bytes: 2 ** 24 };

/** How a column becomes a byte. Model files hold it, so it is a stored format. */
export type FeatureEncoding =
  /** Bin i holds the values above edge i - 1, up to and including edge i. Times are seconds since 1970. */
  | { readonly name: string; readonly type: 'number' | 'time'; readonly edges: readonly number[] }
  /** Code i stands for the categories in group i. */
  | {
      readonly name: string;
      readonly type: 'category';
      readonly groups: readonly (readonly string[])[];
      /** Other spellings, each with its category's position. They are not stored. */
      readonly aliases?: ReadonlyMap<string, number>;
    };

/** Infinities count as missing. */
export function makeUsable(values: Float64Array): void {
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (Math.abs(value) > LARGEST_NUMBER)
      values[row] = Number.isFinite(value) ? Math.sign(value) * LARGEST_NUMBER : Number.NaN;
  }
}

/** Whether every feature that is not a category holds only whole numbers that a float of 32 bits holds too. */
export function fitShortNumbers(features: readonly FeatureColumn[], profiles: readonly ColumnProfile[]): boolean {
  const isShort = ({ type, min, max }: ColumnProfile) =>
    type === 'integer' && [min, max].every((end) => typeof end === 'number' && Math.abs(end) <= 2 ** 24);
  const short = new Set(profiles.filter(isShort).map(({ name }) => name));
  return features.every(({ name, type }) => type === 'category' || (type === 'number' && short.has(name)));
}

export function categoryFlags(features: readonly FeatureColumn[]): Uint8Array {
  return Uint8Array.from(features, ({ type }) => Number(type === 'category'));
}

/** Gives training rows other codes than the model's, for some features. */
export interface CrossFitting {
  /** For each feature, its `CategoryCodes.codesByFold`. */
  readonly codesByFold: readonly (readonly Uint8Array[] | undefined)[];
  /** A row's fold, if it is a training row. */
  foldOf(row: number): number | undefined;
}

/** Rows in runs, with their class and fold left unset. Each run overwrites the one before. */
export async function* encodeRows(
  read: NumberReader,
  features: readonly FeatureEncoding[],
  parts: readonly RowPart[],
  { crossFitting, hasShortNumbers }: { readonly crossFitting?: CrossFitting; readonly hasShortNumbers?: boolean } = {},
): RowSource {
  const numeric = numberCount({ isCategory: categoryFlags(features) });
  const widths = {
    records: recordBytes(features.length),
    numbers: parts.includes('numbers') ? numeric : 0,
    categories: parts.includes('categories') ? features.length - numeric : 0,
    labels: 0,
  };
  const types = partTypes(hasShortNumbers);
  const roomFor = (count: number) => rowsFrom(count, (part) => new types[part](count * widths[part]));
  const rowBytes = widths.records + 8 * widths.numbers + 4 * widths.categories;
  const batchRows = Math.min(BATCH.rows, Math.ceil(BATCH.bytes / rowBytes));
  const codes = features.map((feature) => (feature.type === 'category' ? codesOf(feature.groups) : undefined));
  let [room, firstRow, filled] = [roomFor(1), 0, 0];
  for await (const columns of read(features.map(readSql))) {
    const count = columns[0].length;
    if (count === 0) continue;
    if (filled + count > room.count) {
      if (filled > 0) yield { firstRow, ...sliceRows(room, 0, filled) };
      [firstRow, filled] = [firstRow + filled, 0];
      // A small table comes in one run, and needs no more room than that.
      const wanted = firstRow === 0 ? count : Math.max(count, batchRows);
      if (room.count < wanted) room = roomFor(wanted);
    }
    const rows = sliceRows(room, filled, filled + count);
    const numberColumns = features.flatMap((feature, offset) =>
      feature.type === 'category' ? [] : { values: columns[offset], edges: feature.edges, offset },
    );
    await writeNumberColumns(numberColumns, rows);
    let nextCategory = 0;
    for (const [index, own] of codes.entries()) {
      if (!own) continue;
      const [positions, bins] = [columns[index], rows.records.subarray(index)];
      writeCodes(positions, own, bins, widths.records);
      const tables = crossFitting?.codesByFold[index];
      for (let row = 0; tables && row < count; row++) {
        const fold = crossFitting.foldOf(firstRow + filled + row);
        if (fold !== undefined && positions[row] >= 0)
          bins[row * widths.records] = tables[fold % tables.length][positions[row]];
      }
      if (widths.categories) writePositions(positions, rows.categories.subarray(nextCategory++), widths.categories);
    }
    filled += count;
  }
  if (filled > 0) yield { firstRow, ...sliceRows(room, 0, filled) };
}

/** Adds the rows with a category that training never saw, for each feature that has any. */
export function addUnseen(unseen: Map<string, number>, features: readonly FeatureColumn[], { records }: EncodedRows) {
  const stride = recordBytes(features.length);
  for (const [index, { name, type }] of features.entries()) {
    if (type !== 'category') continue;
    let rows = 0;
    for (let at = index; at < records.length; at += stride) if (records[at] === UNSEEN_BIN) rows++;
    if (rows > 0) unseen.set(name, rows + (unseen.get(name) ?? 0));
  }
}

/** A category is read as its position among those of all the groups, or -1 if it is in none. */
export function readSql(feature: FeatureEncoding): string {
  const value = valueSql(feature);
  if (feature.type !== 'category') return value;
  const among = (known: string[]) =>
    known.length ? `enum_code(try_cast(${value} as enum(${known.map(literal).join(', ')})))::integer` : 'null';
  const { groups, aliases } = feature;
  const alias = aliases?.size ? `, [${[...aliases.values()].join(', ')}][${among([...aliases.keys()])} + 1]` : '';
  const position = among(groups.flat()) + alias;
  return `case when ${identifier(feature.name)} is not null then coalesce(${position}, ${UNSEEN_CATEGORY}) end`;
}

/** By position, starting with that of an unseen category. */
export function codesOf(groups: readonly (readonly string[])[]): Uint8Array {
  return Uint8Array.from([UNSEEN_BIN, ...groups.flatMap((group, code) => group.map(() => code))]);
}

function writeCodes(positions: Float64Array, codes: Uint8Array, bins: Uint8Array, stride: number) {
  for (let row = 0; row < positions.length; row++)
    bins[row * stride] = Number.isNaN(positions[row]) ? MISSING_BIN : codes[(positions[row] | 0) + 1];
}

function writePositions(positions: Float64Array, categories: Int32Array, width: number): void {
  for (let row = 0; row < positions.length; row++)
    categories[row * width] = Number.isNaN(positions[row]) ? MISSING_CATEGORY : positions[row];
}
