import type { Traffic } from '../metering.js';

/** What some calls used. `waits` counts the requests that had no other in flight, whose latency therefore adds up. */
export interface Use extends Traffic {
  cpuSeconds: number;
  waits: number;
  /** Those of the bytes and the waits that a share overlaps with its other tasks' work. */
  overlappedBytes: number;
  overlappedWaits: number;
}

const FIELDS = [
  'cpuSeconds',
  'waits',
  'reads',
  'writes',
  'bytesRead',
  'bytesWritten',
  'overlappedBytes',
  'overlappedWaits',
] as const;

/** How one round's use grows with the input. */
export interface RoundRates {
  readonly phase: string;
  /** Absent if it has a task for each partition. */
  readonly tasks?: number;
  /** Whether its parts merge in a tree. */
  readonly merges: boolean;
  readonly ofTasks: Rates;
  /** With the lone tasks that the reduce runs in place. */
  readonly ofReduce: Rates;
}

/** The processor time that S3's client takes, with TLS and signing. */
export interface TransferRates {
  readonly byteSeconds: number;
  readonly requestSeconds: number;
}

export interface Rates {
  readonly fixed?: Partial<Use>;
  readonly perPartition?: Partial<Use>;
  readonly perMegabyte?: Partial<Use>;
}

export function useOf(figure: (field: keyof Use) => number): Use {
  return Object.fromEntries(FIELDS.map((field) => [field, figure(field)])) as Record<keyof Use, number>;
}

export function weighted(...terms: readonly (readonly [use: Partial<Use> | undefined, times: number])[]): Use {
  return useOf((field) => terms.reduce((sum, [use, times]) => sum + (use?.[field] ?? 0) * times, 0));
}
