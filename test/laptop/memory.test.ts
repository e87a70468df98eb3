import { afterEach, expect, test, vi } from 'vitest';
import { explainSystemError } from '../../lib/laptop/system-errors.js';
import { csv, fileWith, run, shoal } from '../support/run.js';

const MB = 2 ** 20;
const input = fileWith(csv(['x'], [[1], [2]]));

afterEach(() => vi.restoreAllMocks());

/** A list that DuckDB must hold whole, of about 400 MB. */
const hungry = { input, queries: { long: 'select len(list(x + n)) as items from data, range(12000000) as many(n)' } };

test('a budget that is too small, or no size, is refused with the way out', async () => {
  await expect(run({ input }, { memory: '100MB' })).rejects.toThrow(
    'memory is 100MB, and a run needs at least 512MB.\nGive it more',
  );
  await expect(run({ input }, { memory: 'plenty' })).rejects.toThrow('memory must be a size such as 8GB');
  const { status, stderr } = await shoal(['profile', input, '--memory', '8']);
  expect([status, stderr]).toEqual([2, expect.stringContaining('memory is 8B, and a run needs at least 512MB')]);
});

test("SQL is held to the budget, and to a container's limit", async () => {
  await expect(run(hungry, { memory: '512MB' })).rejects.toThrow('--memory');
  vi.spyOn(process, 'constrainedMemory').mockReturnValue(300 * MB);
  await expect(run(hungry)).rejects.toThrow('--memory');
  await expect(run(hungry, { memory: '64GB' })).rejects.toThrow('--memory');
  expect((await run({ input })).result.rows.read).toBe(2);
});

test("DuckDB's want of memory is told with the way out, wherever it comes", () => {
  const error = new Error('Out of Memory Error: failed to pin block of size 256.0 KiB (157.8 MiB/158.0 MiB used)');
  expect(explainSystemError(error, 'out').message).toMatch(/^A worker ran out of memory\.\nRaise --memory/);
});
