// What became of a link's frames, for every entry point.

import { inOrder, type LockEvent } from '../receiver/stage.js';
import type { Outcome } from '../support/errors.js';
import { defineLink } from './define.js';
import { copyOf } from './file/copy.js';
import { doubtsOn } from './file/doubts.js';
import { LIST } from './layers/crc.js';
import { CCSDS_RANDOMISER, MORE_REGULAR, masksOf, orderOf } from './layers/randomiser.js';
import type { Frame, Reception } from './receive/reception.js';
import { dilutionOf, hasMarker, isMarked, type Link } from './shape.js';
import { FIT_SCORE, WEAK_SHARE } from './sources/odds.js';
import { plainFrameEngine } from './sources/rows.js';
import type { LinkSpec } from './spec.js';

export interface FrameCounts {
  /** Frames found are passed or lost. Some of those passed were saved by feedback. */
  found: number;
  passed: number;
  saved: number;
  lost: number;
  correctedBytes: number;
  /** How many passes chance alone would give in this input, to two digits. */
  byChance: number;
}

/** Whether frames passed, and no more than three deviations above what chance gives. */
export const isChance = ({ passed, byChance }: Pick<FrameCounts, 'passed' | 'byChance'>): boolean =>
  passed > 0 && passed <= byChance + 3 * Math.sqrt(byChance);

export interface LinkReport extends FrameCounts {
  /** The link that was used, as a link file holds it; none if `'auto'` has found none. */
  link?: LinkSpec;
  /** Where `'auto'` found more than one: each of the next 99, and where its frames begin. */
  laterLinks?: { link: LinkSpec; symbol: number }[];
  /** The estimated share of the frames' symbols with the wrong sign; NaN before the first. */
  symbolErrorRate: number;
  /** Whether the last frame has been followed by nothing that says the signal is gone. */
  locked: boolean;
  /** The first 1,000. */
  events: LockEvent[];
  warnings: string[];
}

const TYPESCRIPT = plainFrameEngine({ name: 'typescript' });
const SAMPLE_FRAMES = 32;
const MOST_LINKS = 100;

const hidesPolarity = (link: Link): boolean =>
  !hasMarker(link) && link.shapes[0].body.hidesPolarity;

/** Tries an `lsb-first` in each place, and the link without each that it has. */
function otherBitOrder([{ link, shape, found }]: readonly Frame[]): string | undefined {
  const { decoding, turn } = found.candidate;
  const { stride } = shape.body;
  const received = decoding.received.subarray(
    decoding.index * stride,
    (decoding.index + 1) * stride,
  );
  const layers = link.spec.afterDecoder;
  for (const [i, { layer }] of layers.entries()) {
    const has = layer === 'lsb-first';
    const afterDecoder = has
      ? layers.toSpliced(i, 1)
      : layers.toSpliced(i, 0, { layer: 'lsb-first' });
    try {
      const [{ body }] = defineLink({ ...link.spec, afterDecoder }).shapes;
      if (body.checkBits < LIST.width || body.receive(received, [turn], TYPESCRIPT).failed[0])
        continue;
      return `A frame passes with the other bit order: ${has ? 'remove' : 'put { "layer": "lsb-first" } before'} afterDecoder[${i}].`;
    } catch {
      // No such layer can stand there.
    }
  }
  return undefined;
}

function whyNonePassed(link: Link, found: number, clean: readonly Frame[]): string {
  if (clean.length > 0)
    return `No frame passed its check, though the signal is nearly clean. So the link's layers are probably wrong. ${otherBitOrder(clean) ?? (hasMarker(link) ? 'For a standard link, try --link auto.' : 'Without a marker, the polarity is not searched: try --negate.')}`;
  if (!hasMarker(link))
    return "No frame passed its check. Without a marker, the polarity and the first frame's place are not searched: try --negate or --skip. Otherwise the signal is too weak, or the link has other layers.";
  if (found > 0)
    return 'No frame passed its check. The signal is too weak, or the link has other layers: try --link auto.';
  const check = link.shapes[0].body.checked
    ? " A short marker counts only if the check passes, so the check's fields may be what is wrong; leave that layer out to see."
    : '';
  return `The code fits, but no whole frame with the link's marker was found.${check} For a standard link, try --link auto.`;
}

export class LinkTally {
  readonly counts: FrameCounts = {
    found: 0,
    passed: 0,
    saved: 0,
    lost: 0,
    correctedBytes: 0,
    byChance: 0,
  };
  /** Those that gave frames, and where each began. */
  private readonly used: { link: Link; symbol: number }[] = [];
  private links = 0;
  private latest?: Link;
  /** Of the links that were received before this one. */
  private earlier = { events: [] as LockEvent[], byChance: 0 };
  private reception?: Reception;
  private readonly payloads: Uint8Array[] = [];
  /** The first lost frames whose bits were hardly in doubt. */
  private readonly clean: Frame[] = [];
  private unexplained?: { start: number; symbols: number };
  private symbols = 0;
  private bodyBits = 0;
  private wrong = 0;
  private present = 0;

  /** How far the last one has got beyond `given` depends on how the input arrives, so those events are dropped. */
  begin(reception: Reception, given: number): void {
    this.earlier = {
      events: this.events.filter(({ symbol }) => symbol < given),
      byChance: this.counts.byChance,
    };
    this.reception = reception;
  }

  add(frames: readonly Frame[], symbols: number): void {
    const { counts, used, payloads } = this;
    this.symbols = symbols;
    const byChance = this.earlier.byChance + (this.reception?.receiver.byChance ?? 0);
    counts.byChance = Number(byChance.toPrecision(2));
    for (const one of frames) {
      const { frame, good, fit, link, shape } = one;
      counts.found++;
      counts[good ? 'passed' : 'lost']++;
      counts.saved += Number(frame.status === 'saved');
      counts.correctedBytes += frame.correctedBytes;
      this.bodyBits += shape.body.bits / shape.body.parts.count;
      // A frame that was placed in a fade says nothing of the signal.
      if (good || fit.score >= FIT_SCORE) {
        this.wrong += fit.wrong;
        this.present += fit.present;
      }
      if (!good && fit.share < WEAK_SHARE && counts.found <= SAMPLE_FRAMES) this.clean.push(one);
      if (!good) continue;
      if (this.latest !== link && ++this.links <= MOST_LINKS)
        used.push({ link, symbol: frame.symbol });
      this.latest = link;
      if (payloads.length < SAMPLE_FRAMES && used.length === 1)
        payloads.push(frame.payload.slice());
    }
  }

  /** Hears of a signal that a search could not explain. */
  missed(start: number, symbols: number): void {
    this.unexplained ??= { start, symbols: 0 };
    this.unexplained.symbols += symbols;
  }

  get link(): Link | undefined {
    return this.used[0]?.link ?? this.reception?.link;
  }

  get sawCode(): boolean {
    return this.counts.found > 0 || this.reception?.receiver.sawCode === true;
  }

  /** Frames that are found, and too weak to pass, are no signal to speak of. */
  get outcome(): Outcome {
    const { passed, found } = this.counts;
    if (passed > 0) return isChance(this.counts) ? 'no-signal' : 'decoded';
    return found === 0 || this.mostlyClean ? 'unknown-link' : 'no-signal';
  }

  get status(): Pick<LinkReport, 'locked' | 'symbolErrorRate' | 'passed' | 'lost'> {
    const { passed, lost } = this.counts;
    const locked = this.reception?.receiver.locked ?? false;
    return { locked, symbolErrorRate: this.wrong / this.present, passed, lost };
  }

  private get mostlyClean(): boolean {
    return 2 * this.clean.length > Math.min(this.counts.found, SAMPLE_FRAMES);
  }

  /** How many bits the input holds: all of an unbroken code's, or those of the blocks found. */
  get bits(): number {
    const shape = this.link?.shapes[0];
    return shape && isMarked(shape)
      ? Math.floor((this.symbols * shape.code.rate) / dilutionOf(shape))
      : Math.round(this.bodyBits);
  }

  get events(): LockEvent[] {
    return inOrder(this.earlier.events, this.reception?.log.events);
  }

  report(): LinkReport {
    const { link, counts } = this;
    const later = this.used.slice(1);
    const changes = later.map(({ symbol }): LockEvent => ({ kind: 'recoded', symbol }));
    return copyOf({
      link: link?.spec,
      ...(later.length > 0 && {
        laterLinks: later.map((one) => ({ ...one, link: one.link.spec })),
      }),
      ...counts,
      ...this.status,
      events: inOrder(this.events, changes),
      warnings: link ? this.warningsOn(link, later.length > 0) : [],
    });
  }

  private warningsOn(link: Link, changed: boolean): string[] {
    const { found, passed } = this.counts;
    return [
      doubtsOn(link.spec, passed > 0),
      isChance(this.counts)
        ? `${passed} frame(s) passed, and chance alone would pass about ${this.counts.byChance}. Do not trust them: check the link, the format and where the first frame begins.`
        : [],
      passed === 0 && this.sawCode
        ? whyNonePassed(link, found, this.mostlyClean ? this.clean : [])
        : [],
      passed > 0 && hidesPolarity(link)
        ? 'This link has no marker, and its check also passes inverted frames. If the payloads look inverted, use --negate.'
        : [],
      changed
        ? `The link changes near symbol ${this.used[1].symbol}, so payloads may differ in length. --frame-log shows their bounds.`
        : [],
      this.links > MOST_LINKS
        ? `The link changes ${this.links - 1} times, and only the first ${MOST_LINKS - 1} changes are listed.`
        : [],
      this.unexplained
        ? `About ${this.unexplained.symbols} symbols fit a code but gave no frame, first near symbol ${this.unexplained.start}. They may idle, or hold another link: name it in a run of its own.`
        : [],
      link.notes ?? (passed > 0 ? this.doubtRandomiser(link) : []),
    ].flat();
  }

  /** At full length a randomiser's sequence can be a codeword, and the check then cannot tell whether it was used. */
  private doubtRandomiser({ shapes: [{ body }] }: Link): string[] {
    const [outermost] = body.layers;
    if (!body.hidesPolarity) return [];
    const mask = outermost.check
      ? masksOf(CCSDS_RANDOMISER, body.bits, 0)[0]
      : new Uint8Array(body.stride);
    if (!outermost.check) outermost.send(mask, 0);
    const { failed, correctedBytes } = body.receive(
      outermost.check ? mask : new Uint8Array(0),
      [0],
      TYPESCRIPT,
    );
    if (failed[0] || correctedBytes[0] > 0) return [];
    if (outermost.check)
      return body.randomised
        ? []
        : [
            'At this length the check also passes frames that carry the CCSDS randomiser. If the payloads look scrambled, add a randomiser layer, or try --link auto.',
          ];
    return orderOf(this.payloads, mask) > MORE_REGULAR * orderOf(this.payloads)
      ? [
          'The payloads are far more regular without the randomiser, and at this length the check passes both ways. Try --link auto.',
        ]
      : [];
  }
}
