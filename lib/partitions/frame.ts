// A frame is one partition's rows while a task works on them. Its columns lie in a kernel's memory, all but those of
// types that only DuckDB knows. Dropping rows makes a selection, and a formula waits as SQL until its values are asked
// for, so a column that nothing touches is never moved and never reaches DuckDB.

import type { Column } from '../columns/columns.js';
import type { Database } from '../sql/database.js';
import { identifier } from '../sql/quote.js';
import { countRows, vectorsOf } from '../sql/vectors.js';
import { ArrayBuilder, appendRows, fullBitmap } from './array-builder.js';
import type { ColumnFormula, FormulaLayer } from './formulas.js';
import { copyOf, nested, POSITION } from './formulas.js';
import type { FrameSource, FrameSpace } from './frame-source.js';
import { scanSource } from './frame-source.js';
import type { SelectionVector } from './held-column.js';
import { HeldColumn, isHeld } from './held-column.js';

export interface TypedExpression {
  readonly sql: string;
  readonly sqlType: string;
  readonly uses?: readonly string[];
}

/** DuckDB's time to plan a select list grows with the square of its length. */
const EXPRESSIONS_AT_ONCE = 64;
/** But it pays for every column of a relation of its own each time that it reads one, so those are read less often. */
const MOST_READS = 4;

export class DataFrame {
  constructor(
    readonly space: FrameSpace,
    readonly rows: number,
    readonly source: FrameSource,
    private readonly layers: readonly FormulaLayer[] = [],
    /** The source's name for each held column that the formulas pass on as it is. */
    private readonly origins: ReadonlyMap<string, string> = new Map(
      Array.from(source.held.keys(), (name) => [name, name]),
    ),
  ) {}

  /** Rows that are all in DuckDB so far. */
  static async over(space: FrameSpace, relation: string, rows?: number): Promise<DataFrame> {
    return new DataFrame(space, rows ?? (await countRows(space.database, relation)), {
      held: new Map(),
      others: { relation },
    });
  }

  get database(): Database {
    return this.space.database;
  }

  /** A SQL relation over the rows, in order. Its columns are in no order. */
  get relation(): string {
    return `(select * exclude (${POSITION}) from ${this.numbered()})`;
  }

  /** The same with each row's POSITION. If columns are named, it may lack the others. */
  numbered(columns?: readonly string[]): string {
    return nested(this.layers, (needed) => scanSource(this.space, this.rows, this.source, needed), columns);
  }

  /** The column, if its values are at hand. */
  held(name: string): HeldColumn | undefined {
    const origin = this.origins.get(name);
    return origin === undefined ? undefined : this.source.held.get(origin);
  }

  /** Keeps these columns, each under a new name or its own. */
  pick(columns: readonly (readonly [name: string, from: string])[]): DataFrame {
    const origins = new Map<string, string>();
    for (const [name, from] of columns) if (this.origins.has(from)) origins.set(name, this.origins.get(from) as string);
    const formulas = new Map(columns.map(([name, from]) => [name, copyOf(name, from)]));
    return this.withLayer({ formulas, keepsOthers: false }, origins);
  }

  /** Sets columns, which are computed only for the rows and at the time that something reads them. */
  compute(formulas: readonly ColumnFormula[]): DataFrame {
    const origins = new Map(this.origins);
    for (const { column } of formulas) origins.delete(column);
    return this.withLayer(
      { formulas: new Map(formulas.map((each) => [each.column, each])), keepsOthers: true },
      origins,
    );
  }

  /** Adds columns by a select list that starts with `*`. */
  extend(list: string): DataFrame {
    return this.withLayer({ list }, this.origins);
  }

  /** Changes the held columns of a frame that has no formulas yet. */
  mapHeld(change: (column: HeldColumn) => HeldColumn): DataFrame {
    const held = new Map(Array.from(this.source.held, ([name, column]) => [name, change(column)]));
    return new DataFrame(this.space, this.rows, { ...this.source, held }, this.layers, this.origins);
  }

  async where(condition: string, uses: readonly string[]): Promise<DataFrame> {
    return this.take(await this.positionsWhere(condition, uses));
  }

  async positionsWhere(condition: string, uses?: readonly string[]): Promise<SelectionVector> {
    const { database, memory } = this.space;
    const result = await database.run(`select ${POSITION} from ${this.numbered(uses)} where ${condition}`);
    const address = memory.reserve(result.rowCount * 4);
    for (let index = 0, at = address, chunks = result.chunkCount; index < chunks; index++) {
      const chunk = result.getChunk(index);
      memory.write(at, vectorsOf(chunk, ['UINTEGER'])[0].data);
      at += chunk.rowCount * 4;
      chunk.reset();
    }
    return { address, count: result.rowCount };
  }

  /** Keeps the rows that have a value in each of these columns. */
  async withoutNulls(names: readonly string[]): Promise<DataFrame> {
    const bitmap = fullBitmap(this.space.memory, this.rows);
    for (const name of names) this.held(name)?.clearNulls(bitmap);
    const rest = names.filter((name) => !this.held(name));
    const condition = rest.map((name) => `${identifier(name)} is not null`).join(' and ');
    return rest.length > 0 ? this.takeBits(bitmap).where(condition, rest) : this.takeBits(bitmap);
  }

  /** Keeps the rows whose bits are set, lowest first. */
  keep(bitmap: Uint8Array): DataFrame {
    return this.takeBits(this.space.memory.copyOf(bitmap));
  }

  take(selection: SelectionVector): DataFrame {
    if (selection.count === this.rows) return this;
    const { memory } = this.space;
    const composed = new Map<SelectionVector | undefined, SelectionVector>([[undefined, selection]]);
    const narrowed = (wider?: SelectionVector) => {
      if (wider && !composed.has(wider)) {
        const address = memory.reserve(selection.count * 4);
        memory.kernel.takeValues(wider.address, 4, selection.address, selection.count, address);
        composed.set(wider, { address, count: selection.count });
      }
      return composed.get(wider);
    };
    const { held } = this.mapHeld(
      (old) => new HeldColumn(memory, old.sqlType, old.load, narrowed(old.selection)),
    ).source;
    const { others: before } = this.source;
    const others = before && { relation: before.relation, selection: narrowed(before.selection) };
    return new DataFrame(this.space, selection.count, { held, others }, this.layers, this.origins);
  }

  async evaluate(expressions: readonly TypedExpression[]): Promise<HeldColumn[]> {
    const { database, memory } = this.space;
    const columns: HeldColumn[] = [];
    for (const [group, relation] of this.inGroups(expressions)) {
      const builders = group.map(({ sqlType }) => new ArrayBuilder(memory, sqlType));
      await appendRows(
        database,
        builders,
        group.map(({ sql }) => sql),
        relation,
        this.rows,
      );
      columns.push(...builders.map((builder) => HeldColumn.of(memory, builder)));
    }
    return columns;
  }

  /** Expressions in groups that suit one statement, each with a relation that has what they use. */
  *inGroups<Expression extends Pick<TypedExpression, 'uses'>>(
    expressions: readonly Expression[],
  ): Generator<[Expression[], string]> {
    const size = Math.max(EXPRESSIONS_AT_ONCE, this.source.others ? Math.ceil(expressions.length / MOST_READS) : 0);
    for (let first = 0; first < expressions.length; first += size) {
      const group = expressions.slice(first, first + size);
      const isKnown = group.every(({ uses }) => uses);
      yield [group, this.numbered(isKnown ? group.flatMap(({ uses = [] }) => uses) : undefined)];
    }
  }

  /** A frame of just these columns and no formulas, which holds all of them that can be held. */
  async hold(columns: readonly Column[]): Promise<DataFrame> {
    const missing = columns.filter((column) => isHeld(column) && !this.held(column.name));
    const evaluated = (
      await this.evaluate(missing.map(({ name, sqlType }) => ({ ...copyOf(name, name), sqlType })))
    ).values();
    const held = new Map(
      columns.filter(isHeld).map(({ name }) => [name, this.held(name) ?? (evaluated.next().value as HeldColumn)]),
    );
    const rest = columns.filter((column) => !isHeld(column)).map(({ name }) => name);
    if (rest.length === 0) return new DataFrame(this.space, this.rows, { held });
    const table = this.layers.length === 0 && this.source.others?.isTable && this.source.others.relation;
    const relation = `(select ${rest.map(identifier).join(', ')} from ${table || this.numbered(rest)})`;
    return new DataFrame(this.space, this.rows, { held, others: { relation, isTable: Boolean(table) } });
  }

  private takeBits(bitmap: number): DataFrame {
    const { memory } = this.space;
    const count = memory.kernel.countBits(bitmap, this.rows);
    if (count === this.rows) return this;
    const address = memory.reserve(count * 4);
    memory.kernel.listBits(bitmap, this.rows, address);
    return this.take({ address, count });
  }

  private withLayer(layer: FormulaLayer, origins: ReadonlyMap<string, string>): DataFrame {
    return new DataFrame(this.space, this.rows, this.source, [...this.layers, layer], origins);
  }
}
