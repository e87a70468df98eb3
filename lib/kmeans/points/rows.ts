import { UserError } from '../../job/user-error.js';
import { countOf, formatCount, quoted } from '../../job/wording.js';
import type { HeldValues } from '../../kernels/held-points.js';
import type { Database } from '../../sql/database.js';
import { type ListRun, streamLists } from '../../sql/lists.js';
import { streamNumbers } from '../../sql/numbers.js';
import { identifier, literal } from '../../sql/quote.js';
import { NothingToCluster, type PointSource } from './features.js';
import { Points } from './points.js';

/** Above this, sums of weighted squares could overflow. */
const LARGEST = 1e90;

type Range = readonly [least: number, most: number];

/** Lists of one column whose length is not the expected one. */
interface MisfitLists {
  rows: number;
  readonly firstLength: number;
}

/**
 * Gathers the rows that can be clustered: those with a finite value in every feature, and in the weight. It takes a run
 * of rows at a time, and writes each value straight to its place among the points.
 */
export class RowCollector {
  /** The columns of single values, and then the weight. */
  readonly plainColumns: string[];
  /** By column. Only a lenient collector gets past one. */
  readonly misfitLists = new Map<string, MisfitLists>();
  /** By column, the rows whose text is none of its categories. */
  readonly unseenCategories = new Map<string, number>();
  private readonly points: Points;
  private readonly skipped: Uint8Array;
  /** Each column's first coordinate. */
  private readonly axes: number[] = [];
  /** The positions among the source's columns of those with single values. */
  private readonly plain: number[];
  private added = 0;

  /** If `isLenient`, a value out of range or a list of another length only costs its own row. */
  constructor(
    private readonly source: PointSource,
    rows: number,
    private readonly options: { readonly firstRow?: number; readonly isLenient?: boolean } = {},
  ) {
    const { features, lengths, categories, weight, distance } = source;
    let width = 0;
    for (const index of features.keys()) {
      this.axes.push(width);
      width += lengths?.[index] ?? categories?.[index]?.length ?? 1;
    }
    this.plain = [...features.keys()].filter((index) => !lengths?.[index] && !categories?.[index]);
    this.plainColumns = [...this.plain.map((index) => features[index]), ...(weight === undefined ? [] : [weight])];
    this.points = new Points(rows, distance === 'great-circle' ? 3 : width, weight !== undefined);
    this.skipped = new Uint8Array(rows);
  }

  /** The usable rows of a relation, in the input's units. */
  async read(database: Database, relation: string): Promise<Points> {
    if (this.plainColumns.length > 0)
      for await (const run of streamNumbers(database, this.plainColumns.map(identifier), relation)) this.add(run);
    await this.readLists(database, relation);
    await this.readTexts(database, relation);
    return this.finish();
  }

  /** Takes the next run of `plainColumns`. */
  add(columns: readonly Float64Array[]): void {
    const { source, added, plain, axes, points } = this;
    const rows = columns[0].length;
    const placed = plain.map((index, at) => ({
      index,
      values: columns[at],
      axis: axes[index],
      range: allowedRange(source, index),
    }));
    const misfits: { index: number; values: Float64Array }[] = [...points.place(placed, added)];
    if (points.weights) {
      points.weights.set(columns[plain.length], added);
      misfits.push({ index: source.features.length, values: columns[plain.length] });
    }
    for (const { index, values } of misfits) {
      const range = allowedRange(source, index);
      for (let row = 0; row < rows; row++)
        if (!isWithin(values[row], range)) this.skip(added + row, index, values[row]);
    }
    this.added += rows;
  }

  async readLists(database: Database, relation: string): Promise<void> {
    for (const [index, length] of this.source.lengths?.entries() ?? []) {
      if (!length) continue;
      let first = 0;
      for await (const run of streamLists(database, this.source.features[index], relation)) {
        this.addLists(run, index, length, first);
        first += run.lengths.length;
      }
    }
  }

  async readTexts(database: Database, relation: string): Promise<void> {
    for (const [index, categories] of this.source.categories?.entries() ?? []) {
      if (!categories) continue;
      const text = `${identifier(this.source.features[index])}::varchar`;
      const known = categories.filter((category) => category !== null);
      const place = `coalesce(list_position([${known.map(literal).join(', ')}], ${text}) - 1, ${known.length})`;
      let first = 0;
      for await (const [places] of streamNumbers(database, [`if(${text} is null, null, ${place})`], relation)) {
        this.addCategories(places, index, categories.length, first);
        first += places.length;
      }
    }
  }

  finish(): Points {
    this.points.drop(this.skipped);
    return this.points;
  }

  private addCategories(places: Float64Array, index: number, count: number, first: number): void {
    const [values, { width }] = [this.points.fillable(2), this.points];
    let unseen = 0;
    for (let row = 0, at = first * width + this.axes[index]; row < places.length; row++, at += width) {
      for (let place = 0; place < count; place++) values[at + place] = 0;
      if (places[row] < count) values[at + places[row]] = 1;
      else if (places[row] === count) unseen++;
      else this.skipped[first + row] = 1;
    }
    const name = this.source.features[index];
    this.unseenCategories.set(name, (this.unseenCategories.get(name) ?? 0) + unseen);
  }

  private addLists({ starts, lengths, items }: ListRun, index: number, length: number, first: number): void {
    const [values, { width }] = [this.points.fillable(items instanceof Float32Array ? 4 : 8), this.points];
    for (let row = 0; row < lengths.length; row++) {
      if (lengths[row] !== length) {
        this.skipList(first + row, index, lengths[row]);
        continue;
      }
      const at = (first + row) * width + this.axes[index];
      if (copyItems(items, starts[row], values, at, length)) continue;
      for (const value of values.subarray(at, at + length))
        if (!(Math.abs(value) <= LARGEST)) this.skip(first + row, index, value);
    }
  }

  private skip(row: number, index: number, value: number): void {
    if (Number.isFinite(value) && !this.options.isLenient) throw outOfRange(this.source, index, value);
    this.skipped[row] = 1;
  }

  private skipList(row: number, index: number, length: number): void {
    this.skipped[row] = 1;
    if (length < 0) return;
    const { firstRow = 0, isLenient } = this.options;
    if (!isLenient) throw ragged(this.source, index, firstRow + row, length);
    const name = this.source.features[index];
    const misfits = this.misfitLists.get(name) ?? { rows: 0, firstLength: length };
    misfits.rows++;
    this.misfitLists.set(name, misfits);
  }
}

function isWithin(value: number, range: Range): boolean {
  return value >= range[0] && value <= range[1];
}

/** Copies a list into its place, and says whether all of it was within range. */
function copyItems(items: ListRun['items'], start: number, values: HeldValues, at: number, length: number): boolean {
  let allWithin = true;
  for (let item = 0; item < length; item++) {
    const value = items[start + item];
    values[at + item] = value;
    if (!(Math.abs(value) <= LARGEST)) allWithin = false;
  }
  return allWithin;
}

export function allowedRange({ features, distance }: PointSource, index: number): Range {
  if (index === features.length) return [0, LARGEST];
  if (distance !== 'great-circle') return [-LARGEST, LARGEST];
  return index === 0 ? [-90, 90] : [-180, 360];
}

function ragged({ features, lengths }: PointSource, index: number, row: number, length: number): UserError {
  const [name, usual] = [features[index], lengths?.[index] ?? 0];
  return new NothingToCluster(
    `cluster: the lists in ${quoted(name)} differ in length: the first has ${countOf(usual, 'number')}, and row ${formatCount(row + 1)} has ${length === 0 ? 'none' : formatCount(length)}.\nKeep the rows of one length with a filter, such as len(${identifier(name)}) = ${usual}, or pad the lists with list_resize in a derive step.`,
  );
}

function outOfRange({ features, weight, distance }: PointSource, index: number, value: number): UserError {
  const name = quoted(features[index] ?? weight);
  const remedy = 'leave such rows out with a filter (--where).';
  if (index === features.length && value < 0) {
    return new UserError(
      `cluster.weight: ${name} holds ${value}, but a weight cannot be negative.\nFix it, or ${remedy}`,
    );
  }
  if (index === features.length || distance !== 'great-circle') {
    return new UserError(
      `cluster: ${name} holds ${value}, which is too large to square.\nRescale the column, or if that stands for a missing value, ${remedy}`,
    );
  }
  return new UserError(
    index === 0
      ? `cluster: ${name} holds a latitude of ${value}, outside -90 to 90. The columns may be swapped.\nGive the features as latitude, then longitude, or ${remedy}`
      : `cluster: ${name} holds a longitude of ${value}, outside -180 to 360.\nGive the features in degrees, or ${remedy}`,
  );
}
