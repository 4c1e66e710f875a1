// What earlier runs finished. Each input has a record of its own beside its outputs, so that runs on
// different inputs can share a folder. A record also holds the outputs' name for its input.
import type { Stats } from 'node:fs';
import { readdir, readFile, rm, stat } from 'node:fs/promises';
import { basename, dirname, join, relative } from 'node:path';
import type { Outcome } from '../support/errors.js';
import { onDisk } from './disk-name.js';
import { byClaim, type Input, stemsFor } from './inputs.js';
import { type Job, pathsOf } from './pipeline.js';
import { type Figures, type FileResult, figuresOf } from './report.js';
import { identity, isDraftOf, openOutput, withOutput } from './write/output.js';

const RECORDS = '.viterbi';

/** Without an outcome, a run has only begun. */
interface Entry {
  version: 1;
  /** From the outputs' folder. */
  input: string;
  size: number;
  modified: number;
  settings?: string;
  outcome?: Outcome;
  figures?: Figures;
}

export interface Resumed {
  job: Job;
  /** If it needs no more work. */
  earlier?: Outcome;
  figures?: Figures;
  finish?(result: FileResult): Promise<void>;
}

const statOf = (path: string): Promise<Stats | undefined> =>
  stat(onDisk(path)).catch(() => undefined);

const recordOf = (job: Job): string =>
  join(dirname(pathsOf(job)[0]), RECORDS, `${basename(pathsOf(job)[0])}.json`);

const entryOf = (job: Job, { size, mtimeMs }: Stats): Entry => ({
  version: 1,
  input: relative(dirname(pathsOf(job)[0]), job.input),
  size,
  modified: Math.floor(mtimeMs / 1000),
});

const read = (job: Job): Promise<Entry | undefined> =>
  readFile(recordOf(job), 'utf8')
    .then((text) => JSON.parse(text))
    .then((entry) => (entry?.version === 1 && typeof entry.input === 'string' ? entry : undefined))
    .catch(() => undefined);

const write = (job: Job, entry: Entry, force: boolean): Promise<void> =>
  withOutput(openOutput(recordOf(job), { force }), (output) =>
    output.write(Buffer.from(`${JSON.stringify(entry)}\n`)),
  );

/** Gives the record that stands: another run may have been quicker. A broken one is replaced. */
async function begin(job: Job, entry: Entry): Promise<Entry> {
  const other = await write(job, entry, false).then(
    () => entry,
    () => read(job),
  );
  if (other === undefined) await write(job, entry, true);
  return other ?? entry;
}

const unchanged = (a: Entry, b: Entry): boolean => a.size === b.size && a.modified === b.modified;

/** An archive may have been moved, but a file that is still there is not this one. */
async function sameInput(job: Job, old: Entry, own: Entry): Promise<boolean> {
  if (old.input === own.input) return true;
  if (basename(old.input) !== basename(own.input) || !unchanged(old, own)) return false;
  const earlier = await identity(join(dirname(pathsOf(job)[0]), old.input));
  return earlier === undefined || earlier === (await identity(job.input));
}

export class Ledger {
  private readonly listings = new Map<string, Promise<string[]>>();

  /** A search that found nothing is run again under other `settings`. */
  constructor(
    private readonly settings: string,
    private readonly jobOf: (input: Input, stem: string) => Job,
  ) {}

  async open(inputs: readonly Input[]): Promise<Map<Input, Resumed>> {
    const shortOf = (one: Input): string => stemsFor(one).next().value.toLowerCase();
    const uses = new Map<string, number>();
    for (const one of inputs) uses.set(shortOf(one), (uses.get(shortOf(one)) ?? 0) + 1);
    const all = new Map<Input, Resumed>();
    for (const one of byClaim(inputs))
      all.set(one, await this.claim(one, uses.get(shortOf(one)) !== 1));
    return all;
  }

  /** Takes the first name that is this input's or nobody's. */
  private async claim(input: Input, hasRivals: boolean): Promise<Resumed> {
    const stats = input.path === '-' ? undefined : await statOf(input.path);
    const stems = stemsFor(input);
    const first = this.jobOf(input, stems.next().value);
    if (!stats?.isFile()) return { job: first };
    const canRename = recordOf(this.jobOf(input, `${input.name}.2`)) !== recordOf(first);
    // A copy may keep an old time of modification, but not of change.
    const since = hasRivals ? Math.max(stats.mtimeMs, stats.ctimeMs) : stats.mtimeMs;
    for (let job = first; ; job = this.jobOf(input, stems.next().value)) {
      const own = entryOf(job, stats);
      const outputs = await Promise.all(pathsOf(job).map(statOf));
      const whole = outputs.every((output) => output?.isFile());
      let entry = await read(job);
      if (entry === undefined) {
        // A run without --resume leaves no record, and its outputs are newer than their input.
        const foreign = outputs.some((output) => output && output.mtimeMs < since);
        if (foreign && hasRivals && canRename) continue;
        if (foreign && !job.force) return { job };
        const fresh: Entry = { ...own, ...(whole && !foreign && { outcome: 'decoded' }) };
        entry = await begin(job, fresh);
      }
      const same = await sameInput(job, entry, own);
      if (same || (job.force && !canRename)) {
        const { outcome, settings, figures } = entry;
        const stands = outcome === 'decoded' ? whole : outcome && settings === this.settings;
        if (stands && same && unchanged(entry, own)) return { job, earlier: outcome, figures };
        await this.removeDrafts(job);
        return {
          job: { ...job, force: true },
          finish: (result) =>
            write(
              job,
              {
                ...own,
                settings: this.settings,
                outcome: result.outcome,
                figures: figuresOf(result),
              },
              true,
            ),
        };
      }
      if (!canRename) return { job };
    }
  }

  /** Those of a run that was killed. */
  private async removeDrafts(job: Job): Promise<void> {
    for (const path of pathsOf(job)) {
      const folder = dirname(path);
      const listing =
        this.listings.get(folder) ??
        readdir(folder).then(
          (names) => names.filter((name) => name.startsWith('.')),
          () => [],
        );
      this.listings.set(folder, listing);
      for (const name of await listing)
        if (isDraftOf(path, name)) await rm(join(folder, name), { force: true });
    }
  }
}
