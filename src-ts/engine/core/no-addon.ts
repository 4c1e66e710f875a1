// Takes the place of addon.ts in the build for bundlers and browsers.
import type { LoadedAddon } from './addon.js';

export const loadAddon = (): LoadedAddon => ({
  isas: [],
  cores: 1,
  loadError: 'the library is bundled without its binary',
});

export const packageRoot = (): string | undefined => undefined;
