import { SFNClient } from '@aws-sdk/client-sfn';
import type { S3ObjectCreatedNotificationEvent } from 'aws-lambda';
import { startRun } from '../lib/cloud/executions.js';
import { logger } from '../lib/cloud/run/logger.js';
import { requestsFor } from '../lib/cloud/run/start.js';
import { readSettings, STATE_MACHINE_VARIABLE, variable } from '../lib/cloud/settings.js';
import { CLIENT_SETTINGS } from '../lib/store/aws-access.js';
import { s3Client } from '../lib/store/s3-objects.js';

const s3 = s3Client();
const sfn = new SFNClient(CLIENT_SETTINGS);

/** Starts the run for an upload. If this throws on every try, the event goes to the dead-letter queue. */
export async function handler({ detail }: S3ObjectCreatedNotificationEvent): Promise<void> {
  for (const request of await requestsFor(s3, readSettings().inputBucket, detail.object)) {
    await startRun(sfn, variable(STATE_MACHINE_VARIABLE), request);
    logger.info('Run started', { runId: request.run, key: request.key });
  }
}
