import type { Code } from '../code/code.js';
import { type CodeLike, defineCode } from '../code/define.js';
import type { Isa } from '../engine/engine.js';
import type { BackendName } from '../engine/select.js';
import type { Bytes } from '../support/allocate.js';
import { arrayKind, knownKeys } from '../support/check.js';
import { ViterbiError } from '../support/errors.js';
import { ARRAY_OF, type Values } from '../symbols/format.js';
import { warnOfHardBits } from '../symbols/hard-bits.js';
import { formatOf, type Symbols, toBytes } from '../symbols/input.js';
import { checkDepth, readStreamSettings, type StreamOptions } from './stream-settings.js';
import { WindowedStream, type WindowSettings } from './windows.js';

const INTO = ['into'];

/** The estimate forgets with a time constant of this many audited symbols. */
const ESTIMATE_SYMBOLS = 4096;

/** Decodes without end in constant memory. The output does not depend on how the input is cut. */
export class StreamDecoder {
  readonly code: Code;
  readonly #settings: WindowSettings;
  #stream?: WindowedStream;
  #wrong = 0;
  #present = 0;

  constructor(code: CodeLike, options?: StreamOptions) {
    this.code = defineCode(code);
    this.#settings = readStreamSettings(this.code, options, (wrong, present) => {
      const kept = ESTIMATE_SYMBOLS / (ESTIMATE_SYMBOLS + present);
      this.#wrong = this.#wrong * kept + wrong;
      this.#present = this.#present * kept + present;
    });
  }

  get backend(): BackendName {
    return this.#settings.backend.name;
  }

  get isa(): Isa | undefined {
    return this.#settings.backend.isa;
  }

  /** In steps. It may be changed between pushes. */
  get tracebackDepth(): number {
    return this.#settings.tracebackDepth;
  }

  set tracebackDepth(steps: number) {
    const settings = this.#settings;
    settings.tracebackDepth = checkDepth(settings, settings.windowSteps, steps);
  }

  /** The most message bits that have come but are not yet returned. */
  get delay(): number {
    const { registers, windowSteps, tracebackDepth, termination } = this.#settings;
    const shortest = registers.tailSteps * (termination === 'zero-tail' ? 2 : 1);
    const held = Math.max(tracebackDepth, shortest);
    return (windowSteps - 1 + held) * registers.inputs;
  }

  /** The share of recent symbols whose sign disagrees with the decoded path; NaN before any. */
  get symbolErrorRate(): number {
    return this.#wrong / this.#present;
  }

  /** Returns the bits now decided. A chunk that is refused leaves the stream as it was. */
  push(symbols: Symbols, options?: { into?: Uint8Array }): Bytes {
    // As a callback of forEach, it gets an index here.
    const into = typeof options === 'object' ? knownKeys(options, INTO, 'push').into : undefined;
    const format = formatOf(symbols, this.#settings.symbols.format);
    const given = toBytes(symbols, format);
    const bytes = into?.buffer === given.buffer ? new Uint8Array(given) : given;
    if (bytes.length === 0) return (this.#stream?.push(bytes, into) ?? bytes) as Bytes;
    const stream = this.#stream ?? new WindowedStream(this.#settings, format);
    if (format !== stream.format) {
      throw new ViterbiError(
        'INVALID_INPUT',
        `This stream began in format '${stream.format}', and this chunk is '${format}'. Push one ` +
          'kind of array, or set format and push raw bytes.',
      );
    }
    const bits = stream.push(bytes, into);
    if (this.#stream === undefined && arrayKind(symbols) === ARRAY_OF[format].name)
      warnOfHardBits(symbols as Values, format);
    this.#stream = stream;
    return bits as Bytes;
  }

  /** Ends the stream and returns its remaining bits. The next push starts a new one. */
  flush(): Bytes {
    const bits = this.#stream?.flush() ?? new Uint8Array(0);
    this.#stream = undefined;
    return bits as Bytes;
  }
}
