// JSON from a file. JSON.parse takes up to fifty times a text's size, so its shape is checked first.
import { badFile } from '../bytes.js';

const MAX_DEPTH = 64;
const MAX_VALUES = 1_000_000;
const [QUOTE, BACKSLASH, COMMA, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] =
  Buffer.from('"\\,[]{}');

/** Where the string that opens at `start` closes. */
function stringEnd(json: Buffer, start: number): number {
  let at = start + 1;
  while (at < json.length && json[at] !== QUOTE) at += json[at] === BACKSLASH ? 2 : 1;
  return at;
}

/** Checks the limits, and blanks the inside of the top-level list `unused`, keeping all positions. */
function prune(path: string, json: Buffer, unused: string): void {
  let depth = 0;
  let values = 0;
  let afterKey = false;
  let unusedFrom = 0;
  for (let at = 0; at < json.length; at++) {
    const byte = json[at];
    if (byte === QUOTE) {
      const start = at;
      at = stringEnd(json, start);
      afterKey =
        at - start - 1 === unused.length && json.toString('latin1', start + 1, at) === unused;
    } else if (byte === OPEN_LIST || byte === OPEN_OBJECT || byte === COMMA) {
      if (byte !== COMMA && ++depth > MAX_DEPTH)
        badFile(
          `${path} nests its JSON over ${MAX_DEPTH} levels deep. Check that it is the right file.`,
        );
      if (unusedFrom === 0 && ++values > MAX_VALUES)
        badFile(
          `${path} has over ${MAX_VALUES} JSON values outside its ${unused}. Remove those that are not needed.`,
        );
      if (afterKey && byte === OPEN_LIST && depth === 2) unusedFrom = at + 1;
      afterKey = false;
    } else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) {
      if (--depth === 1 && unusedFrom > 0) {
        json.fill(' ', unusedFrom, at);
        unusedFrom = 0;
      }
    }
  }
  if (unusedFrom > 0) json.fill(' ', unusedFrom);
}

/** The list under the top-level key `unused` comes back empty, and is overwritten in `json`. */
export function parseJson(path: string, json: Buffer, unused: string): unknown {
  prune(path, json, unused);
  try {
    return JSON.parse(json.toString().replace(/^\ufeff/, ''));
  } catch (error) {
    return badFile(`${path} is not valid JSON (${(error as Error).message}).`, error);
  }
}
