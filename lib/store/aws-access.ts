import { codeOf, messageOf, UserError } from '../job/user-error.js';

// The SDK is pinned to a release that supports Node 20, so its notice about later releases is only noise.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

/** For every AWS client. Left alone, the SDK gives up after three tries and waits on a dead socket for ever. */
export const CLIENT_SETTINGS = {
  maxAttempts: 6,
  requestHandler: { connectionTimeout: 10_000, socketTimeout: 60_000 },
};

const BAD_CREDENTIALS =
  /^(ExpiredToken|InvalidClientTokenId|InvalidAccessKeyId|InvalidToken|InvalidSignature|SignatureDoesNotMatch|UnrecognizedClient)/;
const UNREACHABLE = ['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN', 'ENETUNREACH'];

/** The HTTP status of a request that AWS refused. */
export function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } } | undefined)?.$metadata?.httpStatusCode;
}

export function nameOf(error: unknown): string {
  return error instanceof Error ? error.name : 'Error';
}

export function isDenied(error: unknown): boolean {
  return statusOf(error) === 403 || nameOf(error).startsWith('AccessDenied');
}

/** A UserError if this machine is not set up to reach AWS, whatever was asked for. */
export function setupFault(error: unknown): UserError | undefined {
  const fault = (message: string) => new UserError(message, { cause: error });
  const signIn = 'Run "aws configure" or "aws sso login", or set AWS_PROFILE.';
  if (/^(Credentials|Token)ProviderError$/.test(nameOf(error))) {
    return fault(`No AWS credentials were found: ${firstSentence(error)}.\n${signIn}`);
  }
  if (BAD_CREDENTIALS.test(nameOf(error))) {
    return fault(`AWS did not accept the credentials: ${firstSentence(error)}.\n${signIn}`);
  }
  if (messageOf(error) === 'Region is missing') {
    return fault('No AWS region is set.\nSet AWS_REGION, or give your profile a region with "aws configure".');
  }
  // Inside a function, a network fault is a passing one, and the step is tried again.
  if (UNREACHABLE.includes(codeOf(error) ?? '') && !process.env.AWS_LAMBDA_FUNCTION_NAME) {
    const endpoint = process.env.AWS_ENDPOINT_URL;
    return fault(
      endpoint
        ? `Nothing answers at ${endpoint}.\nStart LocalStack with "npm run localstack", or unset AWS_ENDPOINT_URL to use AWS.`
        : `AWS cannot be reached (${messageOf(error)}).\nCheck the network and AWS_REGION.`,
    );
  }
  return undefined;
}

function firstSentence(error: unknown): string {
  return messageOf(error).split(/\.(\s|$)/)[0];
}
