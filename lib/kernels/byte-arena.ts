import { Arena } from './arena.js';

/** Vector loads and stores may run this far past the end of what they are given. */
const SLACK = 64;

/** An arena for code that reads and writes single values. Its two views always cover the whole memory. */
export class ByteArena<Exports> extends Arena<Exports> {
  bytes = Buffer.from(this.kernel.memory.buffer);
  data = new DataView(this.kernel.memory.buffer);

  override reserve(size: number): number {
    const address = super.reserve(size + SLACK);
    const { buffer } = this.kernel.memory;
    if (buffer !== this.bytes.buffer) [this.bytes, this.data] = [Buffer.from(buffer), new DataView(buffer)];
    return address;
  }
}
