// A made-up satellite pass, for the demo and the page.
import { encodeLink } from 'viterbi-simd';
import { addNoise, bpsk, sigmaAt } from './noise.mjs';

const FRAMES = 120;
const PAYLOAD_BYTES = 892;
const NOISE_SYMBOLS = 150_000;

const payloadOf = (frame) =>
  new TextEncoder().encode(
    `Frame ${frame} of a made-up pass. `.repeat(PAYLOAD_BYTES).slice(0, PAYLOAD_BYTES),
  );

/** As a demodulator writes them. */
export const toBytes = (samples) =>
  new Int8Array(samples.length).map((_, i) =>
    Math.max(-127, Math.min(127, Math.round(26 * samples[i]))),
  );

/**
 * CCSDS frames in QPSK, with the wrong polarity, between stretches of noise. Eb/N0 rises from 1 dB to 9 and
 * falls again, and the demodulator drops out once.
 */
export function makePass() {
  const sent = Array.from({ length: FRAMES }, (_, frame) => payloadOf(frame + 1));
  const clean = bpsk(encodeLink('ccsds-i4', Uint8Array.from(sent.flatMap((one) => [...one]))));
  const samples = new Float32Array(clean.length + 2 * NOISE_SYMBOLS);
  const sigma = sigmaAt(6, 1 / 2);
  for (let i = 0; i < clean.length; i++) {
    const gain = sigma / sigmaAt(1 + 8 * Math.sin((Math.PI * i) / clean.length) ** 2, 1 / 2);
    samples[NOISE_SYMBOLS + i] = -gain * clean[i];
  }
  const dropout = Math.round(0.58 * samples.length);
  return { sent, symbols: toBytes(addNoise(samples, sigma).fill(0, dropout, dropout + 30_000)) };
}
