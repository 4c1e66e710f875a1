// A link file's bytes as text. jsdom has no TextDecoder, and this folder may not ask Node for one.

const textOf = (length: number, unitAt: (index: number) => number): string =>
  Array.from({ length }, (_, i) => String.fromCharCode(unitAt(i))).join('');

/** `bytes` holds one per character. */
function fromUtf8(bytes: string): string {
  try {
    return decodeURIComponent(bytes.replace(/./g, (one) => `%${one.charCodeAt(0).toString(16)}`));
  } catch {
    return '\ufffd';
  }
}

/** UTF-8, or the UTF-16 that Windows PowerShell saves. */
export function decodeText(bytes: Uint8Array): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const text =
    bytes[0] >= 0xfe
      ? textOf(bytes.length >> 1, (i) => view.getUint16(2 * i, bytes[0] === 0xff))
      : textOf(bytes.length, (i) => bytes[i]).replace(/[\x80-\xff][\x80-\xbf]{0,3}/g, fromUtf8);
  return text.replace(/^\ufeff/, '');
}
