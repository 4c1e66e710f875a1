// Looks for a code, cell by cell. Parity checks say where to look, and the decoder confirms.
import type { Held } from '../backlog.js';
import { CHALLENGE_SYMBOLS, Lookout } from '../unknown/lookout.js';
import { USUAL_CELL } from './cells.js';
import type { Family, Sought } from './hypotheses.js';
import { PROBE_SYMBOLS, type Prober } from './probe.js';
import { rank, type Sighting } from './rank.js';
import { type Alarm, Screen } from './screen.js';

/** Below this rate a decodable signal can be too weak for parity checks to show it soon. */
const LOW_RATE = 0.4;
/** An input shorter than this has too few cells to trust the screen alone. */
const SHORT_INPUT = 10 * USUAL_CELL;
/**
 * Much that is not such a small code passes its light checks. It is left to the stricter search for
 * unknown codes, unless the input is too short for that.
 */
const FEW_STATES = 8;
/** A tone or another code raises alarms without end, so probes thin out in one unbroken run of them. A burst begins a new run. */
const PATIENT_ALARMS = 8;
const RAREST_PROBE = 256;

export class Hunt {
  private readonly screened: Family[];
  private readonly wide: Screen;
  /** The code last seen is looked for with a lower threshold, and first. */
  private near?: { family: Family; screen: Screen };
  private readonly blind: Family[];
  private nextBlind: number;
  /** A probe that reached into the last signal would blur the next. */
  private lastEnd = 0;
  /** Gone once a named code has been seen. */
  private lookout?: Lookout;
  /** Per kind: how many alarms have come to nothing without a break between them, and where the last ended. */
  private readonly failures = {
    faint: { count: 0, end: 0 },
    clear: { count: 0, end: 0 },
    repetitive: { count: 0, end: 0 },
  };

  constructor(
    private readonly prober: Prober,
    private readonly families: Sought,
    private readonly start: number,
  ) {
    this.screened = families.filter(
      ({ codes: [{ code }] }) => !families.unknownUpTo || code.states > FEW_STATES,
    );
    this.wide = new Screen(prober, this.screened, 1 << 16);
    this.wide.skipTo(start);
    this.blind = families.filter(
      (family) => family.codes[0].code.rate < LOW_RATE || this.wide.unseen.includes(family),
    );
    this.nextBlind = start + 2 * PROBE_SYMBOLS;
    if (families.unknownUpTo) this.lookout = new Lookout(prober, families.unknownUpTo, start);
  }

  get position(): number {
    return this.screen.position;
  }

  /** How much input the next `look` wants. At the input's end, `canLook` says if less will do. */
  get needs(): number {
    return this.screen.position + PROBE_SYMBOLS;
  }

  canLook(held: Held): boolean {
    return this.screen.needs <= held.end;
  }

  /** Goes on after a signal of this family ended at `position`. */
  resume(position: number, family: Family): void {
    if (this.near?.family !== family)
      this.near = { family, screen: new Screen(this.prober, [family], 1 << 12) };
    this.lastEnd = position;
    this.near.screen.skipTo(position);
    this.wide.skipTo(position);
    this.lookout?.resume(position);
    this.nextBlind = Math.max(this.nextBlind, position + PROBE_SYMBOLS);
  }

  look(held: Held): Sighting | undefined {
    return this.lookForNamed(held) ?? this.named(held, this.lookout?.look(held, this.position));
  }

  /** For an input that has ended with nothing found. */
  lookAgain(held: Held): Sighting | undefined {
    return this.probeShortInput(held) ?? this.named(held, this.lookout?.lookLast(held));
  }

  /** For an input that has ended soon after a signal: too few cells are left for the screen. */
  lookAtEnd(held: Held): Sighting | undefined {
    const left = held.end - this.lastEnd;
    if (!this.near || left < PROBE_SYMBOLS / 2 || left > 3 * USUAL_CELL) return undefined;
    return this.probe(held, held.end, [this.near.family]);
  }

  /** How much input `verify` wants. */
  needsToVerify(sighting: Sighting): number {
    return sighting.position + (this.doubts(sighting) ? CHALLENGE_SYMBOLS : 0);
  }

  /** The sighting, or that of an unknown code which the one seen only resembles. */
  verify(held: Held, sighting: Sighting): Sighting {
    if (!this.doubts(sighting)) return sighting;
    const better = this.named(held, this.lookout?.challenge(held, sighting));
    if (better?.ranked[0].recovered) return better;
    if (this.near === undefined) this.lookout = undefined;
    return sighting;
  }

  private doubts({ ranked: [{ code, recovered }] }: Sighting): boolean {
    return this.lookout !== undefined && !recovered && code !== this.near?.family.codes[0].code;
  }

  /** A recovered code under its name, if it has one. */
  private named(held: Held, recovered: Sighting | undefined): Sighting | undefined {
    if (recovered === undefined) return undefined;
    const { position, ranked } = recovered;
    const { rate, states } = ranked[0].code;
    const kin = this.families.filter(
      ({ codes: [{ code }] }) => code.rate === rate && code.states <= states,
    );
    const named = this.probe(held, position, kin);
    return named && !this.lookout?.betterThan(held, position, named.ranked[0])(ranked[0])
      ? named
      : recovered;
  }

  private lookForNamed(held: Held): Sighting | undefined {
    const { screen } = this;
    const alarm = screen.look(held);
    const confirmed = alarm && this.confirm(held, alarm);
    if (confirmed || screen.position < this.nextBlind) return confirmed;
    // With one code there is time to look often. With all, the looks thin out as the noise goes on.
    const longest = this.families.length === 1 ? 1 << 19 : 1 << 26;
    this.nextBlind = screen.position + Math.min(longest, 2 * (screen.position - this.start));
    const unseen = this.near?.screen.unseen ?? [];
    return this.probe(held, screen.position - PROBE_SYMBOLS, [...unseen, ...this.blind]);
  }

  private probeShortInput(held: Held): Sighting | undefined {
    if (held.end - this.start > SHORT_INPUT) return undefined;
    const sought = held.end - this.start < USUAL_CELL ? this.families : this.screened;
    // The cheap families first.
    for (const [least, most] of [
      [0, 64],
      [64, 256],
      [256, Infinity],
    ]) {
      const families = sought.filter(
        ({ codes: [{ code }] }) => code.states > least && code.states <= most,
      );
      for (
        let at = this.start;
        at === this.start || at + PROBE_SYMBOLS / 2 < held.end;
        at += PROBE_SYMBOLS / 2
      ) {
        const sighting = this.probe(held, at, families);
        if (sighting) return sighting;
      }
    }
    return undefined;
  }

  private get screen(): Screen {
    const near = this.near?.screen;
    return near && near.position <= this.wide.position ? near : this.wide;
  }

  private confirm(held: Held, { from, to, families, kind }: Alarm): Sighting | undefined {
    const failures = this.failures[kind];
    if (from > failures.end) failures.count = 0;
    failures.end = to;
    const { count } = failures;
    failures.count++;
    if (count > PATIENT_ALARMS && (count & (count - 1)) !== 0 && count % RAREST_PROBE !== 0)
      return undefined;
    const sighting = this.probe(held, Math.max(from, to - PROBE_SYMBOLS), families);
    if (sighting) failures.count = 0;
    return sighting;
  }

  private probe(held: Held, wanted: number, families: Family[]): Sighting | undefined {
    if (families.length === 0) return undefined;
    const position = Math.max(
      this.start,
      held.start,
      Math.min(Math.max(wanted, this.lastEnd), held.end - PROBE_SYMBOLS / 2),
    );
    const hypotheses = families.flatMap((family) => family.hypotheses);
    const ranked = rank(
      this.prober,
      hypotheses,
      this.prober.read(held, position, position + PROBE_SYMBOLS),
    );
    return ranked.length > 0 ? { position, ranked } : undefined;
  }
}
