// A model of a cloud run: metered use, scaled to an input that is planned and dealt out by the product's own code.

import { shareMemory } from '../../engine/budget.js';
import { BUNDLE_TASKS } from '../../engine/part-bundles.js';
import { FAN_IN, MOST_PARTS } from '../../engine/parts.js';
import { splitSize } from '../../read/split/splits.js';
import { addUsage, costOf, NO_USAGE, type Usage } from '../cost.js';
import { deal, slowestPace, type TaskPace } from '../run/shares.js';
import { LAST_START_SECONDS } from '../run/steps.js';
import { BYTES_PER_CORE, type FunctionSettings } from '../settings.js';
import { MOST_INLINE_SHARES } from '../state.js';
import { type Rates, type RoundRates, type TransferRates, type Use, weighted } from './use.js';

const MB = 2 ** 20;
const USD_PER_GIGABYTE_DAY = 0.023 / 30;

/** What is assumed of AWS. None of it was measured there. */
export const ASSUMED = {
  /** A vCPU, of Lambda or of EMR, against the one that did the metering. */
  slowdown: 2,
  bytesPerSecond: 78e6,
  requestSeconds: 0.03,
  /** Billed for each function that starts cold. A run waits for four in a row. */
  coldStartSeconds: 1.5,
  inlinePassSeconds: 1,
  widePassSeconds: 8,
  /** An invocation first fetches the job, the round's plan and its inputs' outputs. */
  invocation: { cpuSeconds: 0.02, waits: 3, reads: 3 },
};

export interface ModelledStack extends Pick<FunctionSettings, 'architecture' | 'concurrency'> {
  readonly memoryBytes: number;
  readonly transfer: TransferRates;
}

export interface TimeAndCost {
  readonly seconds: number;
  readonly usd: number;
}

export interface RunEstimate extends TimeAndCost {
  readonly partitions: number;
  readonly usage: Usage;
}

export function modelRun(
  rounds: readonly RoundRates[],
  input: { readonly bytes: number; readonly partitionSize?: string | number },
  stack: ModelledStack,
): RunEstimate {
  const resources = { ...shareMemory(stack.memoryBytes, 1), workers: stack.concurrency, isMetered: true };
  const partitions = Math.max(1, Math.ceil(input.bytes / splitSize({ settings: input, resources }, input.bytes)));
  const atSize = ({ fixed, perPartition, perMegabyte }: Rates) =>
    weighted([fixed, 1], [perPartition, partitions], [perMegabyte, input.bytes / MB]);
  const paces = new Map<string, number | undefined>();
  const passes = rounds.flatMap(({ phase, tasks = partitions, merges, ofTasks, ofReduce }) => {
    const pace = () => ({ phase, taskSeconds: paces.get(phase) });
    const first = passOf(tasks, atSize(ofTasks), stack, pace());
    paces.set(phase, slowestPace(paces.get(phase), Array(first.shares).fill(first)));
    const reducing = weighted([atSize(ofReduce), 1], [{ reads: -1 }, first.sparedParts]);
    if (!merges || tasks <= MOST_PARTS) return [first, passOf(1, reducing, stack, pace())];
    const ofParts = weighted([ofReduce.perPartition, tasks], [{ reads: -1 }, first.sparedParts]);
    const merged = Math.ceil(tasks / FAN_IN);
    const rest = weighted([reducing, 1], [ofParts, -1], [ofReduce.perPartition, merged]);
    const merging = weighted([ofParts, 1], [{ writes: 1, waits: 1 }, merged]);
    return [first, passOf(merged, merging, stack, pace()), passOf(1, rest, stack, pace())];
  });
  const coldStarts = 3 + Math.max(...passes.map(({ shares }) => shares));
  const usage = addUsage(NO_USAGE, ...passes.map(({ usage }) => usage), {
    gbSeconds: (coldStarts * ASSUMED.coldStartSeconds * stack.memoryBytes) / 2 ** 30,
  });
  const seconds = passes.reduce((sum, pass) => sum + pass.seconds, 4 * ASSUMED.coldStartSeconds);
  const storage = (usage.bytesWritten / 2 ** 30) * (seconds / 86_400) * USD_PER_GIGABYTE_DAY;
  return { seconds, usd: costOf(usage, stack.architecture).usd + storage, partitions, usage };
}

/** A fan-out of tasks, or with one task a call that needs no Map. The use was metered with a request for each part. */
function passOf(tasks: number, use: Use, stack: ModelledStack, pace: TaskPace) {
  const { concurrency, memoryBytes } = stack;
  const shares = deal([[0, tasks]], concurrency, pace);
  const each = weighted([use, 1 / tasks]);
  const times = shares.map(([start, end]) => secondsOf(each, end - start, stack));
  const [longest, working] = [Math.max(...times), times.reduce((sum, time) => sum + time)];
  const bundles = shares.map(([start, end]) => Math.floor(end / BUNDLE_TASKS) - Math.ceil(start / BUNDLE_TASKS));
  const sparedParts = bundles.reduce((sum, count) => sum + Math.max(0, count) * (BUNDLE_TASKS - 1), 0);
  const maps = tasks > 1 ? Math.ceil(longest / LAST_START_SECONDS) : 0;
  const isWide = shares.length > MOST_INLINE_SHARES;
  const invocations = Math.max(1, maps * shares.length);
  const { reads, writes, bytesRead, bytesWritten } = weighted([use, 1], [ASSUMED.invocation, invocations]);
  const starting = secondsOf(weighted([ASSUMED.invocation, 1]), 1, stack);
  return {
    shares: shares.length,
    taskSeconds: working / tasks,
    sparedParts,
    seconds: longest + starting + maps * (isWide ? ASSUMED.widePassSeconds : ASSUMED.inlinePassSeconds),
    usage: {
      reads,
      writes: writes - sparedParts,
      bytesRead,
      bytesWritten,
      gbSeconds: ((working + invocations * starting) * memoryBytes) / 2 ** 30,
      invocations,
      transitions: maps * (3 + shares.length * (isWide ? 2 : 1)),
    },
  };
}

/**
 * So many tasks of this use, in turn on one core. The first fetch and the last upload overlap nothing. Between them the
 * slower of the core and the network sets the pace, and the core then also has the transfers' TLS and hashing to do.
 */
export function secondsOf(use: Use, tasks: number, { memoryBytes, transfer }: ModelledStack): number {
  const onCore = (cpuSeconds: number) => (cpuSeconds * ASSUMED.slowdown) / Math.min(1, memoryBytes / BYTES_PER_CORE);
  const moving = (bytes: number, waits: number) => bytes / ASSUMED.bytesPerSecond + waits * ASSUMED.requestSeconds;
  const alone = onCore(use.cpuSeconds) + moving(use.bytesRead + use.bytesWritten, use.waits);
  const overlapped = moving(use.overlappedBytes, use.overlappedWaits);
  const handling = onCore(
    use.overlappedBytes * transfer.byteSeconds + (use.reads + use.writes) * transfer.requestSeconds,
  );
  return alone + (tasks - 1) * Math.min(alone, Math.max(alone - overlapped + handling, overlapped));
}
