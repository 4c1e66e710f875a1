// The page's controls, and the library's messages in their terms.
import type { Job } from '../messages.js';

export const FORMATS: Record<NonNullable<Job['format']> | '', string> = {
  '': 'as the file says',
  i8: 'signed bytes',
  u8: 'offset bytes, 128 unsure',
  i16: '16-bit integers',
  f32: '32-bit floats',
  f64: '64-bit floats',
  bits: 'bits, one to a byte',
  packed: 'packed bits',
  text: 'text',
};

const formatSetting = (format: string): string =>
  `Format "${FORMATS[format as keyof typeof FORMATS]}"`;
const valuesSetting = (side: string): string => `Values "${side.toUpperCase()} only"`;
const FORMAT_FLAG = new RegExp(
  `--format (${Object.keys(FORMATS).filter(Boolean).join('|')})\\b`,
  'g',
);

/** A flag that the page has no control for is named as the command's. */
export const inPageTerms = (message: string): string =>
  message
    .replace(FORMAT_FLAG, (_, format) => formatSetting(format))
    .replace(/--format\b/g, 'the Format menu')
    .replace(/--component ([iq])\b/g, (_, side) => valuesSetting(side))
    .replace(/--link auto\b/g, 'Link "find it for me"')
    .replace(/--frame-log shows/, 'The list of frames shows')
    .replace(/(?<=^|\s)--[a-z]/, "the command's $&");

/** For a refusal, since a setting may be left from an earlier file. */
export function settingsOf({ format, component }: Job): string {
  const set = [
    format ? formatSetting(format) : [],
    component ? valuesSetting(component) : [],
  ].flat();
  return set.length > 0
    ? ` It was read with ${set.join(' and ')}; change that if it does not suit this file.`
    : '';
}
