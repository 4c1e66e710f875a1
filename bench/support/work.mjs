// One kind of decoding work, described as plain data, and its speed through the public API.
import { bestSeconds, noisyFrames } from './tools.mjs';

const CONVERT = {
  i8: (symbols) => symbols,
  u8: (symbols) => Uint8Array.from(symbols, (q) => 128 - q),
  i16: (symbols) => Int16Array.from(symbols, (q) => 100 * q),
  f32: (symbols) => Float32Array.from(symbols, (q) => q / 27),
};

/**
 * Returns a function that measures Mbit/s on a build of the library. A single frame goes through
 * `decode`, and several through `decodeBatch`.
 */
export function speedOf(build, work, seconds = 0.006) {
  const { code, bits, frames, format = 'i8', erased = false, termination, options } = work;
  // Calls take different frames in turn, so that the branch predictor cannot learn one.
  const calls = Math.ceil(16 / frames);
  const { symbols, frameSymbols } = noisyFrames(code, calls * frames, bits, {
    termination,
    ebn0: work.ebn0 ?? 4,
  });
  const values = CONVERT[format](symbols);
  const each = frames * frameSymbols;
  const inputs = Array.from({ length: calls }, (_, i) => values.subarray(i * each, (i + 1) * each));
  const decoder = new build.Decoder(code, {
    format,
    termination,
    ...options,
  });
  const given = {
    into: new Uint8Array(frames * bits),
    messageBits: bits,
    ...(erased && { erasures: Uint8Array.from(inputs[0], (_, i) => i % 29 === 0) }),
    ...(frames > 1 && { frameSymbols }),
  };
  const run = () => {
    for (const input of inputs) {
      if (frames > 1) decoder.decodeBatch(input, given);
      else decoder.decode(input, given);
    }
  };
  return () => (calls * frames * bits) / 1e6 / bestSeconds(run, seconds);
}
