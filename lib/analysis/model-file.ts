// What every file in models/ has in common.

import type { Preparation } from '../columns/preparation.js';
import type { ModelName } from '../job/schema/models.js';
import { UserError } from '../job/user-error.js';

/** The latest version of the files in models/. */
export const MODEL_VERSION = 4;

/** The earliest version that says all there is to say, so that an older Shoal applies whatever it can apply rightly. */
export function versionFor({ timeZone = 'UTC', stages }: Preparation): number {
  return timeZone !== 'UTC' || stages.flat().some(({ sql }) => sql.includes('shoal_read_')) ? 2 : 1;
}

/** The fields that every file in models/ has. */
export interface ModelFile {
  readonly version: number;
  readonly kind: 'kmeans' | ModelName;
  /** The prepared columns that the model reads. */
  readonly features: readonly string[];
  readonly preparation: Preparation;
}

export function checkVersion(name: string, version: number): void {
  if (version <= MODEL_VERSION) return;
  throw new UserError(
    `${name} is a model of format version ${version}, from a newer Shoal; this one reads up to version ${MODEL_VERSION}.\nUpgrade Shoal.`,
  );
}

/** Nothing if the bytes are not JSON. */
export function parseJson(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    return undefined;
  }
}
