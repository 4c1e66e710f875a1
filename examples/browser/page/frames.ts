// The frames so far, a page at a time. Their bytes stay in blobs, which a browser can keep on disk.
import { kissFrame } from '../../../src-ts/capture/link/kiss.js';
import type { FrameRow, Update } from '../messages.js';
import { byId, counted, element, setText } from './dom.js';

const PER_PAGE = 12;
const PREVIEW_BYTES = 8;
const STATUSES = { passed: 'passed', saved: 'saved by feedback', lost: 'lost' };

interface Entry extends FrameRow {
  number: number;
  blob: Blob;
}

const hexOf = (bytes: Uint8Array): string =>
  Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join(' ');

function dump(bytes: Uint8Array, perLine: number): string {
  return Array.from({ length: Math.ceil(bytes.length / perLine) }, (_, line) => {
    const own = bytes.subarray(line * perLine, (line + 1) * perLine);
    const text = String.fromCharCode(...own).replace(/[^ -~]/g, '.');
    return `${(line * perLine).toString(16).padStart(4, '0')} ${hexOf(own).padEnd(3 * perLine)}${text}`;
  }).join('\n');
}

function rowFor(entry: Entry): HTMLElement {
  const { number, status, symbol, correctedBytes, blob, offset, length } = entry;
  const [preview, whole] = [element('code'), element('pre')];
  const facts = [
    `at symbol ${symbol.toLocaleString('en')}`,
    counted(length, 'byte') + (entry.good ? '' : ' with errors'),
    correctedBytes > 0 ? `${correctedBytes} corrected` : [],
  ];
  const label = element('b', `${number}. ${STATUSES[status]}`);
  const row = element(
    'details',
    element('summary', label, ` ${facts.flat().join(', ')} `, preview),
    whole,
  );
  row.className = status;
  blob
    .slice(offset, offset + length)
    .arrayBuffer()
    .then((buffer) => {
      const bytes = new Uint8Array(buffer);
      preview.textContent = hexOf(bytes.subarray(0, PREVIEW_BYTES));
      row.ontoggle = () => {
        whole.textContent = dump(bytes, row.clientWidth < 560 ? 8 : 16);
      };
      if (row.open) row.dispatchEvent(new Event('toggle'));
    });
  return row;
}

export class FrameList {
  /** Those of the good frames, end to end. */
  payloads: Blob[] = [];
  cadus: Blob[] = [];
  private entries: Entry[] = [];
  private current = 1;
  /** Rows that stay on the page are kept, open or not. */
  private rows = new Map<Entry, HTMLElement>();
  private readonly page = byId<'input'>('page');
  private readonly filter = byId<'select'>('filter');

  constructor() {
    this.page.onchange = () => this.turnTo(this.page.valueAsNumber);
    this.filter.onchange = () => this.turnTo(1);
    byId('earlier').onclick = () => this.turnTo(this.current - 1);
    byId('later').onclick = () => this.turnTo(this.current + 1);
  }

  get lengthsDiffer(): boolean {
    return new Set(this.entries.filter(({ good }) => good).map(({ length }) => length)).size > 1;
  }

  clear(): void {
    this.payloads = [];
    this.cadus = [];
    this.entries = [];
    this.filter.value = '';
    this.turnTo(1);
  }

  add({ rows, cadus, ...update }: Update): void {
    const { entries } = this;
    const [payloads, failed] = [new Blob([update.payloads]), new Blob([update.failed])];
    this.payloads.push(payloads);
    if (cadus.length > 0) this.cadus.push(new Blob([cadus]));
    for (const row of rows)
      entries.push({ ...row, number: entries.length + 1, blob: row.good ? payloads : failed });
    this.turnTo(this.current, document.activeElement === this.page);
  }

  async asKiss(): Promise<BlobPart[]> {
    const bytes = new Uint8Array(await new Blob(this.payloads).arrayBuffer());
    let end = 0;
    return this.entries
      .filter(({ good }) => good)
      .map(({ length }) => {
        end += length;
        return kissFrame(bytes.subarray(end - length, end)) as Uint8Array<ArrayBuffer>;
      });
  }

  private turnTo(wanted: number, typing = false): void {
    const { value } = this.filter;
    const entries = value ? this.entries.filter(({ status }) => status === value) : this.entries;
    const pages = Math.max(1, Math.ceil(entries.length / PER_PAGE));
    const page = Math.min(pages, Math.max(1, Math.round(wanted) || 1));
    const shown = entries.slice((page - 1) * PER_PAGE, page * PER_PAGE);
    this.current = page;
    if (!typing) this.page.value = `${page}`;
    setText('pages', `of ${pages.toLocaleString('en')}`);
    byId('frames-part').hidden = this.entries.length === 0;
    if (shown.length === this.rows.size && shown.every((entry) => this.rows.has(entry))) return;
    this.rows = new Map(shown.map((entry) => [entry, this.rows.get(entry) ?? rowFor(entry)]));
    byId('frames').replaceChildren(...this.rows.values());
  }
}
