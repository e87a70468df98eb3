import { defineConfig } from 'vitest/config';

/** Suites that need more than Node, or more time. A file joins one by its ending, as in `upload.localstack.test.ts`. */
const suites = ['long', 'data', 'postgres', 'browser', 'package', 'localstack', 'generated'];
const minutes = 60_000;
const extras: Record<string, object> = {
  postgres: { include: ['test/**/*.postgres.test.ts', 'test/**/*.postgres.generated.test.ts'] },
  // Its tests share one stack, whose limits some of them change.
  localstack: { globalSetup: 'test/localstack/support/setup.ts', fileParallelism: false },
};

export default defineConfig({
  test: {
    maxWorkers: '100%',
    // Each suite, and each file of the slow ones, would otherwise compile the whole source again.
    experimental: { fsModuleCache: true },
    testTimeout: 2 * minutes,
    hookTimeout: 10 * minutes,
    setupFiles: ['test/support/setup.ts'],
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          // Loading the source anew for each file took a quarter of the time.
          isolate: false,
          include: ['test/**/*.test.ts'],
          exclude: suites.map((suite) => `test/**/*.${suite}.test.ts`),
        },
      },
      ...suites.map((suite) => ({
        extends: true as const,
        test: { name: suite, include: [`test/**/*.${suite}.test.ts`], testTimeout: 5 * minutes, ...extras[suite] },
      })),
    ],
  },
});
