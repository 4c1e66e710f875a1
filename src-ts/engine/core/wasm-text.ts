// Read only when needed. The build for bundlers replaces this file with the text itself.
export const wasmText = (): string => require('../../../wasm/core.json').base64;
