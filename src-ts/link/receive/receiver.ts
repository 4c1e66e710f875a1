// The receiver for a link, whether it is named or still to be found, with a count of its frames.
import type { CodeLike } from '../../code/define.js';
import type { Stage } from '../../receiver/stage.js';
import type { Values } from '../../symbols/format.js';
import type { Link } from '../define.js';
import { LinkSearch } from '../search/search.js';
import type { LinkSpec } from '../spec.js';
import type { Context, LinkFrame, Receiver } from './context.js';
import { receiverOf } from './shapes.js';

export interface LinkReport {
  /** The link that was used, as a link file holds it; none if `'auto'` has found none. */
  link?: LinkSpec;
  /** Frames found are passed or lost. Some of those passed were saved by feedback. */
  found: number;
  passed: number;
  saved: number;
  lost: number;
  correctedBytes: number;
}

export class LinkStage implements Stage<Values, LinkFrame> {
  readonly search?: LinkSearch;
  receiver?: Receiver;
  private readonly counts = { found: 0, passed: 0, saved: 0, lost: 0, correctedBytes: 0 };

  /** Without a link, one is searched for; with `code`, among those of that code. */
  constructor(
    public link: Link | undefined,
    private readonly context: Context,
    code?: CodeLike,
  ) {
    if (link) this.receiver = receiverOf(link, context);
    else this.search = new LinkSearch(context, code);
  }

  get report(): LinkReport {
    return { link: this.link && structuredClone(this.link.spec), ...this.counts };
  }

  *push(values: Values): Generator<LinkFrame> {
    if (this.receiver) return yield* this.counted(this.receiver.push(values));
    const used = this.search?.push(values) ?? 0;
    yield* this.takeUp(values.subarray(used));
  }

  *finish(): Generator<LinkFrame> {
    if (this.receiver === undefined) {
      this.search?.finish();
      yield* this.takeUp();
    }
    if (this.receiver) yield* this.counted(this.receiver.finish());
  }

  private *takeUp(rest?: Values): Generator<LinkFrame> {
    const found = this.search?.take();
    if (found === undefined) return;
    this.link = found.link;
    this.receiver = receiverOf(found.link, { ...this.context, origin: found.held.start });
    yield* this.push(found.held.values);
    if (rest?.length) yield* this.push(rest);
  }

  private *counted(frames: Iterable<LinkFrame>): Generator<LinkFrame> {
    const { counts } = this;
    for (const frame of frames) {
      counts.found++;
      counts[frame.status === 'lost' ? 'lost' : 'passed']++;
      if (frame.status === 'saved') counts.saved++;
      counts.correctedBytes += frame.correctedBytes;
      yield frame;
    }
  }
}
