// The search for a marker that is long enough to be found among the coded symbols.
import { encode } from '../../code/encode.js';
import { registersOf } from '../../code/registers.js';
import { TURN } from '../../engine/frames.js';
import { NEGATED } from '../../receiver/search/alignment.js';
import { isTransparent } from '../../receiver/search/hypotheses.js';
import { lineSender } from '../encoder.js';
import { NRZ_M } from '../layers/nrz-m.js';
import { LEAST_FIXED_BITS } from './odds.js';
import { probeOf } from './probe.js';
import { unpunctured } from './rows.js';
import { Candidate, type Context, type Finder } from './source.js';
import { type Running, stepped } from './stretches.js';
import { type Sent, SymbolSearch } from './symbol-search.js';

/** Every way in which the marker can be sent, but for those that a turn of the symbols makes of another. */
function* waysOf(source: Running): Generator<Sent> {
  const { code, framing } = source.shape;
  const { marker } = framing;
  const { inputs, outputs, tailSteps, periodSteps, puncturing } = registersOf(code);
  const mother = unpunctured(code);
  const transparent = isTransparent(code);
  for (let turn = 0; turn < marker.turns; turn++) {
    for (const [reading, lineCodes] of source.readings.entries()) {
      const nrzm = lineCodes.length > 0;
      for (let bit = 0; bit < inputs; bit++) {
        const seen = new Set<string>();
        for (const [inverted, level] of [
          [0, 0],
          [0, 1],
          [1, 0],
          [1, 1],
        ]) {
          const line = lineSender(lineCodes)(
            Uint8Array.of(level, ...marker.bits(turn).map((value) => value ^ inverted)),
          );
          const firstStep = Math.ceil(bit / inputs);
          const steps = Math.floor((bit + marker.length) / inputs) - firstStep;
          const from = 1 + firstStep * inputs - bit;
          const coded = encode(mother, line.subarray(from, from + steps * inputs), {
            termination: 'truncated',
          });
          for (let phase = 0; phase < periodSteps; phase++) {
            const [offsets, bits]: number[][] = [[], []];
            for (let i = tailSteps * outputs; i < coded.length; i++) {
              const position = (phase + firstStep) * outputs + i;
              if (!puncturing.pattern[position % puncturing.pattern.length]) continue;
              offsets.push(
                puncturing.sentBefore(position) - puncturing.sentBefore(phase * outputs),
              );
              bits.push(coded[i]);
            }
            const key = `${phase} ${bits.map((value, i) => value ^ bits[i % 2])}`;
            if (seen.has(key) || bits.length < 2) continue;
            seen.add(key);
            const candidate = (symbol: number, orientation: number): Candidate => {
              const needless = nrzm && transparent && orientation & TURN.negateEven;
              const found = new Candidate(
                source,
                symbol,
                phase,
                orientation ^ (needless ? NEGATED : 0),
              );
              found.bit = bit;
              found.turn = turn;
              found.inverted = inverted === 1;
              found.reading = reading;
              return found;
            };
            yield { offsets, bits, candidate, unstated: reading > 0 || (nrzm && inverted === 1) };
          }
        }
      }
    }
  }
}

export function codedMarkerSearch(source: Running, context: Context): Finder | undefined {
  const { code, framing, lineCodes } = source.shape;
  const fixedBits = framing.marker.length - (registersOf(code).tailSteps + 1) * code.inputs + 1;
  // What a recursive code or a scrambler sends depends on all that came before.
  if (fixedBits < LEAST_FIXED_BITS || code.feedback || lineCodes.some((one) => one !== NRZ_M))
    return undefined;
  return new SymbolSearch(
    context,
    [...waysOf(source)],
    code.rate,
    source.frameSymbols,
    true,
    probeOf(context, code, framing.frameBits, (one) =>
      stepped(registersOf(code), one, Math.ceil(framing.marker.length / code.inputs)),
    ),
  );
}
