// Reads a soft format that holds only 0 and 1 as hard bits.
import { concatenate, sameKind } from '../../receiver/backlog.js';
import type { Values } from '../../symbols/format.js';
import { holdsHardBits, leadingBits } from '../../symbols/hard-bits.js';
import type { SymbolChunks } from './look-ahead.js';

/** The format stays, so that a file which turns soft later can still be read. */
export async function* withHardBits(
  { format, chunks }: SymbolChunks,
  live: boolean,
  warn: (message: string) => void,
  zero = 0,
): AsyncGenerator<Values> {
  const enough = live ? 1 << 8 : 1 << 15;
  const [sureZero, sureOne] = format === 'u8' ? [1, 255] : [1, -1];
  const signed = (values: Values): Values => {
    const sure = sameKind(values, values.length);
    for (let i = 0; i < sure.length; i++)
      sure[i] = sureZero + (values[i] - zero) * (sureOne - sureZero);
    return sure;
  };
  let state: 'open' | 'hard' | 'soft' = 'open';
  let held: Values | undefined;
  let before = 0;
  const settle = (values: Values): Values => {
    const bits = leadingBits(values, zero);
    if (bits < values.length) {
      if (state === 'hard')
        warn(
          `Symbol ${before + bits} is neither 0 nor 1, so from about there the values were read as soft ones.`,
        );
      state = 'soft';
    } else if (state === 'open' && holdsHardBits(values, zero)) {
      warn('The values are only 0 and 1, so they were read as hard bits.');
      state = 'hard';
    }
    before += values.length;
    return state === 'hard' ? signed(values) : values;
  };
  for await (const chunk of chunks) {
    const values: Values = held ? concatenate(held, chunk) : chunk;
    const waits =
      state === 'open' && values.length < enough && leadingBits(values, zero) === values.length;
    held = waits ? concatenate(sameKind(values, 0), values) : undefined;
    if (!waits) yield (state as string) === 'soft' ? values : settle(values);
  }
  if (held) yield settle(held);
}
