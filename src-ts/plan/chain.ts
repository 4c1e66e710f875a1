// Builds the stages for a plan. Each gets only its own settings.
//
//   values → front ─┬─ align or lock → decoder → NRZ-M → framer → bits or frames
//                   └─ (lock) → link ──────────────────────────→ checked frames
import type { Code } from '../code/code.js';
import { defineCode } from '../code/define.js';
import type { Termination } from '../code/spec.js';
import { readMemoryLimit } from '../decode/settings.js';
import { type Backend, selectBackend } from '../engine/select.js';
import { caduOf, type Frame } from '../link/receive/reception.js';
import { AutoSeeker } from '../link/search/auto.js';
import { ListSeeker } from '../link/search/list.js';
import type { Link } from '../link/shape.js';
import type { Context } from '../link/sources/source.js';
import { LinkStage } from '../link/stage.js';
import { AlignStage } from '../receiver/align.js';
import { BlockStage } from '../receiver/blocks.js';
import { Marker } from '../receiver/frames/marker.js';
import { isSigned, OneComponent, Signing, Tally } from '../receiver/front.js';
import { LockStage } from '../receiver/lock.js';
import { NrzmStage } from '../receiver/nrzm.js';
import { BitSample } from '../receiver/sample.js';
import { altersValues } from '../receiver/search/alignment.js';
import { FitWatcher } from '../receiver/search/fit.js';
import { Prober } from '../receiver/search/probe.js';
import { familiesFor } from '../receiver/search/scope.js';
import { Chain, type Span, type Stage, tap, type Written } from '../receiver/stage.js';
import { StreamStage } from '../receiver/stream.js';
import { RecentCache } from '../support/cache.js';
import {
  type Quantiser,
  quantiserFor,
  readSymbolOptions,
  type SymbolOptions,
  type Values,
} from '../symbols/format.js';
import { mirrorBytes } from '../symbols/pack.js';
import { FrameCount, Framer } from './framer.js';
import { alignmentOf, type Plan, type ReceiverOptions } from './plan.js';
import { SyncedFrames } from './synced.js';

/** The whole chain, and those of its stages that have something to report. */
export interface Stages {
  plan: Plan;
  chain: Chain<Values, Written | Frame[]>;
  backend: Backend;
  /** Describes the values after the front. */
  quantiser: Quantiser;
  tally: Tally;
  prober: Prober;
  /** Unless it is searched for. */
  code?: Code;
  termination: Termination;
  lock?: LockStage;
  /** The first bits of what a lock found, where no decoder follows it. */
  sample?: BitSample;
  watcher?: FitWatcher;
  decoder?: StreamStage | BlockStage;
  /** With a sync word. One of the next two gives its frames. */
  sync?: { marker: Marker; count: FrameCount };
  framer?: Framer;
  synced?: SyncedFrames;
  link?: LinkStage;
  seeker?: AutoSeeker;
  listed?: ListSeeker;
}

function terminationOf(code: Code | undefined, { termination, frameSymbols }: Plan): Termination {
  const usual = code?.termination === 'continuous' ? undefined : code?.termination;
  return termination ?? usual ?? (frameSymbols ? 'zero-tail' : 'continuous');
}

type Front = Pick<Stages, 'backend' | 'quantiser' | 'tally' | 'prober'> & {
  chain: Chain<Values, Values>;
};

/** The stages up to one value per symbol. A search needs those signed. */
export function frontOf(plan: Plan, searches: boolean): Front {
  const { format, component, skip, frameSymbols, softBits, clip, scale, threads } = plan;
  const backend = selectBackend(plan);
  const source = quantiserFor(readSymbolOptions({ format, softBits, clip, scale }), format);
  const splitsBytes = format === 'packed' && (skip || frameSymbols || component);
  const needsSigns = searches || splitsBytes || altersValues(alignmentOf(plan));
  const signing = needsSigns && !isSigned(source) ? new Signing(backend, source) : undefined;
  const quantiser = signing?.quantiser ?? source;
  const tally = new Tally(quantiser, skip, plan.link === undefined || plan.explains === true);
  const prober = new Prober(backend, quantiser, threads);
  const chain = Chain.of<Values>()
    .maybe(signing)
    .maybe(component && new OneComponent(component))
    .pipe(tally);
  return { chain, backend, quantiser, tally, prober };
}

/** The options that describe a front's output to a decoder. */
export function symbolOptionsOf(
  { format, softBits, clip }: Quantiser,
  { scale }: ReceiverOptions,
): SymbolOptions & Pick<Quantiser, 'format'> {
  return { format, clip, scale, softBits: format === 'u8' ? softBits : undefined };
}

const watchedBy = (watch: (values: Values) => void): Stage<Values, Values> => ({
  push(values) {
    watch(values);
    return [values];
  },
  finish: () => [],
});

const LOW_BIT_FIRST: Stage<Frame[], Frame[]> = {
  push(frames) {
    for (const one of frames) one.bits = 8 * mirrorBytes(one.frame.payload).length;
    return [frames];
  },
  finish: () => [],
};

/** The parts of a frame share one, which goes with the first. */
const WITH_CADUS: Stage<Frame[], Frame[]> = {
  push(frames) {
    for (const [i, one] of frames.entries())
      if (one.good && one.found.good && !(frames[i - 1]?.good && frames[i - 1].found === one.found))
        one.frame.cadu = caduOf(one);
    return [frames];
  },
  finish: () => [],
};

const contexts = new RecentCache<Context>();

/** Equal settings give one object, since what a link's receiver builds is kept by it. */
function contextOf(plan: Plan, backend: Backend, given: Quantiser): Context {
  const { scale = 0, threads = 1, feedback = true, tracebackDepth } = plan;
  const { format, softBits, clip } = given;
  const [negate, memoryLimit] = [plan.negate === true, readMemoryLimit(plan.memoryLimit)];
  const settings = [
    format,
    softBits,
    clip,
    negate,
    scale,
    threads,
    feedback,
    memoryLimit,
    tracebackDepth,
  ];
  return contexts.get(`${backend.name} ${backend.isa} ${settings}`, () => {
    const quantiser = { format, softBits, clip, negate };
    return { backend, quantiser, scale, threads, feedback, memoryLimit, tracebackDepth };
  });
}

export function stagesOf(plan: Plan): Stages {
  const { skip = 0, frameSymbols, messageBits, threads = 1 } = plan;
  const { syncWord, syncErrors, frameBits, differential = false, tracebackDepth } = plan;
  const searches = plan.auto || plan.code === undefined || plan.link !== undefined;
  const code = searches ? undefined : defineCode(plan.code as Code);
  const termination = terminationOf(code, plan);

  const { chain: front, backend, quantiser, tally, prober } = frontOf(plan, searches);
  const context = contextOf(plan, backend, quantiser);

  if (plan.link !== undefined) {
    const seeker = plan.link === 'auto' ? new AutoSeeker(context, plan.code) : undefined;
    const listed = Array.isArray(plan.link) ? new ListSeeker(plan.link, context) : undefined;
    const named = (seeker ?? listed) ? undefined : (plan.link as Link);
    const link = new LinkStage(named, context, seeker ?? listed, skip);
    const chain = front
      .maybe(plan.watch && watchedBy(plan.watch))
      .pipe(link)
      .maybe(plan.cadu ? WITH_CADUS : undefined)
      .maybe(plan.bitOrder === 'lsb-first' ? LOW_BIT_FIRST : undefined);
    return { plan, backend, quantiser, tally, prober, termination, chain, link, seeker, listed };
  }

  const common = { plan, backend, quantiser, tally, prober, code, termination };
  const marker = syncWord === undefined ? undefined : new Marker(syncWord, syncErrors);
  const count = new FrameCount(syncErrors !== undefined);
  const sync = marker && { marker, count };
  const shape = { frameSymbols, messageBits };
  let lock: LockStage | undefined;
  let watcher: FitWatcher | undefined;
  let aligned: Chain<Values, Span>;
  if (code) {
    watcher = new FitWatcher(prober, quantiser, code, { ...shape, termination });
    aligned = front.pipe(new AlignStage(code, alignmentOf(plan), differential)).pipe(watcher);
  } else {
    const families = familiesFor(plan.code, plan.maxConstraintLength);
    lock = new LockStage(prober, { families, skip, marker, frameBits, differential });
    const sample = new BitSample(prober);
    if (plan.detects)
      return {
        ...common,
        chain: front.pipe(lock).pipe(tap((span) => sample.add(span))),
        lock,
        sample,
      };
    if (marker && SyncedFrames.suit(plan, marker)) {
      const synced = new SyncedFrames(plan, marker, count, context, lock, sample);
      return { ...common, chain: front.pipe(synced), lock, sample, sync, synced };
    }
    aligned = front.pipe(lock);
  }

  const decoding = {
    ...symbolOptionsOf(quantiser, plan),
    ...prober.engineOptions,
    threads,
    memoryLimit: plan.memoryLimit,
    termination,
  };
  const decoder =
    code &&
    (frameSymbols !== undefined || messageBits !== undefined || termination === 'tail-biting')
      ? new BlockStage({ ...decoding, tailBitingCandidates: plan.tailBitingCandidates }, shape)
      : new StreamStage({ ...decoding, tracebackDepth, windowSteps: plan.windowSteps });
  const decoded = aligned.pipe(decoder).pipe(new NrzmStage());
  const framer = marker && new Framer(marker, frameBits, count, context);
  return {
    ...common,
    chain: framer ? decoded.pipe(framer) : decoded,
    lock,
    watcher,
    decoder,
    sync,
    framer,
  };
}
