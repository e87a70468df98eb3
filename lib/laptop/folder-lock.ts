import { createHash } from 'node:crypto';
import { rmSync, statSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../job/user-error.js';

/** A lock is held for some renames, so one this old was left by a run that was killed. */
const STALE_AFTER_MS = 15_000;
const MACHINE = createHash('sha256').update(hostname()).digest('hex').slice(0, 8);

/** Names this process, even in a folder that several machines share. */
export const OWNER = `${MACHINE}.${process.pid}`;

export function hasEnded(owner: string): boolean {
  const [machine, pid] = owner.split('.');
  if (machine !== MACHINE) return false;
  try {
    // Signal 0 sends nothing; it asks whether the process exists.
    process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}

/** Runs a short, synchronous change to a folder while no other run can change it. */
export async function withFolderLock(folder: string, change: () => void): Promise<void> {
  const lock = join(folder, '.shoal-lock');
  while (!tryToTake(lock)) await sleep(25);
  try {
    change();
  } finally {
    rmSync(lock, { force: true });
  }
}

function tryToTake(lock: string): boolean {
  try {
    writeFileSync(lock, '', { flag: 'wx' });
    return true;
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
    const takenAt = statSync(lock, { throwIfNoEntry: false })?.mtimeMs;
    if (takenAt !== undefined && Math.abs(Date.now() - takenAt) > STALE_AFTER_MS) rmSync(lock, { force: true });
    return false;
  }
}
