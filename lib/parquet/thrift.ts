// Thrift's compact protocol, in which Parquet keeps its metadata. Fields are known by number alone, so whatever is
// read can be written back unchanged, fields of later Parquet versions included.

const TRUE = 1;
const FALSE = 2;
const BYTE = 3;
const I16 = 4;
const I32 = 5;
const I64 = 6;
const DOUBLE = 7;
const BINARY = 8;
const LIST = 9;
const STRUCT = 12;

export interface ThriftField {
  readonly type: number;
  /** Absent for a boolean field, whose type says it all. */
  value?: number | Uint8Array | List | Struct;
}
export interface List {
  readonly itemType: number;
  readonly items: ThriftField[];
}
/** Fields by number. Number-like keys iterate in rising order, as the protocol wants them. */
export interface Struct {
  [field: number]: ThriftField;
}

export const i32 = (value: number): ThriftField => ({ type: I32, value });
export const i64 = (value: number): ThriftField => ({ type: I64, value });
export const text = (value: string | Uint8Array): ThriftField => ({ type: BINARY, value: Buffer.from(value) });
export const struct = (fields: Partial<Struct>): ThriftField => {
  const value: Struct = {};
  for (const number in fields) if (fields[number]) value[number] = fields[number];
  return { type: STRUCT, value };
};
export const list = (items: ThriftField[]): ThriftField => ({
  type: LIST,
  value: { itemType: items.at(0)?.type ?? STRUCT, items },
});

export const numberOf = (field: ThriftField) => field.value as number;
export const textOf = (field: ThriftField) => Buffer.from(field.value as Uint8Array).toString();
export const structOf = (field: ThriftField) => field.value as Struct;
export const itemsOf = (field: ThriftField) => (field.value as List).items;

/** A field that is a list of structs. Each goes to `take` and is not kept, so that a long list needs no memory. */
interface StreamedField {
  readonly field: number;
  take(item: Struct): void;
}

export function decodeStruct(bytes: Uint8Array, streamed?: StreamedField): Struct {
  return decodeLeadingStruct(bytes, streamed).fields;
}

/** The struct that the bytes start with, and how many of them it takes. */
export function decodeLeadingStruct(bytes: Uint8Array, streamed?: StreamedField): { fields: Struct; length: number } {
  const decoder = new Decoder(bytes);
  return { fields: decoder.struct(streamed), length: decoder.at };
}

export function encodeStruct(root: Struct): Uint8Array {
  const bytes: number[] = [];
  writeStruct(bytes, root);
  return new Uint8Array(bytes);
}

export function varint(value: number): number[] {
  const bytes: number[] = [];
  writeUnsigned(bytes, value);
  return bytes;
}

class Decoder {
  at = 0;

  constructor(private readonly bytes: Uint8Array) {}

  struct(streamed?: StreamedField): Struct {
    const { bytes } = this;
    const fields: Struct = {};
    for (let number = 0, head = bytes[this.at++]; head; head = bytes[this.at++]) {
      number = head >> 4 ? number + (head >> 4) : this.signed();
      const type = head & 15;
      const own = streamed?.field === number ? streamed : undefined;
      fields[number] = { type, value: type === TRUE || type === FALSE ? undefined : this.value(type, own) };
    }
    if (this.at > bytes.length) throw new Error('Its metadata is cut short');
    return fields;
  }

  private value(type: number, streamed?: StreamedField): ThriftField['value'] {
    if (type >= I16 && type <= I64) return this.signed();
    if (type <= BYTE || type === DOUBLE) return this.take(type === DOUBLE ? 8 : 1);
    if (type === BINARY) return this.take(this.unsigned());
    if (type === STRUCT) return this.struct();
    if (type !== LIST) throw new Error(`Parquet metadata holds no Thrift type ${type}`);
    const head = this.bytes[this.at++];
    const itemType = head & 15;
    const length = head >> 4 === 15 ? this.unsigned() : head >> 4;
    if (!(length <= this.bytes.length - this.at)) throw new Error('Its metadata is cut short');
    const items: ThriftField[] = [];
    for (let item = 0; item < length; item++) {
      if (streamed) streamed.take(this.struct());
      else items.push({ type: itemType, value: this.value(itemType) });
    }
    return { itemType, items };
  }

  private take(length: number): Uint8Array {
    this.at += length;
    return this.bytes.subarray(this.at - length, this.at);
  }

  private unsigned(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.bytes[this.at++];
      value += (byte & 127) * scale;
      if (!(byte & 128)) return value;
    }
  }

  private signed(): number {
    const zigzag = this.unsigned();
    return zigzag % 2 ? -(zigzag + 1) / 2 : zigzag / 2;
  }
}

function writeStruct(bytes: number[], fields: Struct): void {
  let last = 0;
  for (const key in fields) {
    const step = Number(key) - last;
    bytes.push(step <= 15 ? (step << 4) | fields[key].type : fields[key].type);
    if (step > 15) writeSigned(bytes, Number(key));
    writeField(bytes, fields[key]);
    last += step;
  }
  bytes.push(0);
}

function writeField(bytes: number[], { type, value }: ThriftField): void {
  if (typeof value === 'number') writeSigned(bytes, value);
  else if (value instanceof Uint8Array) {
    if (type === BINARY) writeUnsigned(bytes, value.length);
    for (let at = 0; at < value.length; at++) bytes.push(value[at]);
  } else if (type === LIST) {
    const { itemType, items } = value as List;
    bytes.push((Math.min(items.length, 15) << 4) | itemType);
    if (items.length >= 15) writeUnsigned(bytes, items.length);
    for (const item of items) writeField(bytes, item);
  } else if (type === STRUCT) writeStruct(bytes, value as Struct);
}

function writeSigned(bytes: number[], value: number): void {
  writeUnsigned(bytes, value < 0 ? -2 * value - 1 : 2 * value);
}

/** Seven bits to a byte, lowest first. */
function writeUnsigned(bytes: number[], value: number): void {
  let rest = value;
  for (; rest >= 128; rest = Math.floor(rest / 128)) bytes.push((rest % 128) | 128);
  bytes.push(rest);
}
