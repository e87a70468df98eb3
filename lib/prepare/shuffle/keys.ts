import { helperColumn } from '../program.js';
import { ROUTE } from './blocks.js';
import type { Routes } from './buckets.js';

export const KEY_ROUTES: Routes = { from: 0, to: 2 ** 32 - 1 };
/** The two halves of a key's digest, since Parquet has no integer of 128 bits. */
export const DIGEST_HALVES = [helperColumn('high'), helperColumn('low')];
export const DIGEST = DIGEST_HALVES.join(', ');

/**
 * 128 bits that stand for a key, however wide. Nulls are alike, as in GROUP BY. The chance that any two of a trillion
 * keys share a digest is about one in 10^15, whereas DuckDB's 64-bit hash would lose rows from a few billion.
 */
export function digestOf(keys: readonly string[]): string {
  if (keys.length === 0) return '0::uhugeint';
  const key = `create_sort_key(${keys.map((key) => `${key}, 'asc nulls last'`).join(', ')})`;
  // A sort key of up to 8 bytes is a BIGINT, which md5_number does not take.
  return `md5_number(if(typeof(${key}) = 'BLOB', try_cast(${key} as blob), encode(${key}::varchar)))`;
}

/** The top of a digest, so that buckets are in the order of their digests. */
export function routeOf(digest: string): string {
  return `(${digest} >> 96)::bigint`;
}

/** A query for some expressions over a relation, beside the ROUTE and DIGEST of each row's key. */
export function withDigest(list: readonly string[], keys: readonly string[], relation: string): string {
  const digest = helperColumn('digest');
  return `select * exclude (${digest}), ${routeOf(digest)} as ${ROUTE},
      (${digest} >> 64)::ubigint as ${helperColumn('high')},
      (${digest} & ${2n ** 64n - 1n}::uhugeint)::ubigint as ${helperColumn('low')}
    from (select ${list.join(', ')}, ${digestOf(keys)} as ${digest} from ${relation})`;
}

/** Equal keys have equal hashes. That is all that a route needs, and it is several times as quick as a digest. */
export function hashOf(keys: readonly string[]): string {
  return keys.length > 0 ? `hash(${keys.join(', ')})` : '0::ubigint';
}

export function hashRouteOf(keys: readonly string[]): string {
  return `(${hashOf(keys)} >> 32)::bigint`;
}
