// Values that are valid, but may have been meant in another sense. Their meaning is released and
// stays, so all that can be done is to say so.
import { masksOf } from '../layers/randomiser.js';
import { linkPresets } from '../presets.js';
import type { LinkSpec } from '../spec.js';

type Part = Readonly<Record<string, unknown>>;

/** Whoever gives one of these as a number has converted it. */
const USUAL_CRCS = [0x1d, 0x2f, 0x31, 0x9b, 0x1021, 0x3d65, 0x5935, 0x8005, 0x8bb7];

const presetLayers = (): Part[] =>
  Object.values(linkPresets).flatMap(({ spec }): readonly Part[] =>
    spec.afterDecoder.map((layer) => ({ ...layer })),
  );
const reversed = (bits: string): string => [...bits].reverse().join('');

function doubtMarker({ layer, marker }: Part): string | undefined {
  if (typeof marker !== 'string') return undefined;
  const bits = /^(?:0b)?([01]{8,})$/i.exec(marker.trim())?.[1];
  if (bits) {
    const read = `marker looks like binary, but is read as ${marker.trim().length} hexadecimal digits.`;
    if (layer === 'uncoded-marker') return `${read} For binary, write "bits": "${bits}".`;
    if (bits.length % 4 !== 0) return read;
    const hex = BigInt(`0b${bits}`).toString(16).toUpperCase();
    return `${read} For those bits, write "${hex.padStart(bits.length / 4, '0')}".`;
  }
  const words = marker.split(',').map((word) => word.trim().replace(/^0x/i, '').toUpperCase());
  if (words.length < 2 || words[0].length !== 2 || words.length > 32) return undefined;
  if (presetLayers().some((known) => known.marker === words.join())) return undefined;
  return `marker has commas, so it is read as ${words.length} markers that take turns. For one marker, write "${words.join('')}".`;
}

function doubtCrc({ layer, polynomial, width }: Part): string | undefined {
  if (layer !== 'crc' || typeof polynomial !== 'number' || polynomial < 10) return undefined;
  const fits = BigInt(`0x${polynomial}`) >> BigInt(Number(width) + 1) === 0n;
  if (!fits || USUAL_CRCS.includes(polynomial % 2 ** Number(width))) return undefined;
  return `polynomial is the decimal number ${polynomial}. If it is hexadecimal, write "${polynomial}" in quotes.`;
}

/** The first bits that a register loaded with `seed`, newest stage first, feeds back. */
function fedBack(seed: string, polynomial: readonly number[]): string {
  const first = Uint8Array.from(reversed(seed), Number);
  const [mask] = masksOf({ polynomial, first, frames: 1 }, 2 * seed.length, 0);
  return Array.from(mask, (byte) => byte.toString(2).padStart(8, '0'))
    .join('')
    .slice(seed.length, 2 * seed.length);
}

const SEED = "first is read as the sequence's first bits";

/** The seed of a preset's randomiser, as its standard prints it. */
function knownSeed({ layer, first }: Part): string | undefined {
  if (layer !== 'randomiser' || typeof first !== 'string') return undefined;
  const meant = presetLayers().find(
    (known) =>
      Array.isArray(known.polynomial) &&
      known.first !== first &&
      known.first === fedBack(first, known.polynomial),
  );
  return (
    meant &&
    `${SEED}, but looks like a standard's register contents. For that randomiser, write "polynomial": ${JSON.stringify(meant.polynomial)}, "first": "${meant.first}".`
  );
}

function doubtSeed({ layer, first, polynomial }: Part): string | undefined {
  if (layer !== 'randomiser' || typeof first !== 'string' || !first.includes('0')) return undefined;
  if (presetLayers().some((known) => known.first === first)) return undefined;
  const readings = new Set([reversed(first)]);
  if (Array.isArray(polynomial)) readings.add(fedBack(first, polynomial));
  readings.delete(first);
  if (readings.size === 0) return undefined;
  const others = [...readings].map((bits) => `"${bits}"`).join(' or ');
  return `${SEED}. If it is a register's contents, as standards print them, try ${others}.`;
}

function doubtsIn(path: string, link: Part, doubt: (layer: Part) => string | undefined): string[] {
  const list = (name: string): Part[] => (Array.isArray(link[name]) ? link[name] : []);
  return [
    ...['beforeDecoder', 'afterDecoder'].flatMap((side) =>
      list(side).flatMap((layer, i) => {
        const text = doubt(layer);
        return text ? `${path}.${side}[${i}].${text}` : [];
      }),
    ),
    ...list('variants').flatMap((one, i) => doubtsIn(`${path}.variants[${i}]`, one, doubt)),
  ];
}

/** For a valid link. Once frames pass, only a randomiser is in doubt, as no check need cover it. */
export function doubtsOn(spec: LinkSpec, passed: boolean): string[] {
  return doubtsIn('link', { ...spec }, (layer) =>
    passed
      ? knownSeed(layer)
      : (doubtMarker(layer) ?? doubtCrc(layer) ?? knownSeed(layer) ?? doubtSeed(layer)),
  );
}
