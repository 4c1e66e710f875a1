// Seeded work on every call of the first release, boiled down to a digest per kind of call. It takes
// the library as an argument, so that a checkout of any release can be put through it.
import { createHash } from 'node:crypto';
import { randomCode, SIGNALS, seeded } from './random.js';

const TERMINATIONS = ['zero-tail', 'truncated', 'tail-biting', 'continuous'];
const PRESETS = ['ccsds', 'dvb-s-3/4', 'gsm-xcch', 'gsm-afs-7.95', 'lte', 'umts-1/2', 'umts-1/3'];

function plain(_, value) {
  return ArrayBuffer.isView(value)
    ? Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64')
    : value;
}

/** Calls `record(kind, action)` for each piece of work that `seed` stands for. */
export function exercise(library, engine, seed, record) {
  const random = seeded(seed);
  const code = library.defineCode(
    seed % 3 === 0
      ? random.pick(PRESETS)
      : randomCode(random, { inputs: 6, memory: 8, outputs: random.pick([3, 8]) }),
  );
  const termination = random.pick(TERMINATIONS);
  const work =
    code.states * 2 ** code.inputs * (termination === 'tail-biting' ? code.states / 8 : 1);
  const steps = random.int(0, Math.min(random.pick([12, 100, 700, 3000]), 10 + 2 ** 18 / work));
  const messageBits = steps * code.inputs;
  const options = {
    ...engine,
    termination,
    clip: random.pick([127, 127, 7, 1]),
    output: random.pick(['bits', 'packed']),
  };
  const message = random.bits(messageBits);
  let coded = new Uint8Array(0);
  record('encode', () => {
    coded = library.encode(code, message, { termination });
    return coded;
  });

  const noisy = () => Int8Array.from(coded, (bit) => (bit ? -2 : 2) + random.int(-3, 3));
  const signal =
    random.uniform() < 0.4
      ? noisy
      : () => random.pick(Object.values(SIGNALS))(random, coded.length);
  const symbols = signal();
  const frames = Int8Array.from(
    Buffer.concat(
      Array.from(
        { length: work > 2000 ? 3 : random.int(2, 40) },
        () => new Uint8Array(signal().buffer),
      ),
    ),
  );
  const decoder = new library.Decoder(code, options);
  record('decode', () => decoder.decode(symbols, { messageBits }));
  record('decode', () =>
    decoder.decode(
      Float32Array.from(symbols, (q) => q / 7),
      { messageBits },
    ),
  );
  record('decodeBatch', () =>
    decoder.decodeBatch(frames, { messageBits, frameSymbols: coded.length }),
  );
  const priors = seed % 2 ? random.symbols(messageBits, 9) : undefined;
  record('decodeSoft', () => decoder.decodeSoft(symbols, { messageBits, priors }));
  const listSize = random.pick([1, 8, 40]);
  record('decodeList', () => decoder.decodeList(symbols, { messageBits, listSize }));

  const windows = random.pick([
    {},
    { windowSteps: 8, tracebackDepth: 48 },
    { windowSteps: 64, tracebackDepth: 11 },
  ]);
  const piece = random.pick([77, 1400, 20_000]);
  record('stream', () => {
    const stream = new library.StreamDecoder(code, {
      ...options,
      ...windows,
      termination: 'continuous',
    });
    const parts = [];
    for (let at = 0; at < Math.min(frames.length, 2 ** 21 / work); at += piece)
      parts.push(stream.push(frames.subarray(at, at + piece)));
    return [parts, stream.flush(), stream.symbolErrorRate];
  });
}

export function outcome(action) {
  try {
    return JSON.stringify(action(), plain);
  } catch (error) {
    return `${error.code}`;
  }
}

export function digests(library, engine, seeds) {
  const hashes = new Map();
  for (let seed = 1; seed <= seeds; seed++) {
    exercise(library, engine, seed, (kind, action) => {
      hashes.set(kind, (hashes.get(kind) ?? createHash('sha256')).update(outcome(action)));
    });
  }
  return Object.fromEntries(
    [...hashes].map(([kind, hash]) => [kind, hash.digest('hex').slice(0, 16)]),
  );
}
