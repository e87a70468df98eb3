// How plans, parts and slots are stored: in V8's format, but with large typed arrays laid out after the rest. V8 would
// copy each several times as its buffer grew, and once more to align it when it was read.
import { DefaultDeserializer, DefaultSerializer } from 'node:v8';
import { borrowBytes } from '../kernels/spare-bytes.js';

const TYPES = [Uint8Array, Int8Array, Uint16Array, Int16Array, Uint32Array, Int32Array, Float32Array, Float64Array];
const LEAST_BYTES_APART = 4096;
/** The head gives where the arrays start, and keeps what follows it aligned. */
const HEAD_BYTES = 8;

/** Node's own way with a typed array, which it documents for subclasses. */
interface HostObjects {
  _writeHostObject(view: ArrayBufferView): void;
  _readHostObject(): ArrayBufferView;
}
const { _writeHostObject: writeInline } = DefaultSerializer.prototype as unknown as HostObjects;
const { _readHostObject: readInline } = DefaultDeserializer.prototype as unknown as HostObjects;

class ValueWriter extends DefaultSerializer {
  readonly arrays: [offset: number, bytes: Uint8Array][] = [];
  arrayBytes = 0;

  _writeHostObject(view: ArrayBufferView): void {
    const { buffer, byteOffset, byteLength } = view;
    const type = byteLength < LEAST_BYTES_APART ? -1 : TYPES.indexOf(view.constructor as Uint8ArrayConstructor);
    this.writeUint32(type + 1);
    if (type < 0) {
      writeInline.call(this, view);
      return;
    }
    this.writeDouble(this.arrayBytes);
    this.writeDouble(byteLength);
    this.arrays.push([this.arrayBytes, new Uint8Array(buffer, byteOffset, byteLength)]);
    this.arrayBytes += aligned(byteLength);
  }
}

class ValueReader extends DefaultDeserializer {
  constructor(private readonly bytes: Buffer) {
    super(bytes.subarray(HEAD_BYTES));
  }

  _readHostObject(): ArrayBufferView {
    const Type = TYPES[this.readUint32() - 1];
    if (!Type) return readInline.call(this);
    const { bytes } = this;
    const start = bytes.byteOffset + bytes.readDoubleLE() + this.readDouble();
    const [buffer, length] = [bytes.buffer as ArrayBuffer, this.readDouble() / Type.BYTES_PER_ELEMENT];
    if (start % Type.BYTES_PER_ELEMENT === 0) return new Type(buffer, start, length);
    return new Type(buffer.slice(start, start + length * Type.BYTES_PER_ELEMENT));
  }
}

/** The bytes are borrowed, and may be returned once they are stored. */
export function serialize(value: unknown): Buffer {
  const writer = new ValueWriter();
  writer.writeHeader();
  writer.writeValue(value);
  const rest = writer.releaseBuffer();
  const start = HEAD_BYTES + aligned(rest.length);
  const bytes = borrowBytes(start + writer.arrayBytes);
  const put = (part: Uint8Array, at: number) =>
    bytes.fill(0, at + part.length, aligned(at + part.length)).set(part, at);
  bytes.writeDoubleLE(start);
  put(rest, HEAD_BYTES);
  for (const [offset, array] of writer.arrays) put(array, start + offset);
  return bytes;
}

/** Its typed arrays may be views of the bytes. */
export function deserialize<Value>({ buffer, byteOffset, length }: Uint8Array): Value {
  const reader = new ValueReader(Buffer.from(buffer, byteOffset, length));
  reader.readHeader();
  return reader.readValue();
}

function aligned(bytes: number): number {
  return Math.ceil(bytes / 8) * 8;
}
