import { defineConfig } from 'vitest/config';
import { bundledSources } from './test/support/bundle.mjs';

/** `vi.mock` cannot reach into a bundle. */
const MOCKING = ['test/code/minimal-trellis.test.ts'];

// No test uses TLS, and with this set each of some 400 processes would parse certificates as it starts.
delete process.env.NODE_EXTRA_CA_CERTS;

export default defineConfig({
  test: {
    maxWorkers: '100%',
    testTimeout: 120_000,
    setupFiles: ['test/support/setup.ts'],
    projects: [
      {
        extends: true,
        plugins: [bundledSources()],
        test: { name: 'bundle', include: ['test/**/*.test.ts'], exclude: MOCKING },
      },
      { extends: true, test: { name: 'modules', include: MOCKING } },
    ],
  },
});
