// One signal, and the means to save it and decode it again.
import { readFileSync } from 'node:fs';
import { openCapture } from '../../src-ts/capture/read/capture.js';
import { decodeFile, encode } from '../../src-ts/index.js';
import { scratch } from '../support/files.js';
import { awgn, seeded } from '../support/random.js';

export function signal(seed, bits = 400, ebn0 = 6) {
  const random = seeded(seed);
  const message = random.bits(bits);
  const coded = encode('dvb-s', message, { termination: 'continuous' });
  return { message: message.join(''), coded, soft: awgn(random, coded, ebn0, 0.5) };
}

export const bytesOf = (array) => Buffer.from(array.slice().buffer);
export const within = (value, limit) => Math.max(-limit, Math.min(limit, Math.round(value)));

export async function decoded(name, data, options = {}, folder = scratch()) {
  const output = folder.path('decoded');
  const report = await decodeFile(folder.write(name, data), output, 'dvb-s', {
    output: 'text',
    force: true,
    ...options,
  });
  return { ...report, text: readFileSync(output, 'utf8').trim(), said: report.warnings.join('\n') };
}

export async function valuesIn(name, data, options = {}, folder = scratch()) {
  const capture = await openCapture(folder.write(name, data), options, () => {});
  try {
    const values = [];
    for await (const chunk of capture.chunks) for (const value of chunk) values.push(value + 0);
    return values;
  } finally {
    await capture.close();
  }
}
