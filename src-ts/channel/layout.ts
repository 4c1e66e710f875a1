// Reduces a link to the few things that describe a channel.
import { defineCode } from '../code/define.js';
import { type Registers, registersOf } from '../code/registers.js';
import { tailBitingState } from '../code/termination.js';
import type { Channel } from '../engine/channel.js';
import { defineLink, type LinkLike } from '../link/define.js';
import { CrcLayer } from '../link/layers/crc.js';
import { ViterbiError } from '../support/errors.js';

const noChannel = (why: string): ViterbiError =>
  new ViterbiError(
    'INVALID_OPTION',
    `ChannelDecoder takes a link whose afterDecoder is single 'blocks' and at most a 'crc', but this one ${why}. Use decodeLink or LinkDecoder for it.`,
  );

/** Noise in r repeats adds up to √r times its size, which must not reach the limit of ±127. */
function gainFor(to: Int32Array): number {
  const used = to.filter((position) => position >= 0);
  const repeats = used.length / new Set(used).size;
  return 2 ** -Math.floor(Math.log2(repeats) / 2);
}

/** The registers are those of the unpunctured code, since the map also does the depuncturing. */
export function channelOf(link: LinkLike): { registers: Registers; channel: Channel } {
  const [{ code, framing, lineCodes, body }] = defineLink(link).shapes;
  if (framing.kind !== 'blocks') throw noChannel('finds its frames by a marker');
  if (framing.count > 1) throw noChannel(`joins ${framing.count} blocks to a frame`);
  const crc = body.layers.find((layer) => layer instanceof CrcLayer);
  if (lineCodes.length > 0 || body.layers.length > (crc ? 1 : 0))
    throw noChannel('has other layers there');

  const { puncturing } = registersOf(code);
  const registers = registersOf(
    puncturing.any ? defineCode({ ...code, puncture: undefined }) : code,
  );
  const { map, termination } = framing;
  const messageSteps = framing.messageBits / code.inputs;
  if (termination === 'tail-biting') tailBitingState(registers, messageSteps, 0);
  const to = map.to.map((index) => (index < 0 ? -1 : puncturing.positionOf(index)));
  return {
    registers,
    channel: {
      to,
      mapFlips: map.flips,
      messageSteps,
      termination,
      payloadBits: body.payloadBits,
      crc: crc?.code,
      gain: gainFor(to),
    },
  };
}
