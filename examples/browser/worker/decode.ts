// Takes a file through the chain that the command runs, and tells of each stretch.
import { badFile } from '../../../src-ts/capture/read/bytes.js';
import type { OpenOptions } from '../../../src-ts/capture/read/reader.js';
import { TURN } from '../../../src-ts/engine/frames.js';
import { defineLink } from '../../../src-ts/link/define.js';
import { doubtsOn } from '../../../src-ts/link/file/doubts.js';
import { parseLinkFile } from '../../../src-ts/link/file/read.js';
import type { Frame } from '../../../src-ts/link/receive/reception.js';
import type { LinkTally } from '../../../src-ts/link/report.js';
import type { Link } from '../../../src-ts/link/shape.js';
import { Timeline } from '../../../src-ts/link/timeline.js';
import { stagesOf } from '../../../src-ts/plan/chain.js';
import { CCSDS_MARKER } from '../../../src-ts/receiver/frames/marker.js';
import { type Bytes, joinBytes } from '../../../src-ts/support/allocate.js';
import type { Finding, FrameRow, Job, Update } from '../messages.js';
import { type Opened, open, type Read } from './open.js';
import { Sampler } from './sampler.js';
import { describeLink, refusalOf } from './words.js';

const UPDATE_MS = 300;
const QPSK_LINKS = /^(meteor|dvb-s)/;

export function linkOf(link: Job['link']): Link | 'auto' {
  if (link === 'auto') return link;
  return defineLink(typeof link === 'string' ? link : parseLinkFile(link.bytes, link.name));
}

/** SatDump's CADUs are those of CCSDS. */
const hasCadus = ({ link }: Frame): boolean =>
  link.spec.afterDecoder.some(
    (layer) => layer.layer === 'marker' && layer.marker.toUpperCase() === CCSDS_MARKER,
  );

function listed(frames: readonly Frame[]): Pick<Update, 'rows' | 'payloads' | 'failed' | 'cadus'> {
  const ends = { good: 0, lost: 0 };
  const rows = frames.map(({ frame: { payload, cadu: _, ...row } }): FrameRow => {
    const kind = row.good ? 'good' : 'lost';
    ends[kind] += payload.length;
    return { ...row, offset: ends[kind] - payload.length, length: payload.length };
  });
  const bytesOf = (good: boolean): Bytes =>
    joinBytes(frames.filter((one) => one.good === good).map(({ frame }) => frame.payload));
  const cadus = joinBytes(frames.filter(hasCadus).flatMap(({ frame }) => frame.cadu ?? []));
  return { rows, payloads: bytesOf(true), failed: bytesOf(false), cadus };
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
    cadu: true,
    watch(values) {
      timeline.watch(values);
      sampler.add(values);
    },
  });
  const tally = stages.link?.tally as LinkTally;
  let qpsk = opened.complex && !job.component && !opened.relabelled?.includes('--component');
  let frames: Frame[] = [];
  const links = new Map<string, Finding>();
  let latest: Link | undefined;

  const take = (output: Iterable<unknown>): void => {
    for (const frame of [...output].flat() as Frame[]) {
      timeline.add(frame);
      frames.push(frame);
      if (frame.good && frame.link !== latest) {
        latest = frame.link;
        const finding = describeLink(latest, typeof job.link !== 'string');
        links.set(finding.file, finding);
      }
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
      others: [...links.values()].slice(1),
      notes:
        tally.counts.passed > 0 ? warnings : tally.link ? doubtsOn(tally.link.spec, false) : [],
    };
  };

  let due = performance.now() + UPDATE_MS;
  try {
    for await (const values of opened.chunks) {
      take(stages.chain.push(values));
      if (performance.now() < due) continue;
      yield update();
      due = performance.now() + UPDATE_MS;
    }
  } catch (error) {
    // What was read before a fault is still good.
    if (stages.tally.count > 0) {
      take(stages.chain.finish());
      yield { ...update(), refusal: refusalOf(stages) };
    }
    throw error;
  }
  if (stages.tally.count === 0)
    badFile('The file holds no symbols. Check that it is the right one.');
  take(stages.chain.finish());
  yield { ...update(), refusal: refusalOf(stages) };
}

/** Where a file can be read in several ways, each is tried until frames pass. */
export async function* decode(job: Job, read: Read): AsyncGenerator<Update> {
  const link = linkOf(job.link);
  const readings: OpenOptions[] = [
    { format: job.format, component: job.component, auto: true, link },
  ];
  let decoded = false;
  let refused: Update | undefined;
  for (const [reading, options] of readings.entries()) {
    const warnings: string[] = [];
    const opened = await open(job, read, options, (message) => warnings.push(message));
    if (reading === 0 && opened.relabelled) readings.push({ ...options, trustLabel: true });
    if (reading === 0 && opened.rival) readings.push({ ...options, ...opened.rival.options });
    const flags = [
      opened.stated ? ['--format', opened.stated] : [],
      options.headerLines === undefined ? [] : ['--header-lines', `${options.headerLines}`],
      job.component ? ['--component', job.component] : [],
    ].flat();
    for await (const part of receive(job, link, opened)) {
      const update = { ...part, reading, flags, notes: [...warnings, ...part.notes] };
      if (update.refusal) refused = refused?.finding || refused?.refusal?.flags ? refused : update;
      if (update.refusal?.codeShows && reading === 0 && opened.otherBytes)
        readings.push({ ...options, ...opened.otherBytes.options });
      decoded = !update.refusal;
      yield update;
    }
    if (decoded) return;
  }
  // The reading that came closest explains the failure.
  if (refused && refused.reading < readings.length - 1)
    yield { ...refused, reading: readings.length };
}
