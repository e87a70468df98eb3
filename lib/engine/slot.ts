import { returnBytes } from '../kernels/spare-bytes.js';
import type { Store } from '../store/store.js';
import { deserialize, serialize } from './stored-value.js';
import type { WarmCache } from './warm-cache.js';

interface Holder {
  readonly store: Store;
}

/** A typed value that one call saves, once, and later calls read. */
export class Slot<Value> {
  constructor(readonly key: string) {}

  async save({ store }: Holder, value: Value): Promise<void> {
    const bytes = serialize(value);
    await store.put(this.key, bytes);
    returnBytes(bytes);
  }

  /** A copy of the caller's own. */
  async read({ store }: Holder): Promise<Value> {
    return deserialize(await store.get(this.key));
  }

  /** The value as a warm worker keeps it. It is shared, so never change it. */
  async load({ store, cache }: Holder & { readonly cache: Pick<WarmCache, 'get'> }): Promise<Value> {
    const fetch = async () => {
      const bytes = await store.get(this.key);
      return { value: deserialize<Value>(bytes), bytes: bytes.length };
    };
    return (await cache.get(this.key, fetch, ({ bytes }) => bytes)).value;
  }
}
