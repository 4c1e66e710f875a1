// Reduces a link to the few things that describe a channel.
import { defineCode } from '../code/define.js';
import { type Registers, registersOf } from '../code/registers.js';
import { tailBitingState } from '../code/termination.js';
import type { Channel } from '../engine/channel.js';
import { channelPresets } from '../link/channel-presets.js';
import { defineLink, type LinkLike } from '../link/define.js';
import { nearest } from '../link/file/nearest.js';
import { CrcLayer } from '../link/layers/crc.js';
import { gainOf } from '../link/layers/parts.js';
import { show, ViterbiError } from '../support/errors.js';
import { channels } from './presets.js';

const noChannel = (why: string): ViterbiError =>
  new ViterbiError(
    'INVALID_OPTION',
    `ChannelDecoder takes a link whose afterDecoder is single 'blocks' and at most a 'crc', but this one ${why}. Use decodeLink or LinkDecoder for it.`,
  );

/** A channel with parameters has no name, but users try one. */
function refuseFamily(name: string): void {
  const family = nearest(name, Object.keys(channels));
  if (family)
    throw new ViterbiError(
      'INVALID_OPTION',
      `${show(name)} is no preset, as such a channel has parameters. Pass a link from a function of channels, such as channels.${family}({ … }).`,
    );
}

/** Another preset of the same channel, whose frames fill this many symbols. */
export function otherFormOf(link: LinkLike, symbols: number): string | undefined {
  if (typeof link !== 'string') return undefined;
  const own = link.toLowerCase();
  return Object.keys(channelPresets).find(
    (name) =>
      (name.startsWith(own) || own.startsWith(name)) &&
      symbols % channelOf(name).channel.to.length === 0,
  );
}

/** The registers are those of the unpunctured code, since the map also does the depuncturing. */
export function channelOf(link: LinkLike): { registers: Registers; channel: Channel } {
  if (typeof link === 'string') refuseFamily(link);
  const { spec, shapes } = defineLink(link);
  const [{ code, framing, body }] = shapes;
  if (framing.kind !== 'blocks') throw noChannel('finds its frames by a marker');
  if (framing.count > 1) throw noChannel(`joins ${framing.count} blocks to a frame`);
  const crc = body.layers.find((layer) => layer instanceof CrcLayer);
  const others = spec.afterDecoder.filter(({ layer }) => layer !== 'blocks' && layer !== 'crc');
  if (others.length > 0)
    throw noChannel(`also has ${others.map(({ layer }) => show(layer)).join(' and ')}`);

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
      gain: gainOf(map),
    },
  };
}
