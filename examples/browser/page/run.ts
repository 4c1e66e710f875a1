// One decode at a time: its progress, its verdict and what can be saved of it.
import { plotPass } from '../../../src-ts/link/plot.js';
import type { Job, Kept, Update } from '../messages.js';
import { commandFor, outputName } from './command.js';
import { inPageTerms, settingsOf } from './controls.js';
import { byId, counted, element, setDownload, setImage, setItems, setText } from './dom.js';
import { FrameList } from './frames.js';
import { plotConstellation, plotHistogram } from './spread.js';
import { startTask } from './task.js';

const SAVES = ['payloads', 'cadus', 'link', 'plot', 'sample'] as const;
const SQUARE = 300;

function summaryOf({ pass: { counts, symbols }, symbolErrorRate, finding }: Update): string {
  const { passed, saved, lost } = counts;
  return [
    `${counted(passed + saved + lost, 'frame')} in ${counted(symbols, 'symbol')}:`,
    `${(passed + saved).toLocaleString('en')} good${saved ? `, of which ${saved.toLocaleString('en')} needed a second try` : ''},`,
    `and ${lost.toLocaleString('en')} lost.`,
    Number.isNaN(symbolErrorRate)
      ? ''
      : `About ${(100 * symbolErrorRate).toFixed(1)}% of their symbols were wrong.`,
    finding?.checked ? '' : 'This link has no check, so its payloads may hold errors.',
  ].join(' ');
}

export class Run {
  private readonly frames = new FrameList();
  private readonly pairs = byId<'input'>('pairs');
  private stopTask?: () => void;
  private shown?: { job: Job; update: Update };

  constructor() {
    this.pairs.onchange = () => this.draw();
    addEventListener('resize', () => this.draw());
    addEventListener('hashchange', () => this.draw());
  }

  /** Ends what runs, and shows only this. */
  say(headline: string, text = '', state = 'waiting'): void {
    this.stopTask?.();
    this.shown = undefined;
    this.frames.clear();
    for (const id of [
      'working',
      'finding',
      'command-part',
      'pass-part',
      'spread-part',
      'save-kiss',
    ])
      byId(id).hidden = true;
    for (const name of SAVES) setDownload(byId<'a'>(`save-${name}`), undefined);
    setItems('notes', []);
    byId('others').replaceChildren();
    this.complain('');
    this.tell(headline, text, state);
  }

  /** Leaves what runs and what is shown. */
  complain(text: string): void {
    setText('complaint', text);
    byId('complaint').hidden = text === '';
    if (text) byId('complaint').scrollIntoView({ block: 'nearest' });
  }

  makeSample(take: (sample: Kept) => void): void {
    this.say('Making a sample pass…', '', 'working');
    this.stopTask = startTask('sample', undefined, take, (error) =>
      this.say('No sample was made', error, 'refused'),
    );
  }

  decode(job: Job, capture: File, isSample: boolean): void {
    const { name } = job.capture;
    this.say(`Reading ${name}…`, '', 'working');
    byId('working').hidden = false;
    byId('progress').removeAttribute('value');
    byId('verdict').scrollIntoView({ block: 'nearest' });
    const end = (stopped: boolean, error?: string): void => {
      this.stopTask?.();
      if (document.activeElement === byId('stop')) byId('choose').focus();
      byId('working').hidden = true;
      setDownload(byId<'a'>('save-sample'), isSample && capture);
      if (this.shown) this.conclude(job, this.shown.update, stopped, error);
      else if (stopped) this.tell('Stopped', '', 'stopped');
      else
        this.tell(
          `${name} cannot be decoded`,
          inPageTerms(error ?? '') + settingsOf(job),
          'refused',
        );
      if (!stopped && byId('verdict').dataset.state === 'refused')
        byId('summary').scrollIntoView({ block: 'nearest' });
    };
    byId('stop').onclick = () => end(true);
    this.stopTask = startTask(
      'decode',
      job,
      (update) => this.show(job, update),
      (error) => end(false, error),
      capture,
    );
  }

  private tell(headline: string, text: string, state: string): void {
    byId('verdict').hidden = false;
    byId('verdict').dataset.state = state;
    setText('headline', headline);
    setText('summary', text);
  }

  private show(job: Job, update: Update): void {
    const { finding } = update;
    if (update.reading !== this.shown?.update.reading) this.frames.clear();
    if (update.qpsk !== this.shown?.update.qpsk) this.pairs.checked = update.qpsk;
    this.shown = { job, update };
    this.frames.add(update);
    byId<'progress'>('progress').value = update.fraction;
    setText(
      'summary',
      finding ? summaryOf(update) : `No frame yet, in ${counted(update.pass.symbols, 'symbol')}.`,
    );
    byId('finding').hidden = !finding;
    setText('link-name', `The link is ${finding?.name}. From the air inward, it has:`);
    setItems('layers', finding?.layers ?? []);
    setItems(
      'notes',
      update.notes.map((note) => `Note: ${inPageTerms(note)}`),
    );
    this.draw();
  }

  /** What was decoded before a stop or an error can still be saved. */
  private conclude(job: Job, update: Update, stopped: boolean, error?: string): void {
    const { refusal, finding, pass, fraction } = update;
    const { name } = job.capture;
    const good = refusal ? 0 : pass.counts.passed + pass.counts.saved;
    const payloads = counted(good, finding?.checked === false ? 'payload' : 'checked payload');
    const text = byId('summary').textContent ?? '';
    if (error)
      this.tell(
        `${name} is faulty, after ${payloads}`,
        `${inPageTerms(error)} ${refusal ? settingsOf(job) : text}`,
        'refused',
      );
    else if (stopped)
      this.tell(`Stopped at ${Math.floor(100 * fraction)}%, with ${payloads}`, text, 'stopped');
    else if (refusal)
      this.tell(`No payloads in ${name}`, inPageTerms(refusal.why) + settingsOf(job), 'refused');
    else this.tell(`${payloads} from ${name}`, text, 'decoded');

    const file = (parts: BlobPart[], end: string): File => new File(parts, outputName(job, end));
    const offer = (id: (typeof SAVES)[number], parts: BlobPart[], end: string): void =>
      setDownload(byId<'a'>(`save-${id}`), file(parts, end));
    if (finding) offer('plot', [plotPass(name, pass)], 'svg');
    if (finding && good > 0) {
      offer('payloads', this.frames.payloads, 'payloads.bin');
      offer('link', [finding.file], 'link.json');
      if (this.frames.cadus.length > 0) offer('cadus', this.frames.cadus, 'cadu');
    }
    byId('others').replaceChildren(
      ...update.others.map((other, i) => {
        const save = element('a', 'Save its link file');
        setDownload(save, file([other.file], `link-${i + 2}.json`));
        return element(
          'p',
          `Later the link is ${other.name}, with ${other.layers.join('; ')}. `,
          save,
        );
      }),
    );
    byId('save-kiss').hidden = good === 0 || !this.frames.lengthsDiffer;
    byId('save-kiss').onclick = async () => {
      const link = element('a');
      setDownload(link, file(await this.frames.asKiss(), 'kss'));
      link.click();
    };

    byId('command-part').hidden = Boolean(error || (refusal && !refusal.flags));
    setText(
      'command-purpose',
      refusal
        ? 'The command can give the decoded bits, unchecked:'
        : `The command does the same${stopped ? ' for the whole file' : ''}:`,
    );
    setText('command', commandFor(job, update));
  }

  private draw(): void {
    const width = byId('capture-view').clientWidth;
    if (this.shown === undefined || width === 0) return;
    const { pass, spread, finding } = this.shown.update;
    byId('pass-part').hidden = !finding;
    byId('spread-part').hidden = false;
    setImage('pass', finding && plotPass(this.shown.job.capture.name, pass, width));
    const { checked } = this.pairs;
    const beside = checked && width > 2 * SQUARE + 20;
    setImage(
      'histogram',
      plotHistogram(spread, pass, beside ? width - SQUARE - 20 : width, beside ? SQUARE : 200),
    );
    setImage('constellation', checked ? plotConstellation(spread, pass, SQUARE) : undefined);
  }
}
