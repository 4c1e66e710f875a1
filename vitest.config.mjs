import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';
import { bundledSources } from './test/support/bundle.mjs';

// No test uses TLS, and with this set each of hundreds of processes parses certificates as it starts.
delete process.env.NODE_EXTRA_CA_CERTS;

const testsOf = (names) => names.split(/\s+/).map((name) => `test/${name}.test.ts`);

/** Each needs its own process: it mocks a module, awaits a once-only warning or exhausts memory. */
const ALONE = testsOf('code/minimal-trellis capture/scales engine/calls engine/wasm');

/** Long files go first. Those that start many processes lead, as a worker forks faster while small. */
const FIRST =
  testsOf(`project/docs cli/cli project/conformance decode/async project/examples receiver/unknown
  link/captures decode/exactness receiver/passes receiver/detect engine/segments link/links link/floor
  capture/readers link/receiver trellis/trellis decode/streams decode/soft-and-list decode/released`);

class Sequencer extends BaseSequencer {
  async sort(files) {
    const order = [...ALONE, ...FIRST];
    const rank = ({ moduleId }) => {
      const at = order.findIndex((name) => moduleId.endsWith(name));
      return at < 0 ? order.length : at;
    };
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

const common = { testTimeout: 120_000, setupFiles: ['test/support/setup.ts'] };

export default defineConfig({
  test: {
    maxWorkers: '100%',
    sequence: { sequencer: Sequencer },
    projects: [
      { test: { ...common, name: 'alone', include: ALONE } },
      {
        plugins: [bundledSources()],
        test: {
          ...common,
          name: 'shared',
          include: ['test/**/*.test.ts'],
          exclude: ALONE,
          // A worker keeps the library, compiled and warm, from one file to the next.
          isolate: false,
        },
      },
    ],
  },
});
