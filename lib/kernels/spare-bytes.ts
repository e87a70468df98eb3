// Fresh memory costs a fault for each page, and sets off garbage collections. So large arrays are used again, unless
// a collection has taken them in the meantime.
const LEAST_BYTES = 2 ** 20;
let spares: WeakRef<ArrayBufferLike>[] = [];
const lent = new WeakSet<ArrayBufferLike>();

/** Bytes that may hold anything, at the start of a buffer of their own. */
export function borrowBytes(length: number): Buffer {
  if (length < LEAST_BYTES) return Buffer.allocUnsafeSlow(length);
  spares = spares.filter((spare) => spare.deref());
  const sizes = spares.map((spare) => spare.deref()?.byteLength ?? 0);
  const fitting = sizes.indexOf(Math.min(...sizes.filter((size) => size >= length)));
  // The next one that is asked for may be a little larger.
  const buffer =
    (fitting >= 0 && spares.splice(fitting, 1)[0].deref()) || Buffer.allocUnsafeSlow(Math.ceil(length * 1.05)).buffer;
  lent.add(buffer);
  return Buffer.from(buffer, 0, length);
}

/** Nothing may read the view's buffer afterwards. One that was not borrowed is left alone. */
export function returnBytes({ buffer }: ArrayBufferView): void {
  if (lent.delete(buffer)) spares.push(new WeakRef(buffer));
}
