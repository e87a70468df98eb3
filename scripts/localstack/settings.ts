export const HOST = '127.0.0.1';
export const PORT = 4566;
export const ENDPOINT = `http://${HOST}:${PORT}`;

/** What points an AWS client or the CDK at LocalStack. */
export const CLIENT_ENVIRONMENT = {
  AWS_ENDPOINT_URL: ENDPOINT,
  AWS_REGION: 'us-east-1',
  AWS_ACCESS_KEY_ID: 'test',
  AWS_SECRET_ACCESS_KEY: 'test',
  AWS_EC2_METADATA_DISABLED: 'true',
  CDK_DISABLE_CLI_TELEMETRY: 'true',
  CDK_DISABLE_VERSION_CHECK: 'true',
};

/** LocalStack's own settings, with Docker or without. */
export const SERVER_ENVIRONMENT = {
  // The quota of a new account, which is also as many workers as a laptop should carry.
  LAMBDA_LIMITS_CONCURRENT_EXECUTIONS: '10',
  LAMBDA_LIMITS_MINIMUM_UNRESERVED_CONCURRENCY: '0',
  LAMBDA_RETRY_BASE_DELAY: '1',
  DISABLE_EVENTS: '1',
  SKIP_SSL_CERT_DOWNLOAD: '1',
};

/** This shell's environment, with nothing left that could lead to a real AWS account. */
export function withoutAws(): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('AWS_')));
}
