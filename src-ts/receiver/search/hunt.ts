import { ViterbiError } from '../../support/errors.js';
import type { Quantiser, Values } from '../../symbols/format.js';
import { Backlog } from '../backlog.js';
import { type DetectOptions, type Guess, Search } from './detect.js';

const BLOCK_SYMBOLS = 1 << 19;
/** After these blocks of noise the probes thin out, or a long silence would take for ever. */
const THOROUGH_BLOCKS = 4;

export function noCodeFound(): ViterbiError {
  return new ViterbiError(
    'NO_CODE_FOUND',
    'No code found: the input looks like noise under every code tried. Check --format and --byte-order, ' +
      'that there is one value per symbol (--component for BPSK in complex values), and that it is de-interleaved.',
  );
}

/** Searches an input block by block, and keeps the symbols from where a signal may have begun. */
export class Hunt {
  readonly backlog = new Backlog<Values>();
  readonly search: Search;
  private searched: number;
  private blocks = 0;

  constructor(
    quantiser: Quantiser,
    options: DetectOptions,
    /** The first position that may be part of the signal. */
    public kept: number,
  ) {
    this.search = new Search(quantiser, options);
    this.searched = kept;
  }

  advance(final: boolean): Guess[] {
    const { backlog } = this;
    for (;;) {
      const thorough = this.blocks < THOROUGH_BLOCKS;
      const size = thorough ? BLOCK_SYMBOLS : 2 * BLOCK_SYMBOLS;
      backlog.dropBefore(this.kept);
      const left = backlog.end - this.searched;
      if (left <= 0 || (left < size && !final)) return [];
      const from = this.searched;
      this.searched = Math.min(from + size, backlog.end);
      const block = backlog.view(from, this.searched);
      const guesses = this.search.run(block, from, this.kept, thorough ? undefined : 2);
      if (guesses.length > 0) return guesses;
      this.blocks++;
      this.kept = Math.max(this.kept, from - BLOCK_SYMBOLS);
    }
  }
}
