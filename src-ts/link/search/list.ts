// Finds which of some given links a stretch holds, by receiving them all.
import type { Held } from '../../receiver/backlog.js';
import { badOption } from '../../support/check.js';
import { defineLink, type LinkLike } from '../define.js';
import { MORE_REGULAR, orderOf } from '../layers/randomiser.js';
import { type Frame, Reception } from '../receive/reception.js';
import { hasMarker, type Link } from '../shape.js';
import type { Context } from '../sources/source.js';
import { type GapSearch, type Seeker, sameLink } from '../stage.js';
import { areTransferFrames } from './ccsds.js';

const MOST_LINKS = 32;
/** Where several links pass the same frames, their payloads decide: after so many frames, or so many symbols. */
const TIE = { frames: 4, symbols: 1 << 18 };

/** One link, or several that can be searched for. Of equal ones the first is kept. */
export function defineLinks(given: LinkLike | readonly LinkLike[]): Link | Link[] {
  const all = typeof given === 'string' && given.includes(',') ? given.split(',') : given;
  if (!Array.isArray(all)) return defineLink(given as LinkLike);
  if (all.length === 0 || all.length > MOST_LINKS)
    throw badOption('link', `a list of 1 to ${MOST_LINKS} links`, all);
  const links = Array.from(all, (one) => defineLink(one));
  const distinct = links.filter((one, i) => links.findIndex((other) => sameLink(one, other)) === i);
  if (distinct.length === 1) return distinct[0];
  const blind = distinct.find((one) => !hasMarker(one));
  if (blind)
    throw badOption('link', 'named alone, as it has no marker to search for', blind.spec.name);
  return distinct;
}

interface Scout {
  reception: Reception;
  good: Frame[];
}

const payloadsOf = ({ good }: Scout): Uint8Array[] => good.map(({ frame }) => frame.payload);

/** A check cannot tell links apart that differ in their randomiser alone. */
function byPayloads(tied: readonly Scout[]): Link {
  const framed = tied.filter((scout) => areTransferFrames(payloadsOf(scout)));
  const [first, next] = (framed.length > 0 ? framed : tied)
    .map((scout) => ({ scout, order: orderOf(payloadsOf(scout)), text: `${payloadsOf(scout)[0]}` }))
    .filter(({ text }, i, all) => all.findIndex((other) => other.text === text) === i)
    .sort((a, b) => b.order - a.order);
  const { link } = first.scout.reception;
  if (!next || first.order > MORE_REGULAR * next.order) return link;
  const [taken, other] = [first, next].map(
    ({ scout }) => scout.reception.link.spec.name ?? 'a file',
  );
  const note = `Frames pass both as ${taken} and as ${other}, with different payloads. The first was taken; if that is wrong, name the other alone.`;
  return { ...link, notes: [note] };
}

export class ListSeeker implements Seeker {
  /** Whether one of their codes was seen. */
  sawCode = false;

  constructor(
    private readonly links: readonly Link[],
    private readonly context: Context,
  ) {}

  begin(held: Held, from: number, current: Link | undefined): GapSearch {
    const scoutsBeside = (link: Link | undefined, start: number): Scout[] =>
      this.links
        .filter((one) => !link || !sameLink(one, link))
        .map((one) => ({ reception: new Reception(one, this.context, held, start), good: [] }));
    let scouts = scoutsBeside(current, from);
    return {
      look: (last) => {
        for (const { reception, good } of scouts) {
          for (const one of reception.advance(last)) if (one.good) good.push(one);
          this.sawCode ||= reception.receiver.sawCode;
        }
        const link = this.choose(scouts, last, held.end);
        if (link || last) scouts = last ? [] : scoutsBeside(link, held.end);
        return link;
      },
    };
  }

  private choose(scouts: readonly Scout[], last: boolean, end: number): Link | undefined {
    const passing = scouts.filter(({ good }) => good.length > 0);
    if (passing.length === 0) return undefined;
    const firstEnd = Math.min(...passing.map(({ good }) => good[0].end));
    const rivals = passing.filter(({ good }) => good[0].frame.symbol < firstEnd);
    const most = Math.max(...rivals.map(({ good }) => good.length));
    if (rivals.length > 1 && !last && most < TIE.frames && end < firstEnd + TIE.symbols)
      return undefined;
    // A receiver also tries NRZ-M the other way, so the link that states it rightly comes first.
    return byPayloads(
      rivals
        .filter(({ good }) => 2 * good.length > most)
        .sort((a, b) => a.good[0].found.candidate.reading - b.good[0].found.candidate.reading),
    );
  }
}
