// Turns a file's options into its list of stages. Each gets only its own settings.
import type { Code } from '../code/code.js';
import { type CodeLike, defineCode } from '../code/define.js';
import type { Termination } from '../code/spec.js';
import { type Backend, selectBackend } from '../engine/select.js';
import { AlignStage } from '../receiver/align.js';
import { BlockStage } from '../receiver/blocks.js';
import { Framer } from '../receiver/frames/framer.js';
import { Marker } from '../receiver/frames/marker.js';
import { isSigned, OneComponent, Signing, Tally } from '../receiver/front.js';
import { LockStage } from '../receiver/lock.js';
import { NrzmStage } from '../receiver/nrzm.js';
import { type Alignment, altersValues } from '../receiver/search/alignment.js';
import { FitWatcher } from '../receiver/search/fit.js';
import { Prober } from '../receiver/search/probe.js';
import { familiesFor } from '../receiver/search/scope.js';
import { Chain, type Span } from '../receiver/stage.js';
import { StreamStage } from '../receiver/stream.js';
import {
  type Quantiser,
  quantiserFor,
  readSymbolOptions,
  type SymbolFormat,
  type Values,
} from '../symbols/format.js';
import type { FileOptions } from './options.js';
import { BitWriter } from './write/bit-writer.js';

/** The stages up to one value per symbol. */
export interface Front {
  chain: Chain<Values, Values>;
  /** Describes what the chain gives. */
  quantiser: Quantiser;
  /** What the file held. */
  format: SymbolFormat;
  tally: Tally;
  prober: Prober;
  backend: Backend;
}

/** The whole chain, and those of its stages that have something to report. */
export interface Stages extends Omit<Front, 'chain'> {
  chain: Chain<Values, Uint8Array>;
  /** Unless it is searched for. */
  code?: Code;
  termination: Termination;
  lock?: LockStage;
  watcher?: FitWatcher;
  decoder: StreamStage | BlockStage;
  framer?: Framer;
}

export function alignmentOf(options: FileOptions): Alignment {
  const { skip = 0, pairOffset = 0, swapIq = false, rotate = 0, negate = false, offset } = options;
  return {
    skip,
    pairOffset,
    swapIq,
    rotate,
    negate,
    offset: typeof offset === 'number' ? [offset, offset] : offset,
  };
}

export function frontOf(format: SymbolFormat, options: FileOptions): Front {
  const { auto, component, skip, frameSymbols, softBits, clip, scale, threads } = options;
  const backend = selectBackend(options);
  const source = quantiserFor(readSymbolOptions({ format, softBits, clip, scale }), format);
  const splitsBytes = format === 'packed' && (skip || frameSymbols || component);
  const needsSigns = auto || splitsBytes || altersValues(alignmentOf(options));
  const signing = needsSigns && !isSigned(source) ? new Signing(backend, source) : undefined;
  const quantiser = signing?.quantiser ?? source;
  const tally = new Tally(quantiser, skip);
  const chain = Chain.of<Values>()
    .maybe(signing)
    .maybe(component && new OneComponent(component))
    .pipe(tally);
  return {
    chain,
    format,
    quantiser,
    tally,
    backend,
    prober: new Prober(backend, quantiser, threads),
  };
}

/** The options that describe a front's output to a decoder. */
export function symbolOptionsOf(
  { format, softBits, clip }: Quantiser,
  { scale }: FileOptions,
): { format: SymbolFormat; softBits?: number; clip: number; scale?: number } {
  return { format, clip, scale, softBits: format === 'u8' ? softBits : undefined };
}

export function lockOf(
  { prober }: Front,
  code: CodeLike | undefined,
  options: FileOptions,
): LockStage {
  const { syncWord, syncErrors, frameBits, skip = 0, differential = false } = options;
  const marker = syncWord === undefined ? undefined : new Marker(syncWord, syncErrors);
  return new LockStage(prober, {
    families: familiesFor(code, options.maxConstraintLength),
    skip,
    marker,
    frameBits,
    differential,
  });
}

function framerOf({
  syncWord,
  syncErrors,
  frameBits,
  auto = false,
}: FileOptions): Framer | undefined {
  if (syncWord === undefined) return undefined;
  return new Framer(new Marker(syncWord, syncErrors), {
    frameBits,
    strict: syncErrors !== undefined,
    watched: auto,
  });
}

function terminationOf(
  code: Code | undefined,
  { termination, frameSymbols }: FileOptions,
): Termination {
  const usual = code?.termination === 'continuous' ? undefined : code?.termination;
  return termination ?? usual ?? (frameSymbols ? 'zero-tail' : 'continuous');
}

export function stagesOf(
  format: SymbolFormat,
  code: CodeLike | undefined,
  options: FileOptions,
): Stages {
  const front = frontOf(format, options);
  const { quantiser, prober } = front;
  const {
    frameSymbols,
    messageBits,
    tailBitingCandidates,
    tracebackDepth,
    windowSteps,
    threads,
    memoryLimit,
  } = options;
  const stated = options.auto || code === undefined ? undefined : defineCode(code);
  const termination = terminationOf(stated, options);
  const shape = { frameSymbols, messageBits };

  let lock: LockStage | undefined;
  let watcher: FitWatcher | undefined;
  let aligned: Chain<Values, Span>;
  if (stated) {
    watcher = new FitWatcher(prober, quantiser, stated, { ...shape, termination });
    aligned = front.chain
      .pipe(new AlignStage(stated, alignmentOf(options), options.differential === true))
      .pipe(watcher);
  } else {
    lock = lockOf(front, code, options);
    aligned = front.chain.pipe(lock);
  }

  const common = {
    ...symbolOptionsOf(quantiser, options),
    ...prober.engineOptions,
    threads,
    memoryLimit,
    termination,
  };
  const inBlocks =
    stated &&
    (frameSymbols !== undefined || messageBits !== undefined || termination === 'tail-biting');
  const decoder = inBlocks
    ? new BlockStage({ ...common, tailBitingCandidates }, shape)
    : new StreamStage({ ...common, tracebackDepth, windowSteps });
  const decoded = aligned.pipe(decoder).pipe(new NrzmStage());
  const framer = framerOf(options);
  const writer = new BitWriter(options.output ?? 'packed');
  const chain = framer ? decoded.pipe(framer).pipe(writer) : decoded.pipe(writer);
  return { ...front, chain, code: stated, termination, lock, watcher, decoder, framer };
}
