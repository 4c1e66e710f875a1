// What was found, or why nothing was, for someone who has not read the manual.
import { type Code, detect } from '../../../src-ts/browser.js';
import { type LinkName, linkPresets } from '../../../src-ts/link/presets.js';
import { isChance } from '../../../src-ts/link/report.js';
import type { Link } from '../../../src-ts/link/shape.js';
import {
  type LayerAfterDecoder,
  type LayerBeforeDecoder,
  linkText,
} from '../../../src-ts/link/spec.js';
import type { LinkStage } from '../../../src-ts/link/stage.js';
import type { Stages } from '../../../src-ts/plan/chain.js';
import { uncheckedFlags } from '../../../src-ts/plan/report.js';
import { notSymbols, whyNoCode } from '../../../src-ts/plan/warnings.js';
import type { Finding, Refusal } from '../messages.js';

function describeCode({ constraintLength, generators, rate }: Code): string {
  let sent = 1;
  while (Math.abs(rate * sent - Math.round(rate * sent)) > 1e-9) sent++;
  const taps = generators.flat().map((generator) => generator.toString(8));
  return `convolutional code with K=${constraintLength}, generators ${taps.join(', ')} and rate ${Math.round(rate * sent)}/${sent}`;
}

function describeLayer(layer: LayerBeforeDecoder | LayerAfterDecoder): string {
  switch (layer.layer) {
    case 'uncoded-marker':
      return `a marker among the symbols, in frames of ${layer.frameSymbols}`;
    case 'marker':
      return `frames of ${layer.frameBits} bits that begin with the marker ${layer.marker}`;
    case 'blocks':
      return `blocks of ${layer.messageBits} bits`;
    case 'nrz-m':
      return 'differential coding (NRZ-M)';
    case 'map':
      return 'a reordering of the symbols';
    case 'reed-solomon': {
      const { parityBytes = 32, depth = 1 } = layer;
      const words = depth > 1 ? `each of ${depth} interleaved words` : 'a frame';
      return `Reed-Solomon, which corrects ${parityBytes >> 1} bytes in ${words}`;
    }
    case 'crc':
      return `a CRC of ${layer.width} bits`;
    case 'crop':
      return 'a header that states how much of the payload counts';
    default:
      return `a ${layer.layer.replaceAll('-', ' ')}`;
  }
}

export function describeLink({ spec, code, shapes }: Link, isFromFile: boolean): Finding {
  const isPreset = !isFromFile && Object.hasOwn(linkPresets, spec.name ?? '');
  const sizes = new Set(
    shapes.map(({ body }) =>
      body.payloadBits % 8 ? `${body.payloadBits} bits` : `${body.payloadBytes} bytes`,
    ),
  );
  return {
    name: isPreset
      ? `${spec.name} (${linkPresets[spec.name as LinkName].description})`
      : isFromFile
        ? "the link file's"
        : 'of the CCSDS family',
    layers: [
      ...(spec.beforeDecoder ?? []).map(describeLayer),
      `a ${describeCode(code)}`,
      ...spec.afterDecoder.map(describeLayer),
      `payloads of ${shapes[0].crop ? 'up to ' : ''}${[...sizes].join(' or ')}`,
    ],
    file: linkText(spec),
    checked: shapes.every(({ body }) => body.checked),
  };
}

/** None if the input's payloads can be trusted. */
export function refusalOf(stages: Stages): Refusal | undefined {
  const { counts, sawCode } = (stages.link as LinkStage).tally;
  if (isChance(counts))
    return {
      why: `${counts.passed} frame(s) passed their check, but chance alone would pass about ${counts.byChance}, so none can be trusted. Check the link and the format.`,
    };
  if (counts.passed > 0) return undefined;
  return { ...explain(stages), codeShows: sawCode || stages.seeker?.sawCode };
}

function explain(stages: Stages): Refusal {
  const { seeker, link, tally } = stages;
  const tryAuto = 'If the link is a standard one, set Link to "find it for me".';
  if (link?.tally.counts.found) {
    return {
      why: `Frames show, but none passed its check. The signal is too weak, or its link has other layers. ${seeker ? '' : tryAuto}`,
    };
  }
  if (seeker?.unchecked) {
    return {
      why: 'A convolutional code and the CCSDS marker show, but no known check passes, so nothing proves that a frame is right.',
      flags: uncheckedFlags(seeker.unchecked),
    };
  }
  const [guess] = detect(tally.sample.values);
  if (guess || seeker?.sawCode || link?.tally.sawCode) {
    const fits = `A ${guess ? describeCode(guess.code) : 'convolutional code'} fits the symbols`;
    return seeker
      ? {
          why: `${fits}, but no known link passes its check. If you know its layers, describe them in a link file and drop that here.`,
          flags: ['--auto'],
        }
      : {
          why: `${fits}, but no frame of the chosen link passes. Its marker, its length or its check differs from the signal's. ${tryAuto}`,
        };
  }
  const cause = whyNoCode(stages) ?? notSymbols(stages)?.why;
  if (cause) return { why: `No link shows, as ${cause}` };
  return {
    why:
      `The values look like noise under ${seeker ? 'every known link' : 'the chosen link'}, and no code shows in the first ${tally.sample.end.toLocaleString('en')} of them. ` +
      `Check the format, and that the file holds a demodulator's symbols, not audio or raw I/Q samples. ${seeker ? '' : tryAuto}`,
  };
}
