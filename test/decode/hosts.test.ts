// Async calls among the signals, contexts and globals of servers and test runners.
import { getEventListeners } from 'node:events';
import { describe, expect, it } from 'vitest';
import { Decoder } from '../../src-ts/index.js';
import { node } from '../support/files.js';

/** Short frames share a trip, and there are enough long ones that some must wait. */
const startCalls = (decoder, signal) =>
  [40, 40, 40, ...Array(5).fill(17_000)].map((length) =>
    decoder.decodeAsync(new Int8Array(length), { signal }),
  );

describe.each(['native', 'wasm', 'typescript'])('on the %s back end', (backend) => {
  const decoder = new Decoder({ constraintLength: 3, generators: [5, 7] }, { backend });

  it.each([false, true])('calls share a listener and remove it, aborted: %s', async (aborted) => {
    const controller = new AbortController();
    const calls = startCalls(decoder, controller.signal);
    expect(getEventListeners(controller.signal, 'abort')).toHaveLength(1);
    if (aborted) controller.abort();
    await Promise.allSettled(calls);
    await expect
      .poll(() => getEventListeners(controller.signal, 'abort'), { interval: 2 })
      .toEqual([]);
  });

  it('calls reject though an earlier listener withholds the abort', async () => {
    const controller = new AbortController();
    controller.signal.addEventListener('abort', (event) => event.stopImmediatePropagation());
    const calls = startCalls(decoder, controller.signal);
    controller.abort('why');
    for (const { reason } of await Promise.allSettled(calls)) expect(reason).toBe('why');
  });
});

it('a failure in delivery rejects the call', async () => {
  const { signal } = new AbortController();
  const decoder = new Decoder('ccsds', { backend: 'native' });
  const call = decoder.decodeAsync(new Int8Array(40_000), { signal });
  signal.removeEventListener = () => {
    throw new Error('in delivery');
  };
  await expect(call).rejects.toThrow('in delivery');
});

it("the first call's AsyncLocalStorage store is freed", () => {
  const script = `const { Decoder } = require('./');
    const requests = new (require('node:async_hooks').AsyncLocalStorage)();
    const store = new WeakRef({});
    requests
      .run(store.deref(), () => new Decoder('lte', { backend: 'native' }).decodeAsync(new Int8Array(120)))
      .then(() => setTimeout(() => { gc(); console.log(store.deref()); }, 5));`;
  expect(node(['--expose-gc', '-e', script])).toMatchObject({ stdout: 'undefined\n', stderr: '' });
});

it("with jsdom's conditions and globals, the package is required and async calls settle", () => {
  const script = `delete globalThis.setImmediate;
    delete globalThis.MessageChannel;
    const { Decoder } = require('viterbi-simd');
    console.log(require('node:path').relative('dist', require.resolve('viterbi-simd')));
    for (const backend of ['native', 'wasm', 'typescript'])
      new Decoder('lte', { backend }).decodeAsync(new Int8Array(120)).then(({ bits }) => console.log(bits.length + ''));`;
  expect(node(['--conditions=browser', '-e', script])).toMatchObject({
    stdout: 'index.js\n40\n40\n40\n',
    stderr: '',
  });
});
