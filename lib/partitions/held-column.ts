import type { Column } from '../columns/columns.js';
import { SQL_TYPES, ZONED_TIMESTAMP } from '../columns/columns.js';
import type { ColumnArray, ColumnsArena } from '../kernels/columns.js';
import { bitmapBytes, VIEW } from '../kernels/columns.js';
import { isNumberType, wideTypeOf } from '../parquet/encode.js';
import type { Vector } from '../sql/vectors.js';
import type { ArrayBuilder } from './array-builder.js';
import { fullBitmap } from './array-builder.js';

/** Row numbers in rising order, 32 bits each, in an arena. */
export interface SelectionVector {
  readonly address: number;
  readonly count: number;
}

const HELD_TYPES = new Set<string>([...Object.values(SQL_TYPES), ZONED_TIMESTAMP]);

/** Whether Shoal holds such a column itself. DuckDB keeps the others, such as decimals and lists. */
export function isHeld({ sqlType }: Pick<Column, 'sqlType'>): boolean {
  return HELD_TYPES.has(sqlType) || isNumberType(sqlType);
}

/** Tables of floats tend to be wide, so an input's keep their 4 bytes until they are read. */
export function storedTypeOf({ sqlType }: Pick<Column, 'sqlType'>): string {
  return sqlType === 'FLOAT' ? sqlType : wideTypeOf(sqlType);
}

/** Some rows of an array, which may not have been loaded yet. They are gathered only as they are read. */
export class HeldColumn {
  constructor(
    readonly memory: ColumnsArena,
    readonly sqlType: string,
    /** Gives the same array every time. */
    readonly load: () => ColumnArray,
    readonly selection?: SelectionVector,
  ) {}

  static of(memory: ColumnsArena, builder: ArrayBuilder): HeldColumn {
    const array = builder.finish();
    return new HeldColumn(memory, builder.sqlType, () => array);
  }

  get rows(): number {
    return this.selection?.count ?? this.load().rows;
  }

  /** The type that its values are read in. */
  get wideType(): string {
    return wideTypeOf(this.sqlType);
  }

  private get isNarrow(): boolean {
    return this.sqlType === 'FLOAT' && this.load().width === 4;
  }

  /** Shows `use` a copy of some rows. The copy, and whatever `use` reserves, last until more is reserved. */
  slice<Value>(start: number, end: number, use: (copy: ColumnArray) => Value): Value {
    const { memory, selection } = this;
    const array = this.load();
    const [rows, { width }] = [end - start, array];
    const picked = selection ? selection.address + start * 4 : 0;
    return memory.temporarily(() => {
      const wide = this.isNarrow ? 8 : width;
      const [values, validity] = [memory.reserve(rows * wide), array.validity && memory.reserve(bitmapBytes(rows))];
      let source = array.values + start * width;
      if (picked) {
        source = this.isNarrow ? memory.reserve(rows * width) : values;
        memory.kernel.takeValues(array.values, width, picked, rows, source);
      }
      if (this.isNarrow) memory.kernel.toDoubles(source, rows, width, false, values);
      else if (!picked) memory.bytes.copyWithin(values, source, source + rows * width);
      if (validity) memory.kernel.takeBits(array.validity, picked, start, rows, validity);
      return use({ ...array, rows, width: wide, values, validity });
    });
  }

  /** Some rows in DuckDB's layout, good until more is reserved. A long text has its offset plus `heapPointer`. */
  vector(start: number, end: number, heapPointer = 0n): Vector {
    const { memory } = this;
    const array = this.load();
    if (!this.selection && !array.dictionary && !array.validity && !this.isNarrow)
      return {
        data: memory.view(Uint8Array, array.values + start * array.width, (end - start) * array.width),
        validity: null,
      };
    return this.slice(start, end, ({ rows, width, values, validity, dictionary }) => {
      const [address, bytes] = dictionary ? [memory.reserve(rows * VIEW.bytes), VIEW.bytes] : [values, width];
      if (dictionary) {
        memory.kernel.takeValues(dictionary.entries, VIEW.bytes, values, rows, address);
        memory.kernel.rebaseViews(address, rows, heapPointer);
      }
      const data = memory.view(Uint8Array, address, rows * bytes);
      return { data, validity: validity ? memory.view(Uint8Array, validity, bitmapBytes(rows)) : null };
    });
  }

  /** The values of a column of numbers that are not null, as doubles. */
  presentNumbers(): Float64Array {
    const { memory } = this;
    return this.slice(0, this.rows, ({ values, validity, rows }) => {
      const count = validity ? memory.kernel.dropNulls(values, 8, validity, rows) : rows;
      if (this.wideType === SQL_TYPES.integer) memory.kernel.toDoubles(values, count, 8, true, values);
      return memory.view(Float64Array, values, count).slice();
    });
  }

  /** Clears the bit of each row that is null. */
  clearNulls(bitmap: number): void {
    const { memory, rows, selection } = this;
    const { validity } = this.load();
    if (!validity) return;
    memory.temporarily(() => {
      const own = memory.reserve(bitmapBytes(rows));
      memory.kernel.takeBits(validity, selection?.address ?? 0, 0, rows, own);
      memory.kernel.clearBits(own, rows, bitmap, 0);
    });
  }

  /** A column of doubles, with null for NaN. */
  withoutNaNs(): HeldColumn {
    const { memory } = this;
    const array = this.load();
    const validity = fullBitmap(memory, array.rows);
    const clear = ({ values, rows }: ColumnArray) => memory.kernel.clearNaNs(values, rows, validity);
    if (this.isNarrow) new HeldColumn(memory, this.sqlType, this.load).slice(0, array.rows, clear);
    else clear(array);
    if (memory.kernel.countBits(validity, array.rows) === array.rows) return this;
    if (array.validity) memory.kernel.clearBits(array.validity, array.rows, validity, 0);
    const cleared = { ...array, validity };
    return new HeldColumn(memory, this.sqlType, () => cleared, this.selection);
  }
}
