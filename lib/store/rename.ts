// A virus scanner or an indexer opens each new file for a moment, and Windows lets nobody rename a file that is open.

import { renameSync } from 'node:fs';
import { rename } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../job/user-error.js';

const PASSING = ['EPERM', 'EACCES', 'EBUSY'];
/** Elsewhere such a refusal is nearly always for good, though a shared drive may be on Windows. */
const PATIENCE_MS = process.platform === 'win32' ? 10_000 : 2000;

export async function renamePatiently(from: string, to: string): Promise<void> {
  const pauseAfter = pauses();
  for (;;) {
    try {
      return await rename(from, to);
    } catch (error) {
      await sleep(pauseAfter(error));
    }
  }
}

/** It blocks while it waits, so that no signal is handled meanwhile. */
export function renamePatientlySync(from: string, to: string): void {
  const pauseAfter = pauses();
  for (;;) {
    try {
      renameSync(from, to);
      return;
    } catch (error) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pauseAfter(error));
    }
  }
}

/** Gives how long to wait after each failure, or throws it once waiting will not help. */
function pauses(): (error: unknown) => number {
  let waited = 0;
  return (error) => {
    if (!PASSING.includes(codeOf(error) ?? '') || waited >= PATIENCE_MS) throw error;
    const pause = Math.min(10 + waited, 250);
    waited += pause;
    return pause;
  };
}
