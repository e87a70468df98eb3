import type { Column } from '../columns/columns.js';
import { identifier } from '../sql/quote.js';
import type { Vector } from '../sql/vectors.js';
import { countRows } from '../sql/vectors.js';
import { ArrayBuilder, appendRows } from './array-builder.js';
import { DataFrame } from './frame.js';
import type { FrameSpace } from './frame-source.js';
import { HeldColumn, isHeld, storedTypeOf } from './held-column.js';

const OTHERS_TABLE = 'other_columns';
/** A guess at the number of rows is followed only up to this many values. */
const MOST_EXPECTED_VALUES = 2 ** 25;
/** DuckDB has buffers for each column that it scans, so a wide table takes several scans. Each reads the footer again. */
const SCAN = { leastColumns: 64, most: 6 };

/** Makes a frame as its rows are read: from a parser's vectors, or from queries. */
export class FrameBuilder {
  /** One for each column that is held. */
  private readonly arrays: readonly (ArrayBuilder | undefined)[];

  private constructor(
    private readonly space: FrameSpace,
    private readonly columns: readonly Column[],
  ) {
    this.arrays = columns.map((column) =>
      isHeld(column) ? new ArrayBuilder(space.memory, column.sqlType, storedTypeOf(column)) : undefined,
    );
  }

  static async open(space: FrameSpace, columns: readonly Column[]): Promise<FrameBuilder> {
    const others = columns
      .filter((column) => !isHeld(column))
      .map(({ name, sqlType }) => `${identifier(name)} ${sqlType}`);
    if (others.length > 0) await space.database.run(`create or replace table ${OTHERS_TABLE} (${others.join(', ')})`);
    return new FrameBuilder(space, columns);
  }

  /** Makes room for about this many more rows. */
  expect(rows: number): void {
    const likely = Math.ceil(Math.min(rows, MOST_EXPECTED_VALUES / this.columns.length));
    for (const array of this.arrays) array?.expect(likely);
  }

  /** For a column that is held. */
  appendVector(column: number, vector: Vector, rows: number): void {
    (this.arrays[column] as ArrayBuilder).append(vector, rows);
  }

  /** Appends a relation's rows, given an expression for each column. Resolves to how many it took. */
  async appendRelation(expressions: readonly string[], relation: string, known?: number): Promise<number> {
    const { database } = this.space;
    const others = expressions.filter((_, at) => !this.arrays[at]);
    const insert = `insert into ${OTHERS_TABLE} select ${others.join(', ')} from ${relation}`;
    const rows =
      others.length > 0 ? (await database.run(insert)).rowsChanged : (known ?? (await countRows(database, relation)));
    const held = this.arrays.flatMap((array, at) => (array ? [{ array, sql: expressions[at] }] : []));
    const size = Math.max(SCAN.leastColumns, Math.ceil(held.length / SCAN.most));
    // Without text among them, the others come by a quicker way.
    for (const isText of [false, true]) {
      const alike = held.filter(({ array }) => (array.sqlType === 'VARCHAR') === isText);
      for (let first = 0; first < alike.length; first += size) {
        const scanned = alike.slice(first, first + size);
        await appendRows(
          database,
          scanned.map(({ array }) => array),
          scanned.map(({ sql }) => sql),
          relation,
          rows,
        );
      }
    }
    return rows;
  }

  finish(rows: number): DataFrame {
    const held = new Map<string, HeldColumn>();
    for (const [index, array] of this.arrays.entries())
      if (array) held.set(this.columns[index].name, HeldColumn.of(this.space.memory, array));
    const others = held.size < this.columns.length ? { relation: OTHERS_TABLE, isTable: true } : undefined;
    return new DataFrame(this.space, rows, { held, others });
  }
}
