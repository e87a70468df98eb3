// A virus scanner or an indexer opens each new file for a moment, and Windows lets nobody rename a file that is open.

import { renameSync } from 'node:fs';
import { codeOf } from '../job/user-error.js';

const PASSING = ['EPERM', 'EACCES', 'EBUSY'];
/** Elsewhere such a refusal is nearly always for good, though a shared drive may be on Windows. */
const PATIENCE_MS = process.platform === 'win32' ? 10_000 : 2000;

/** It blocks while it waits, so that no signal is handled meanwhile. */
export function renamePatiently(from: string, to: string): void {
  for (let waited = 0; ; ) {
    try {
      renameSync(from, to);
      return;
    } catch (error) {
      if (!PASSING.includes(codeOf(error) ?? '') || waited >= PATIENCE_MS) throw error;
      const pause = Math.min(10 + waited, 250);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
      waited += pause;
    }
  }
}
