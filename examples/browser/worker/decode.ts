// Takes a file through the chain that the command runs, and tells of each stretch.
import { badFile } from '../../../src-ts/capture/read/bytes.js';
import type { OpenOptions } from '../../../src-ts/capture/read/reader.js';
import { TURN } from '../../../src-ts/engine/frames.js';
import { defineLink } from '../../../src-ts/link/define.js';
import { doubtsOn } from '../../../src-ts/link/file/doubts.js';
import { MOST_FILE_BYTES, parseLinkFile } from '../../../src-ts/link/file/read.js';
import type { Frame } from '../../../src-ts/link/receive/reception.js';
import type { LinkTally } from '../../../src-ts/link/report.js';
import type { Link } from '../../../src-ts/link/shape.js';
import { Timeline } from '../../../src-ts/link/timeline.js';
import { stagesOf } from '../../../src-ts/plan/chain.js';
import { joinBytes } from '../../../src-ts/support/allocate.js';
import type { FrameRow, Job, Update } from '../messages.js';
import { type Opened, open } from './open.js';
import { Sampler } from './sampler.js';
import { describeLink, explain } from './words.js';

const UPDATE_MS = 300;
const QPSK_LINKS = /^(meteor|dvb-s)/;

export async function linkOf(link: Job['link']): Promise<Link | 'auto'> {
  if (typeof link === 'string') return link === 'auto' ? link : defineLink(link);
  const bytes = new Uint8Array(await link.slice(0, MOST_FILE_BYTES + 1).arrayBuffer());
  return defineLink(parseLinkFile(bytes, link.name));
}

function listed(frames: readonly Frame[]): Pick<Update, 'rows' | 'payloads' | 'failed'> {
  const ends = { good: 0, lost: 0 };
  const rows = frames.map(({ frame: { payload, ...row } }): FrameRow => {
    const kind = row.good ? 'good' : 'lost';
    ends[kind] += payload.length;
    return { ...row, offset: ends[kind] - payload.length, length: payload.length };
  });
  const bytesOf = (good: boolean): Blob => {
    const parts = frames.filter((one) => one.good === good).map(({ frame }) => frame.payload);
    return new Blob([joinBytes(parts) as Uint8Array<ArrayBuffer>]);
  };
  return { rows, payloads: bytesOf(true), failed: bytesOf(false) };
}

async function* receive(
  job: Job,
  link: Link | 'auto',
  opened: Opened,
): AsyncGenerator<Omit<Update, 'reading' | 'flags'>> {
  const [timeline, sampler] = [new Timeline(), new Sampler()];
  const stages = stagesOf({
    format: opened.format,
    component: job.component,
    link,
    explains: true,
    watch(values) {
      timeline.watch(values);
      sampler.add(values);
    },
  });
  const tally = stages.link?.tally as LinkTally;
  let qpsk = opened.complex && !job.component && !opened.relabelled?.includes('--component');
  let frames: Frame[] = [];

  const take = (output: Iterable<unknown>): void => {
    for (const frame of [...output].flat() as Frame[]) {
      timeline.add(frame);
      frames.push(frame);
      qpsk ||= frame.good && (frame.found.candidate.orientation & TURN.crossed) !== 0;
    }
  };
  const update = (): Omit<Update, 'reading' | 'flags'> => {
    const { symbolErrorRate, warnings } = tally.report();
    const found = tally.counts.found > 0 ? tally.link : undefined;
    const fresh = listed(frames);
    frames = [];
    return {
      ...fresh,
      fraction: opened.fraction(),
      pass: timeline.pass,
      spread: sampler.spread,
      qpsk: qpsk || QPSK_LINKS.test(found?.spec.name ?? ''),
      symbolErrorRate,
      finding: found && describeLink(found, typeof job.link !== 'string'),
      notes:
        tally.counts.passed > 0 ? warnings : tally.link ? doubtsOn(tally.link.spec, false) : [],
    };
  };

  let due = performance.now() + UPDATE_MS;
  for await (const values of opened.chunks) {
    take(stages.chain.push(values));
    if (performance.now() < due) continue;
    yield update();
    due = performance.now() + UPDATE_MS;
  }
  if (stages.tally.count === 0)
    badFile('The file holds no symbols. Check that it is the right one.');
  take(stages.chain.finish());
  yield { ...update(), refusal: tally.counts.passed > 0 ? undefined : explain(stages) };
}

/** Where a file can be read in several ways, each is tried until one shows frames. */
export async function* decode(job: Job): AsyncGenerator<Update> {
  const link = await linkOf(job.link);
  const readings: OpenOptions[] = [
    { format: job.format, component: job.component, auto: true, link },
  ];
  for (const [reading, options] of readings.entries()) {
    const warnings: string[] = [];
    const opened = await open(job, options, (message) => warnings.push(message));
    if (reading === 0 && opened.relabelled) readings.push({ ...options, trustLabel: true });
    if (reading === 0 && opened.rival) readings.push({ ...options, ...opened.rival.options });
    const flags = [
      opened.stated ? ['--format', opened.stated] : [],
      options.headerLines === undefined ? [] : ['--header-lines', `${options.headerLines}`],
      job.component ? ['--component', job.component] : [],
    ].flat();
    let found = false;
    for await (const update of receive(job, link, opened)) {
      found = update.finding !== undefined;
      if (found || !update.refusal || reading === readings.length - 1)
        yield { ...update, reading, flags, notes: [...warnings, ...update.notes] };
    }
    if (found) return;
  }
}
