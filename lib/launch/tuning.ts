// V8's defaults suit a program that runs for hours. These settings hold for a whole process, so only the command makes them.
import { setFlagsFromString } from 'node:v8';

const FLAGS = [
  // A worker's heap is small beside its arrays, and without this each few of those would set off a full collection.
  '--initial-old-space-size=96',
  // Those collections would throw away the saved bytecode of the later phases.
  '--no-flush-bytecode',
];
/** Node 20 has no quick optimiser, and would spend a tenth of a run on compiling code that has nearly finished. */
const NODE_20_FLAGS = [
  '--interrupt-budget=400000',
  '--max-inlined-bytecode-size-cumulative=200',
  '--no-turbo-loop-peeling',
];

export function tuneRuntime(): void {
  // V8 complains of a flag that it does not know, so they are set only on the versions that were tried.
  const major = Number.parseInt(process.versions.node, 10);
  if (major <= 24) setFlagsFromString([...FLAGS, ...(major === 20 ? NODE_20_FLAGS : [])].join(' '));
}
