import { deserialize, serialize } from 'node:v8';
import type { Host } from './context.js';

/** A typed value that one part of a run saves, once, and later parts read. */
export class Slot<Value> {
  constructor(private readonly key: string) {}

  save(host: Pick<Host, 'store'>, value: Value): Promise<void> {
    return host.store.put(this.key, serialize(value));
  }

  /** A copy of the caller's own. */
  async read(host: Pick<Host, 'store'>): Promise<Value> {
    return deserialize(await host.store.get(this.key));
  }

  /** The value as a warm worker keeps it. It is shared, so never change it. */
  async load(host: Pick<Host, 'store' | 'cache'>): Promise<Value> {
    const fetch = async () => {
      const bytes = await host.store.get(this.key);
      return { value: deserialize(bytes) as Value, bytes: bytes.length };
    };
    return (await host.cache.get(this.key, fetch, ({ bytes }) => bytes)).value;
  }
}
