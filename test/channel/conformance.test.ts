// Channels off the air, which are not part of the repository.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ChannelDecoder, channels, decodeLink, encodeLink } from '../../src-ts/index.js';
import { channelPresets } from '../../src-ts/link/channel-presets.js';
import { hexBits, node, unpack } from '../support/files.js';
import { bitsOf, ENGINES, textOf } from '../support/helpers.js';

const folder = process.env.VITERBI_CONFORMANCE_DIR;
const path = (name) => resolve(folder, 'channels', name);
const json = (name) => JSON.parse(readFileSync(path(`${name}.json`), 'utf8'));
const soft = (name) => new Int8Array(readFileSync(path(`${name}.s8`)));

/** The one frame's payload, if it passed. */
function messageOf(decoder, symbols, options) {
  const { passed, payloads } = decoder.decode(symbols, options);
  return passed[0] ? textOf(unpack(payloads).subarray(0, decoder.payloadBits)) : undefined;
}

describe.runIf(folder)('outside channels', () => {
  it.each(ENGINES)('the described frames pass as plain link data: %o', (engine) => {
    let count = 0;
    for (const { code, messageBits, map, crc, frames } of json('described')) {
      for (const { symbols, flip, mask, message, listSize } of frames) {
        const link = {
          version: 1,
          code,
          beforeDecoder: [
            ...(flip ? [{ layer: 'randomiser', bits: flip }] : []),
            { layer: 'map', to: map },
          ],
          afterDecoder: [
            {
              layer: 'blocks',
              messageBits,
              termination: code === 'lte' ? 'tail-biting' : 'zero-tail',
            },
            { layer: 'crc', ...crc },
          ],
        };
        const crcMasks = [Number.parseInt(mask, 16)];
        expect(
          messageOf(new ChannelDecoder(link, { ...engine, listSize }), Int8Array.from(symbols), {
            crcMasks,
          }),
        ).toBe(message);
        count++;
      }
    }
    expect(count).toBe(42);
  });

  it.each(['p25-tsbk', 'nxdn-sacch'])('%s', (name) => {
    const { frames } = json('described').find((channel) => channel.name === name);
    const decoder = new ChannelDecoder(name);
    expect(frames.map(({ symbols }) => messageOf(decoder, Int8Array.from(symbols)))).toEqual(
      frames.map(({ message }) => message),
    );
  });

  it('GSM', () => {
    const { bcch, sch } = json('gsm-bcch-sch');
    const bursts = bcch.flatMap((block) => block.bursts);
    const stripped = bursts.map((burst) => burst.slice(3, 61) + burst.slice(87, 145));
    for (const [name, given] of [
      ['gsm-xcch', bursts],
      ['gsm-xcch-116', stripped],
    ]) {
      const { payloads, passed } = new ChannelDecoder(name, { bitOrder: 'lsb-first' }).decode(
        bitsOf(given.join('')),
      );
      expect(Buffer.from(payloads).toString('hex')).toBe(
        bcch.map(({ payload }) => payload).join(''),
      );
      expect(passed).not.toContain(0);
    }
    // The stealing flags between a burst's halves are no part of the code.
    const coded = (bits) => textOf(bits).replace(/(.{57})..(.{57})/g, '$1$2');
    const sent = encodeLink('gsm-xcch-116', Buffer.from(bcch[0].payload, 'hex'), {
      bitOrder: 'lsb-first',
    });
    expect(coded(sent)).toBe(coded(bitsOf(stripped.slice(0, 4).join(''))));
    for (const { burst, bits } of sch)
      expect(messageOf(new ChannelDecoder('gsm-sch'), bitsOf(burst))).toBe(bits.slice(0, 25));
  });

  it("DAB's FIC, whose three FIBs each have a result", () => {
    const symbols = new Float32Array(new Uint8Array(readFileSync(path('dab-fic.f32'))).buffer);
    const expected = readFileSync(path('dab-fic.payloads.bin'));
    const { payloads, passed } = new ChannelDecoder('dab-fic').decode(symbols);
    expect([Buffer.from(payloads), [...passed]]).toEqual([expected, new Array(84).fill(1)]);
    expect(Buffer.concat(decodeLink('dab-fic', symbols).payloads)).toEqual(expected);
  });

  it('half-rate AMR, with the bits after its CRC', () => {
    const link = json('gsm-ahs-7.4');
    link.afterDecoder[1].keepRest = true;
    const expected = readFileSync(path('gsm-ahs-7.4.payloads.bin'));
    expect(Buffer.from(new ChannelDecoder(link).decode(soft('gsm-ahs-7.4')).payloads)).toEqual(
      expected,
    );
    expect(Buffer.concat(decodeLink(link, soft('gsm-ahs-7.4')).payloads)).toEqual(expected);
  });

  it('TETRA', () => {
    const { bits, colour, decoded140 } = json('tetra-bnch');
    expect(messageOf(new ChannelDecoder(channels.tetraBnch({ colour })), bitsOf(bits))).toBe(
      textOf(hexBits(decoded140).subarray(0, 124)),
    );
  });

  it('M17, from the CRC to the puncturing', () => {
    const { message, coded } = json('../vectors/m17-lsf-p1');
    const bare = { version: 1, ...channelPresets['m17-lsf'].spec, beforeDecoder: [] };
    const decoder = new ChannelDecoder(bare);
    expect(messageOf(decoder, bitsOf(coded))).toBe(message.slice(0, 224));
    expect(textOf(encodeLink(bare, decoder.decode(bitsOf(coded)).payloads))).toBe(coded);
  });

  it.each(['lte-offair', 'lte-amarisoft'])('%s', (name) => {
    const { cell, ports, mib, dci, subframes } = json(name);
    const [pbch, pdcch] = [soft(`${name}-pbch`), soft(`${name}-pdcch`)];
    for (const { frame, quarter, mask, hex } of mib) {
      const offsets = [480 * frame];
      const blind = new ChannelDecoder(channels.ltePbch({ cell, quarter }));
      expect([...blind.decode(pbch, { offsets, crcMasks: [0, 0xffff, 0x5555] }).crcMasks]).toEqual([
        mask,
      ]);
      const decoder = new ChannelDecoder(channels.ltePbch({ cell, quarter, ports }));
      const knownBits = '0'.repeat(10).padStart(24, '?');
      expect(messageOf(decoder, pbch, { offsets, knownBits })).toBe(textOf(hexBits(hex)));
      if (quarter === 0 && frame + 4 <= mib.length)
        expect(
          messageOf(new ChannelDecoder(channels.ltePbch({ cell, ports })), pbch, { offsets }),
        ).toBe(textOf(hexBits(hex)));
    }
    for (const { index, sf, cce, level, size, rnti, hex } of dci) {
      const { cces } = subframes[index];
      const decoder = new ChannelDecoder(channels.ltePdcch({ bits: size, level, rnti }));
      const flips = channels.ltePdcchFlips({ cell, subframe: sf, cces });
      const options = { offsets: [72 * (index * cces + cce)], flips, flipOffsets: [72 * cce] };
      expect(messageOf(decoder, pdcch, options)).toBe(textOf(hexBits(hex).subarray(0, size)));
    }
  });

  it("the example finds the off-air cell's five broadcasts, and nothing else", () => {
    const example = 'examples/lte-blind-search.mjs';
    const { stdout } = node([example, path('lte-offair-pdcch.s8'), '301', '17']);
    const expected = json('lte-offair').dci.map(
      ({ index, rnti, hex }) => `subframe ${index}, RNTI ${rnti}, 28 bits: ${hex.slice(0, 7)}0`,
    );
    expect(
      stdout
        .replace(/, \d+ bits of evidence/g, '')
        .trim()
        .split('\n')
        .sort(),
    ).toEqual([...new Set(expected)].sort());
  });
});
