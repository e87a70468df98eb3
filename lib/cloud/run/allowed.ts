// Anyone who can upload can submit a job. IAM holds these same limits; the checks here explain them.
import { isS3Path } from '../../job/paths.js';
import { UserError } from '../../job/user-error.js';
import { listOf, quoted } from '../../job/wording.js';
import type { Sources } from '../../store/sources.js';
import type { AllowedSecret, FunctionSettings } from '../settings.js';

/** Returns the path, if a job may read it. */
export function allowedPath({ inputBucket, sources }: FunctionSettings, path: string): string {
  if (!isS3Path(path)) {
    throw new UserError(
      `${path} is a local path, and this job runs in the cloud.\nUpload the file, and give its path relative to the job file.`,
    );
  }
  if (![`s3://${inputBucket}/`, ...sources].some((folder) => `${path}/`.startsWith(folder))) {
    throw new UserError(
      `${path} is outside the input bucket and the sources that this stack may read.\nCopy it to s3://${inputBucket}/staged/, or add it to the stack's "sources" and deploy again.`,
    );
  }
  return path;
}

export function allowedSources(settings: FunctionSettings, sources: Sources): Sources {
  return {
    stat: async (path) => sources.stat(allowedPath(settings, path)),
    list: async (folder, scope) => sources.list(allowedPath(settings, folder), scope),
    open: async (file, start, end) => sources.open({ ...file, path: allowedPath(settings, file.path) }, start, end),
    localPath: async () => undefined,
  };
}

/** The secret behind "secret:NAME", if the stack was given it. */
export function allowedSecret({ secrets }: FunctionSettings, reference: string): AllowedSecret {
  if (!reference.startsWith('secret:')) {
    throw new UserError(
      `A cloud run cannot read ${quoted(reference)}.\nPut the URL in Secrets Manager, add it to the stack's "secrets", and write "secret:NAME".`,
    );
  }
  const wanted = reference.slice('secret:'.length);
  const secret = secrets.find(({ name, id }) => wanted === name || wanted === id);
  if (secret) return secret;
  const others = secrets.length ? `, or use ${listOf(secrets.map(({ name }) => quoted(name)))}` : '';
  throw new UserError(
    `This stack was not given the secret ${quoted(wanted)}.\nAdd it to the stack's "secrets" and deploy again${others}.`,
  );
}

export function checkDatabase({ databases }: FunctionSettings, database: string): void {
  if (databases.includes(database)) return;
  const others = databases.length ? `, or use ${listOf(databases.map((name) => quoted(name)))}` : '';
  throw new UserError(
    `output.glue: this stack was not given the database ${quoted(database)}.\nAdd it to the stack's "databases" and deploy again${others}.`,
  );
}
