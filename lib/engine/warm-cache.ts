interface Entry {
  readonly value: unknown;
  readonly bytes: number;
  lastRound: number;
}

/**
 * What a worker keeps between the rounds of one run. Rounds scan partitions in a cycle, where evicting the least
 * recently used would evict everything just before it is needed. So a full cache keeps what it has, and gives up
 * only what neither this round nor the last one used.
 */
export class WarmCache {
  private readonly entries = new Map<string, Entry>();
  private usedBytes = 0;
  private round = 0;

  constructor(private readonly budgetBytes: number) {}

  enterRound(round: number): void {
    this.round = round;
  }

  async get<Value>(key: string, load: () => Promise<Value>, bytesOf: (value: Value) => number): Promise<Value> {
    const entry = this.entries.get(key);
    if (entry) {
      entry.lastRound = this.round;
      return entry.value as Value;
    }
    const value = await load();
    const bytes = bytesOf(value);
    if (!this.entries.has(key) && this.makeRoom(bytes)) {
      this.entries.set(key, { value, bytes, lastRound: this.round });
      this.usedBytes += bytes;
    }
    return value;
  }

  has(key: string): boolean {
    return this.entries.has(key);
  }

  /** Frees an entry that no later round will ask for. */
  forget(key: string): void {
    this.usedBytes -= this.entries.get(key)?.bytes ?? 0;
    this.entries.delete(key);
  }

  private makeRoom(bytes: number): boolean {
    for (const [key, entry] of this.entries) {
      if (this.usedBytes + bytes <= this.budgetBytes) break;
      if (entry.lastRound < this.round - 1) this.forget(key);
    }
    return this.usedBytes + bytes <= this.budgetBytes;
  }
}
