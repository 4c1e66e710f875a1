/** A seeded generator (splitmix32), so that every run sees the same cases. */
export function seeded(seed) {
  let state = seed;
  const uniform = () => {
    state = (state + 0x9e3779b9) | 0;
    let x = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    x = Math.imul(x ^ (x >>> 15), 0x735a2d97);
    return (((x ^ (x >>> 15)) >>> 0) + 0.5) / 2 ** 32;
  };
  const int = (least, most) => least + Math.floor(uniform() * (most - least + 1));
  const filled = (array, least, most) => {
    for (let i = 0; i < array.length; i++) array[i] = int(least, most);
    return array;
  };
  return {
    uniform,
    int,
    pick: (items) => items[int(0, items.length - 1)],
    normal: () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()),
    bits: (length) => filled(new Uint8Array(length), 0, 1),
    symbols: (length, most = 127) => filled(new Int8Array(length), -most, most),
  };
}

/** As `Type.from(values, change)`, which goes through an iterator and is many times slower. */
export function mapped(Type, values, change) {
  const result = new Type(values.length);
  for (let i = 0; i < result.length; i++) result[i] = change(values[i], i);
  return result;
}

/** A random code. Half of the rate 1/n ones tap both ends, as the fastest kernel requires. */
export function randomCode(random, { inputs = 4, outputs = 8, memory = 6, puncture = true } = {}) {
  const k = random.uniform() < 0.5 ? 1 : random.int(1, inputs);
  const n = random.int(1, outputs);
  const lengths = new Array(k).fill(1);
  for (let left = random.int(0, memory); left > 0; left--) lengths[random.int(0, k - 1)]++;
  const bothEnds = random.uniform() < 0.5;
  const polynomial = (K) => random.int(0, 2 ** K - 1) | (bothEnds ? 1 | (1 << (K - 1)) : 0);
  const maybe = (make) => (random.uniform() < 0.4 ? make() : undefined);
  return {
    constraintLength: lengths,
    generators: lengths.map((K) => Array.from({ length: n }, () => polynomial(K))),
    feedback: maybe(() => lengths.map((K) => polynomial(K) | (1 << (K - 1)))),
    invert: maybe(() => [...random.bits(n)]),
    puncture: puncture ? maybe(() => [...random.bits(random.int(0, 20)), 1]) : undefined,
  };
}

/** Inputs that stress ties and the range of the metrics. */
export const SIGNALS = {
  noise: (random, length) => random.symbols(length),
  faint: (random, length) => random.symbols(length, 1),
  erased: (_, length) => new Int8Array(length),
  ties: (random, length) => new Int8Array(length).fill(random.pick([1, -1])),
  fullScale: (random, length) =>
    mapped(Int8Array, random.bits(length), (bit) => (bit ? -128 : 127)),
  steady: (random, length) => new Int8Array(length).fill(random.pick([127, -127])),
};

/** BPSK at amplitude 1 in Gaussian noise. */
export function awgn(random, coded, ebn0, rate) {
  const sigma = Math.sqrt(1 / (2 * rate * 10 ** (ebn0 / 10)));
  const samples = new Float32Array(coded.length);
  for (let i = 0; i < coded.length; i++) samples[i] = 1 - 2 * coded[i] + sigma * random.normal();
  return samples;
}
