// Reduces a link to the few things that describe a channel.
import { defineCode } from '../code/define.js';
import { type Registers, registersOf } from '../code/registers.js';
import { tailBitingState } from '../code/termination.js';
import {
  type Channel,
  type Form,
  type FormCheck,
  firstBits,
  type Picks,
} from '../engine/channel.js';
import { channelPresets } from '../link/channel-presets.js';
import { defineLink, type LinkLike } from '../link/define.js';
import { gainOf } from '../link/layers/parts.js';
import { presetNamed } from '../link/presets.js';
import type { Blocked, Link, Shape } from '../link/shape.js';
import { show, ViterbiError } from '../support/errors.js';
import { nearest } from '../support/nearest.js';
import type { BitOrder } from '../symbols/pack.js';
import { channels } from './presets.js';

export interface Layout {
  shape: Shape<Blocked>;
  /** Those of the unpunctured code, since the map also does the depuncturing. */
  registers: Registers;
  messageBits: number;
  channel: Pick<
    Channel,
    'to' | 'mapFlips' | 'messageSteps' | 'uncodedBits' | 'termination' | 'gain'
  >;
  /** Per part, where in the message its payload's bits lie. */
  origins: Picks[];
  forms: Record<BitOrder, Form>;
}

const noChannel = (why: string): ViterbiError =>
  new ViterbiError(
    'INVALID_OPTION',
    `ChannelDecoder takes a link whose frames are single terminated 'blocks', each with a payload of one length, but this one ${why}. Use decodeLink or LinkDecoder for it.`,
  );

/** A channel with parameters has no name, but users try one. */
function refuseFamily(name: string): void {
  const family = nearest(
    name,
    Object.keys(channels).filter((one) => !presetNamed(one.replace(/[A-Z]/, '-$&'))),
  );
  if (family)
    throw new ViterbiError(
      'INVALID_OPTION',
      `${show(name)} is no preset, as such a channel has parameters. Pass a link from a function of channels, such as channels.${family}({ … }).`,
    );
}

const SHORT_FORM = /-(116|36)$/;

/** What else of the same name has frames that fill this many symbols: another preset, or the bare code. */
export function otherFormOf(link: LinkLike, symbols: number): string | undefined {
  if (typeof link !== 'string') return undefined;
  const own = link.toLowerCase();
  const name = Object.keys(channelPresets).find(
    (other) =>
      other.replace(SHORT_FORM, '') === own.replace(SHORT_FORM, '') &&
      symbols % layoutOf(other).channel.to.length === 0,
  );
  if (name) return `The preset '${name}'`;
  const coded = layoutOf(link).shape.framing.map.size;
  return symbols % coded === 0 ? 'Decoder, which undoes the code alone,' : undefined;
}

function formsOf({ body, framing }: Shape<Blocked>): Pick<Layout, 'forms' | 'origins'> {
  const { messageBits, uncodedBits } = framing;
  const { count: parts, payloadBits } = body.parts;
  const payloadBytes = Math.ceil(payloadBits / 8);
  const message = firstBits(body.bits);
  message.set(firstBits(uncodedBits, 8 * Math.ceil(messageBits / 8)), messageBits);
  const traced = Array.from({ length: parts }, (_, part) => {
    const checks: [FormCheck, Picks][] = [];
    let words: Picks | undefined;
    const check = (one: FormCheck, picks: Picks): Picks => {
      checks.push([one, picks]);
      if ('words' in one) words = picks;
      return 'words' in one ? firstBits(picks.length) : picks;
    };
    const payload = body.trace(message, { part, check });
    if (payload === undefined) throw noChannel('has a layer that only links can run');
    const origins = payload.map((pick) =>
      words && pick > 1 ? words[(pick >> 1) - 1] ^ (pick & 1) : pick,
    );
    return { checks, payload, origins };
  });
  const formOf = (mirror: number): Form => ({
    checks: traced[0].checks.map(([one]) => one),
    parts,
    payloadBytes,
    picks: Int32Array.from(
      traced.flatMap(({ checks, payload }) => [
        ...checks.flatMap(([, picks]) => [...picks]),
        ...new Int32Array(8 * payloadBytes).map((_, i) => payload[i ^ mirror] ?? 0),
      ]),
    ),
  });
  return {
    origins: traced.map(({ origins }) => origins),
    forms: { 'msb-first': formOf(0), 'lsb-first': formOf(7) },
  };
}

function makeLayout({ shapes }: Link): Layout {
  const [{ code, framing, lineCodes, crop }] = shapes;
  if (framing.kind !== 'blocks') throw noChannel('finds its frames by a marker');
  const { map, count, termination, messageBits, uncodedBits } = framing;
  if (count > 1) throw noChannel(`joins ${count} blocks to a frame`);
  if (termination === 'continuous') throw noChannel('lets its encoder run on into the next frame');
  if (crop) throw noChannel('crops its payloads');
  if (lineCodes.length > 0) throw noChannel("also has 'nrz-m' or 'scrambler'");

  const { puncturing } = registersOf(code);
  const registers = registersOf(
    puncturing.any ? defineCode({ ...code, puncture: undefined }) : code,
  );
  const messageSteps = messageBits / code.inputs;
  if (termination === 'tail-biting') tailBitingState(registers, messageSteps, 0);
  const sent = map.size - uncodedBits;
  const coded =
    (messageSteps + (termination === 'zero-tail' ? registers.tailSteps : 0)) * code.outputs;
  const to = map.to.map((index) =>
    index < 0 ? -1 : index < sent ? puncturing.positionOf(index) : coded + index - sent,
  );
  const shape = shapes[0] as Shape<Blocked>;
  return {
    shape,
    registers,
    messageBits,
    channel: { to, mapFlips: map.flips, messageSteps, uncodedBits, termination, gain: gainOf(map) },
    ...formsOf(shape),
  };
}

const layouts = new WeakMap<Link, Layout>();

/** It is made once, so that a decoder for each connection costs little, and they all share trips. */
export function layoutOf(given: LinkLike): Layout {
  if (typeof given === 'string' && !presetNamed(given)) refuseFamily(given);
  const link = defineLink(given);
  const layout = layouts.get(link) ?? makeLayout(link);
  layouts.set(link, layout);
  return layout;
}
