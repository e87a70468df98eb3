import { Logger } from '@aws-lambda-powertools/logger';

/** Writes one JSON object a line. Give it the run id, and never a message that could quote a row. */
export const logger = new Logger({ serviceName: 'shoal' });
