import { kernelFactory } from './instantiate.js';

const PAGE_BYTES = 65_536;
/** Each growth of a large memory sets off a garbage collection, so it grows in few steps. */
const GROWTH = { least: 2 ** 24, factor: 4, most: 2 ** 28 };
const MOST_BYTES = 2 ** 32;

type WasmInstance<Exports> = Exports & { memory: WebAssembly.Memory; heapBase(): number };
type ViewType<View> = new (buffer: ArrayBuffer, address: number, length: number) => View;

/** A kernel's memory, handed out in order. */
export class Arena<Exports> {
  private next: number;

  constructor(readonly kernel: WasmInstance<Exports>) {
    this.next = kernel.heapBase();
  }

  /** Space that may hold anything. The system provides its pages only as they are written to. */
  reserve(bytes: number): number {
    const address = Math.ceil(this.next / 16) * 16;
    this.next = address + bytes;
    const { byteLength } = this.kernel.memory.buffer;
    if (this.next <= byteLength) return address;
    const spare = Math.min(GROWTH.most, Math.max(GROWTH.least, (GROWTH.factor - 1) * this.next));
    const wanted = Math.max(this.next, Math.min(MOST_BYTES, this.next + spare));
    this.kernel.memory.grow(Math.ceil((wanted - byteLength) / PAGE_BYTES));
    return address;
  }

  /** Takes back whatever `use` reserves. It stays readable until more is reserved. */
  temporarily<Value>(use: () => Value): Value {
    const { next } = this;
    try {
      return use();
    } finally {
      this.next = next;
    }
  }

  /** Takes back all that has been reserved. */
  clear(): void {
    this.next = this.kernel.heapBase();
  }

  zeroed(bytes: number): number {
    const address = this.reserve(bytes);
    this.view(Uint8Array, address, bytes).fill(0);
    return address;
  }

  copyOf(source: ArrayBufferView): number {
    const address = this.reserve(source.byteLength);
    this.write(address, source);
    return address;
  }

  write(address: number, { buffer, byteOffset, byteLength }: ArrayBufferView): void {
    this.view(Uint8Array, address, byteLength).set(new Uint8Array(buffer, byteOffset, byteLength));
  }

  /** Valid until more space is reserved. */
  view<View>(type: ViewType<View>, address: number, length: number): View {
    return new type(this.kernel.memory.buffer, address, length);
  }
}

/** Instances of a kernel are used again, since a dropped one frees its memory late. */
export class KernelPool<Exports> {
  private readonly create: () => WasmInstance<Exports>;
  private idle?: WasmInstance<Exports>;

  constructor(base64: string) {
    this.create = kernelFactory<WasmInstance<Exports>>(base64);
  }

  take(): WasmInstance<Exports> {
    const kernel = this.idle ?? this.create();
    this.idle = undefined;
    return kernel;
  }

  giveBack(kernel: WasmInstance<Exports>): void {
    this.idle = kernel;
  }

  /** Lends out an empty arena for one call. */
  readonly lend = async <Value>(use: (arena: Arena<Exports>) => Value | Promise<Value>): Promise<Value> => {
    const kernel = this.take();
    const value = await use(new Arena(kernel));
    this.giveBack(kernel);
    return value;
  };

  /** The same for a call that waits for nothing. */
  readonly lendNow = <Value>(use: (arena: Arena<Exports>) => Value): Value => {
    const kernel = this.take();
    const value = use(new Arena(kernel));
    this.giveBack(kernel);
    return value;
  };
}
