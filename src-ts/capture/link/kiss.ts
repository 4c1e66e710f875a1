// KISS frames, as packet radio's tools read them.
const KISS = { end: 0xc0, escape: 0xdb, data: 0 };

export function kissFrame(payload: Uint8Array): Uint8Array {
  const escaped = [...payload].flatMap((byte) =>
    byte === KISS.end ? [KISS.escape, 0xdc] : byte === KISS.escape ? [KISS.escape, 0xdd] : byte,
  );
  return Uint8Array.from([KISS.end, KISS.data, ...escaped, KISS.end]);
}
