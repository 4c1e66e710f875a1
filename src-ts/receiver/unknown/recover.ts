// Works out a code that nobody named from a stretch of its symbols.
import type { Held } from '../backlog.js';
import { possibleOffset, withoutOffset } from '../search/offset.js';
import type { Probe, Prober } from '../search/probe.js';
import { withoutIdling } from '../search/repetition.js';
import { type Confirmed, confirm, EQUAL_COST } from './confirm.js';
import { generatorLeads } from './generators.js';
import type { Lead } from './lead.js';
import { puncturingLeads } from './puncturing.js';
import { Histogram } from './walsh.js';

/** How far a search goes. */
export interface Scope {
  constraintLength: number;
  punctured: boolean;
  /** Spares the confirmation of leads that are of no interest. */
  wanted?: (lead: Lead) => boolean;
}

/** The windows of a glance, and of the test of a message, in bits. */
const WINDOW_BITS = 18;

export class Recovery {
  private readonly histograms: Histogram[] = [];

  constructor(private readonly prober: Prober) {}

  /** Whether neighbouring symbols have any check. One transform shows most unpunctured codes to K=9. */
  glance(held: Held, from: number, to: number): boolean {
    const histogram = this.histogram(WINDOW_BITS);
    histogram.addRuns(withoutIdling(this.prober.read(held, from, to).values), 1);
    return histogram.takePeak().significant;
  }

  recover(held: Held, from: number, to: number, scope: Scope): Confirmed | undefined {
    const probe = this.prober.read(held, from, to);
    const plain = this.search(probe, scope);
    const offset = possibleOffset(probe);
    const centred =
      offset && this.search({ ...probe, values: withoutOffset(probe, offset) }, scope);
    if (!centred || centred.cost > (plain?.cost ?? Infinity) - EQUAL_COST) return plain;
    const ranked = centred.ranked.map((one) => ({
      ...one,
      alignment: { ...one.alignment, offset },
    }));
    return { ...centred, ranked };
  }

  private search(probe: Probe, scope: Scope): Confirmed | undefined {
    const varied = { ...probe, values: withoutIdling(probe.values) };
    const cheapest = (leads: Lead[]): Confirmed | undefined => {
      const found = leads
        .filter(scope.wanted ?? (() => true))
        .flatMap((lead) => confirm(this.prober, lead, varied, this.histogram(WINDOW_BITS)) ?? []);
      const least = Math.min(...found.map(({ cost }) => cost));
      // Several patterns can send the same codewords for different messages.
      const equals = found.filter(({ cost }) => cost < least + EQUAL_COST);
      return equals[0] && { ...equals[0], ranked: equals.flatMap(({ ranked }) => ranked) };
    };
    return (
      cheapest(generatorLeads(varied, this.histogram(2 * scope.constraintLength))) ??
      (scope.punctured ? cheapest(puncturingLeads(varied)) : undefined)
    );
  }

  private histogram(bits: number): Histogram {
    this.histograms[bits] ??= new Histogram(bits);
    return this.histograms[bits];
  }
}
