import { UserError } from '../job/user-error.js';
import { quoted } from '../job/wording.js';
import { CLIENT_SETTINGS, isDenied, nameOf, setupFault } from './aws-access.js';

/** The database URL in a secret of Secrets Manager. */
export async function readSecret(id: string): Promise<string> {
  const { GetSecretValueCommand, SecretsManagerClient } = await import('@aws-sdk/client-secrets-manager');
  const client = new SecretsManagerClient(CLIENT_SETTINGS);
  const fault = (rest: string) => new UserError(`The secret ${quoted(id.replace(/^arn:.*:secret:/, ''))} ${rest}`);
  try {
    const { SecretString } = await client.send(new GetSecretValueCommand({ SecretId: id }));
    const url = databaseUrl(SecretString ?? '');
    if (url) return url;
    throw fault('holds no database URL.\nStore the URL as plain text, or JSON with host, username and password.');
  } catch (error) {
    const setup = setupFault(error);
    if (setup) throw setup;
    if (['ResourceNotFoundException', 'InvalidRequestException', 'ValidationException'].includes(nameOf(error))) {
      throw fault('is not in Secrets Manager, or is being deleted.\nCheck its name and the region.');
    }
    if (!isDenied(error) && nameOf(error) !== 'DecryptionFailure') throw error;
    throw fault('cannot be read: permission denied.\nAllow secretsmanager:GetSecretValue, and kms:Decrypt on its key.');
  } finally {
    client.destroy();
  }
}

/** A secret is the URL itself, or the JSON that RDS keeps. */
function databaseUrl(secret: string): string | undefined {
  const text = secret.trim();
  if (!text.startsWith('{')) return text;
  try {
    const { host, port = 5432, username, password, dbname = 'postgres' } = JSON.parse(text);
    if (!host || !username || !password) return undefined;
    const [user, pass, database] = [username, password, dbname].map(encodeURIComponent);
    // RDS insists on TLS, with a certificate from an authority that Node does not know.
    return `postgres://${user}:${pass}@${host}:${port}/${database}?uselibpqcompat=true&sslmode=require`;
  } catch {
    // The parser's own message would quote the secret.
    return undefined;
  }
}
