// Looks for a code, cell by cell. Parity checks say where to look, and the decoder confirms.
import type { Held } from '../backlog.js';
import { USUAL_CELL } from './cells.js';
import type { Family } from './hypotheses.js';
import { PROBE_SYMBOLS, type Prober } from './probe.js';
import { type Ranked, rank } from './rank.js';
import { type Alarm, Screen } from './screen.js';

export interface Sighting {
  /** Where the probe begins. */
  position: number;
  /** The best first. */
  ranked: Ranked[];
}

/** Below this rate a decodable signal can be too weak for parity checks to show it soon. */
const LOW_RATE = 0.4;
/** An input shorter than this has too few cells to trust the screen alone. */
const SHORT_INPUT = 10 * USUAL_CELL;

/** Alarms that come to nothing cost time, so there is an allowance that grows with the input. */
class Allowance {
  private left = 24;
  private position = 0;

  constructor(private readonly symbolsPerTry: number) {}

  take(position: number): boolean {
    this.left = Math.min(
      24,
      this.left + Math.max(0, position - this.position) / this.symbolsPerTry,
    );
    this.position = position;
    if (this.left < 1) return false;
    this.left--;
    return true;
  }

  refund(): void {
    this.left++;
  }
}

export class Hunt {
  private readonly wide: Screen;
  /** The code last seen is looked for with a lower threshold, and first. */
  private near?: { family: Family; screen: Screen };
  private readonly blind: Family[];
  private nextBlind: number;
  private readonly allowances = {
    faint: new Allowance(1 << 17),
    clear: new Allowance(1 << 17),
    repetitive: new Allowance(1 << 20),
  };

  constructor(
    private readonly prober: Prober,
    private readonly families: Family[],
    private readonly start: number,
  ) {
    this.wide = new Screen(prober, families, 1 << 16);
    this.wide.skipTo(start);
    this.blind = families.filter(
      (family) => family.codes[0].code.rate < LOW_RATE || this.wide.unseen.includes(family),
    );
    this.nextBlind = start + 2 * PROBE_SYMBOLS;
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
    this.near.screen.skipTo(position);
    this.wide.skipTo(position);
    this.nextBlind = Math.max(this.nextBlind, position + PROBE_SYMBOLS);
  }

  look(held: Held): Sighting | undefined {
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

  /** For an input that has ended with nothing found. */
  lookAgain(held: Held): Sighting | undefined {
    if (held.end - this.start > SHORT_INPUT) return undefined;
    // The cheap families first.
    for (const [least, most] of [
      [0, 64],
      [64, 256],
      [256, Infinity],
    ]) {
      const families = this.families.filter(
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
    const allowance = this.allowances[kind];
    if (!allowance.take(to)) return undefined;
    const sighting = this.probe(held, Math.max(from, to - PROBE_SYMBOLS), families);
    if (sighting) allowance.refund();
    return sighting;
  }

  private probe(held: Held, wanted: number, families: Family[]): Sighting | undefined {
    if (families.length === 0) return undefined;
    const position = Math.max(
      this.start,
      held.start,
      Math.min(wanted, held.end - PROBE_SYMBOLS / 2),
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
