import type { S3Client } from '@aws-sdk/client-s3';
import { codeOf, messageOf, UserError } from '../../job/user-error.js';
import { nameOf, statusOf } from '../../store/aws-access.js';
import { s3Client } from '../../store/s3-objects.js';
import { S3Store } from '../../store/s3-store.js';
import { ThreadedRequests } from '../../store/threaded-requests.js';
import type { Usage } from '../cost.js';
import { type RunIdentity, scratchPrefix } from '../layout.js';
import { meterTraffic, noTraffic } from '../metering.js';
import { latestFailure } from '../notes.js';
import { type FunctionSettings, readSettings, variable } from '../settings.js';
import { STEP_ERROR } from '../state.js';
import { logger } from './logger.js';

/** One call of a function, on behalf of one run. */
export interface Invocation {
  readonly identity: RunIdentity;
  readonly settings: FunctionSettings;
  readonly s3: S3Client;
  /** Its transfers go on while the function computes. */
  readonly backgroundS3: S3Client;
  readonly store: S3Store;
  readonly memoryBytes: number;
  seconds(): number;
  usage(): Partial<Usage>;
}

// A warm function keeps its connections. Lambda gives it one invocation at a time.
const traffic = noTraffic();
const s3 = s3Client();
const backgroundS3 = s3Client({ requestHandler: new ThreadedRequests() });
for (const client of [s3, backgroundS3]) meterTraffic(client, traffic);

/** Runs a step, meters it and logs it. `place` says which step it is, and must hold no data. */
export async function invoke<Output>(
  identity: RunIdentity,
  place: Record<string, unknown>,
  step: (invocation: Invocation) => Promise<Output>,
): Promise<Output> {
  const invocation = begin(identity);
  const fields = { runId: identity.run, ...place };
  try {
    const output = await step(invocation);
    logger.info('Step done', { ...fields, usage: invocation.usage() });
    return output;
  } catch (error) {
    const kind = error instanceof UserError ? 'user' : 'system';
    logger.error('Step failed', { ...fields, fault: withoutData(error) });
    await latestFailure.save(invocation.store, { message: messageOf(error), kind }).catch(() => undefined);
    // Lambda logs whatever a handler throws.
    const name = kind === 'user' ? nameOf(error) : STEP_ERROR;
    throw Object.assign(new Error(`${nameOf(error)} in run ${identity.run}; see its result.json`), { name });
  }
}

function begin(identity: RunIdentity): Invocation {
  const settings = readSettings();
  const memoryBytes = Number(variable('AWS_LAMBDA_FUNCTION_MEMORY_SIZE')) * 2 ** 20;
  const started = performance.now();
  const seconds = () => (performance.now() - started) / 1000;
  Object.assign(traffic, noTraffic());
  return {
    identity,
    settings,
    s3,
    backgroundS3,
    store: new S3Store(s3, settings.scratchBucket, scratchPrefix(identity.run)),
    memoryBytes,
    seconds,
    usage: () => ({ gbSeconds: Number(((seconds() * memoryBytes) / 2 ** 30).toFixed(3)), invocations: 1, ...traffic }),
  };
}

/** A message may quote a row, unless it comes from AWS. Where the error was thrown never does. */
function withoutData(error: unknown): object {
  const stack = error instanceof Error ? (error.stack ?? '') : '';
  const frames = stack.replace(messageOf(error), '').match(/(?<=^ {4}at ).*/gm) ?? [];
  return { name: nameOf(error), code: codeOf(error), frames, ...(statusOf(error) && { message: messageOf(error) }) };
}
