import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Platform } from '../../infra/index.js';
import { ENDPOINT, HOST, PORT, withoutAws } from './settings.js';

/** Long enough for Docker to pull the image. */
const START_MILLISECONDS = 10 * 60_000;

/** One way to run LocalStack. */
export interface Launch {
  readonly command: string;
  readonly args: readonly string[];
  readonly environment: Record<string, string>;
  /** Whose native code its functions can run. */
  readonly platform: Platform;
  readonly stopSignal: NodeJS.Signals;
}

export interface LocalStack {
  readonly platform: Platform;
  readonly pid: number;
  /** Its state, removed when it stops. */
  readonly folder: string;
  readonly log: string;
  /** Settles when the server has ended, for whatever reason. */
  readonly ended: Promise<unknown>;
  stop(): Promise<void>;
}

/** Resolves once LocalStack answers. */
export async function startLocalStack(launchIn: (folder: string) => Launch): Promise<LocalStack> {
  await checkPortIsFree();
  const folder = mkdtempSync(join(tmpdir(), 'shoal-localstack-'));
  const { command, args, environment, platform, stopSignal } = launchIn(folder);
  const log = join(folder, 'localstack.log');
  const output = openSync(log, 'a');
  // Detached, it leads a process group of its own, which its functions join.
  const detached = process.platform !== 'win32';
  const child = spawn(command, args, {
    env: { ...withoutAws(), ...environment },
    stdio: ['pipe', output, output],
    detached,
  });
  await once(child, 'spawn');
  const pid = child.pid as number;
  const ended = once(child, 'exit');
  const isRunning = () => child.exitCode === null && child.signalCode === null;
  const stop = async () => {
    if (isRunning()) process.kill(detached ? -pid : pid, stopSignal);
    await ended;
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  };
  for (const deadline = Date.now() + START_MILLISECONDS; isRunning() && Date.now() < deadline; await sleep(250)) {
    if (await answers()) return { platform, pid, folder, log, ended, stop };
  }
  const failure = new Error(`LocalStack did not start.\n${endOfLog(log)}`);
  await stop();
  throw failure;
}

export function endOfLog(log: string): string {
  return readFileSync(log, 'utf8').split('\n').slice(-40).join('\n');
}

async function checkPortIsFree(): Promise<void> {
  const probe = createServer().listen(PORT, HOST);
  await once(probe, 'listening').catch((cause) => {
    throw new Error(`Port ${PORT} is taken, perhaps by another LocalStack.\nStop that first.`, { cause });
  });
  await once(probe.close(), 'close');
}

async function answers(): Promise<boolean> {
  const response = await fetch(`${ENDPOINT}/_localstack/health`).catch(() => undefined);
  return response?.ok ?? false;
}
