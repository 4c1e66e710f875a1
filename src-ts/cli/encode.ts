import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { addAbortSignal } from 'node:stream';
import type { Command } from 'commander';
import { identitiesOf } from '../capture/inputs.js';
import { loadLink } from '../capture/link/options.js';
import { withCapture } from '../capture/pipeline.js';
import { accessError } from '../capture/read/bytes.js';
import { byExtension } from '../capture/read/extensions.js';
import { readPipe } from '../capture/read/pipes.js';
import { BitWriter, gather, type OutputFormat } from '../capture/write/bit-writer.js';
import { openOutput, withOutput } from '../capture/write/output.js';
import { defineCode } from '../code/define.js';
import { encode, readBits, StreamEncoder } from '../code/encode.js';
import type { Termination } from '../code/spec.js';
import { LinkEncoder } from '../link/encoder.js';
import type { Link } from '../link/shape.js';
import { joinBytes } from '../support/allocate.js';
import { Cutter } from '../support/cutter.js';
import type { Values } from '../symbols/format.js';
import { type BitOrder, packBits, unpackBits } from '../symbols/pack.js';
import {
  addCodeFlags,
  addOutputFlags,
  bitOrderFlag,
  type CodeFlags,
  choice,
  needCode,
  refuseBinaryOnTerminal,
  takeCode,
  terminationFlag,
  usage,
  warnOfBitOrder,
  withExamples,
} from './flags.js';
import { warnOfOutputName } from './summary.js';
import { interruption } from './terminal.js';

interface Flags extends CodeFlags {
  link?: string;
  bitOrder?: BitOrder;
  format?: OutputFormat;
  termination?: Termination;
  output?: string;
  outputFormat: OutputFormat;
  force?: boolean;
}

/** Packed payloads each start at a whole byte, as the decoder writes them; bits and text have no padding. */
function bitsThrough(
  link: Link,
  format: OutputFormat,
  order?: BitOrder,
): Pick<StreamEncoder, 'push' | 'flush'> {
  const encoder = new LinkEncoder(link, order);
  const { payloadBits } = link.shapes[0].body.parts;
  const whole = format === 'packed' || order === 'lsb-first';
  const payloads = new Cutter(whole ? 8 * Math.ceil(payloadBits / 8) : payloadBits);
  return {
    push: (bits) =>
      encoder.push(joinBytes(payloads.cut(bits as Uint8Array).map((payload) => packBits(payload)))),
    flush() {
      const { rest, size } = payloads;
      if (format === 'packed') encoder.push(packBits(rest));
      else if (rest.length > 0)
        usage(`This link's payloads have ${size} bits, but the last has ${rest.length}.`);
      return encoder.flush();
    },
  };
}

async function run(input: string, flags: Flags): Promise<void> {
  const link =
    flags.link === undefined ? undefined : await loadLink(flags.link, takeCode(flags)[0]);
  const code = link?.code ?? defineCode(needCode(flags)[0]);
  const { output, outputFormat, force = false } = flags;
  refuseBinaryOnTerminal(output, outputFormat);
  warnOfOutputName(output, outputFormat);
  warnOfBitOrder(flags);
  if (flags.bitOrder && !link) usage('--bit-order needs --link.');
  const termination = flags.termination ?? code.termination ?? 'continuous';
  const named = byExtension(input).format;
  const format = flags.format ?? (named === 'text' || named === 'bits' ? named : 'packed');
  const stream = link
    ? bitsThrough(link, format, flags.bitOrder)
    : termination === 'tail-biting'
      ? undefined
      : new StreamEncoder(code, { termination });
  const writer = new BitWriter(outputFormat);

  const signal = interruption();
  const bytesOf = (bits: Uint8Array, ends = false): Uint8Array =>
    gather(writer.push({ bytes: packBits(bits), count: bits.length, ends }));
  await withOutput(
    openOutput(output ?? '-', { force, inputs: await identitiesOf([input]), signal }),
    (opened) =>
      withMessage(input, format, signal, async (chunks) => {
        const held: Uint8Array[] = [];
        for await (const bits of chunks) {
          if (stream) await opened.write(bytesOf(stream.push(bits)));
          else held.push(new Uint8Array(bits));
        }
        await opened.write(
          bytesOf(stream?.flush() ?? encode(code, Buffer.concat(held), { termination }), true),
        );
      }),
  );
}

/** A message is any bytes at all, so nothing is read into them unless they are text. */
async function withMessage(
  input: string,
  format: OutputFormat,
  signal: AbortSignal,
  use: (chunks: AsyncIterable<Uint8Array>) => Promise<void>,
): Promise<void> {
  async function* bitsOf(chunks: AsyncIterable<Values>): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks)
      yield format === 'packed' ? unpackBits(chunk as Uint8Array) : readBits(chunk, 'The message');
  }
  if (format === 'text')
    return withCapture(input, { format, signal }, console.error, ({ chunks }) =>
      use(bitsOf(chunks)),
    );
  const isPipe = (await stat(input).catch(() => undefined))?.isFIFO();
  const source =
    input === '-' ? process.stdin : isPipe ? await readPipe(input) : createReadStream(input);
  const bytes = addAbortSignal(signal, source);
  return use(bitsOf(bytes)).catch((error: unknown) => {
    signal.throwIfAborted();
    throw accessError('read', input, error);
  });
}

export function addEncode(program: Command): void {
  const command = program
    .command('encode')
    .description('encode a message')
    .argument('[input]', 'a file, or - for standard input', '-');
  addCodeFlags(command)
    .addOption(terminationFlag().conflicts('link'))
    .option('--link <link>', 'send payloads through a link: a preset or a link file')
    .addOption(bitOrderFlag())
    .optionsGroup('Input:')
    .addOption(
      choice('--format <format>', 'default: text for .txt, bits for .bits, else packed', [
        'packed',
        'bits',
        'text',
      ]),
    );
  addOutputFlags(command, 'a file');
  withExamples(
    command,
    'encode payloads.bin --link ccsds -o signal.packed',
    'encode message.bin --code ccsds -o coded.packed',
    'encode bits.txt -K 4 --generators 13,17 --termination zero-tail --output-format text',
  ).action(run);
}
