// Fresh memory costs a fault for each page, and sets off garbage collections. So large arrays are used again, unless
// a collection has taken them in the meantime.
const spares: WeakRef<ArrayBufferLike>[] = [];

/** At least this many bytes, which may hold anything. */
export function borrowBytes(length: number): Uint8Array {
  for (let spare = spares.pop(); spare; spare = spares.pop()) {
    const buffer = spare.deref();
    if (buffer && buffer.byteLength >= length) return new Uint8Array(buffer);
  }
  return new Uint8Array(length);
}

export function returnBytes({ buffer }: ArrayBufferView): void {
  spares.push(new WeakRef(buffer));
}
