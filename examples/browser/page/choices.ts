// The files and settings. Each change decodes anew.
import { channelPresets } from '../../../src-ts/link/channel-presets.js';
import { markedPresets } from '../../../src-ts/link/presets.js';
import type { Job } from '../messages.js';
import { byId, element } from './dom.js';
import { Run } from './run.js';

const FORMATS: Record<NonNullable<Job['format']> | '', string> = {
  '': 'as the file says',
  i8: 'signed bytes',
  u8: 'offset bytes, 128 unsure',
  i16: '16-bit integers',
  f32: '32-bit floats',
  f64: '64-bit floats',
  bits: 'bits, one to a byte',
  packed: 'packed bits',
  text: 'text',
};

function presetGroup(label: string, presets: Record<string, { description: string }>): HTMLElement {
  const options = Object.entries(presets).map(([name, { description }]) =>
    Object.assign(new Option(name), { title: description }),
  );
  return Object.assign(element('optgroup', ...options), { label });
}

export function setUpChoices(): void {
  const [link, format, component] = ['link', 'format', 'component'].map(byId<'select'>);
  const picker = byId<'input'>('file');
  const ownLink = new Option('', 'file');
  const run = new Run();
  const files: Partial<Record<'capture' | 'metadata' | 'link', File>> = {};
  let sample: File | undefined;

  link.append(
    new Option('find it for me', 'auto'),
    presetGroup('Downlinks', markedPresets),
    presetGroup('Channels, with frames end to end', channelPresets),
  );
  format.append(...Object.entries(FORMATS).map(([value, text]) => new Option(text, value)));

  const decode = (): void => {
    const { capture, metadata } = files;
    if (capture === undefined) return;
    const job: Job = {
      capture,
      metadata,
      link: ownLink.selected ? (files.link as File) : link.value,
      format: (format.value || undefined) as Job['format'],
      component: (component.value || undefined) as Job['component'],
    };
    run.decode(job, capture === sample);
  };

  const useLink = (file: File): void => {
    files.link = file;
    ownLink.text = file.name;
    link.prepend(ownLink);
    ownLink.selected = true;
    if (files.capture) decode();
    else run.say('The link file is chosen', 'Now drop the capture.');
  };

  const take = (given: File[]): void => {
    if (given.length === 0) return;
    location.hash = 'capture';
    const linkFile = given.find(({ name }) => /\.json[5c]?$/i.test(name));
    const metadata = given.find(({ name }) => /\.sigmf-meta$/i.test(name));
    const captures = given.filter((file) => file !== linkFile && file !== metadata);
    if (captures.length > 1) {
      run.say('One capture at a time', 'For several, give the command a folder.');
      return;
    }
    if (captures.length > 0) Object.assign(files, { capture: captures[0], metadata });
    else if (metadata && /\.sigmf-data$/i.test(files.capture?.name ?? ''))
      files.metadata = metadata;
    else if (metadata) {
      run.say('This only describes a recording', 'Drop it together with its .sigmf-data file.');
      return;
    }
    if (linkFile) run.checkLink(linkFile, () => useLink(linkFile));
    else decode();
  };

  for (const select of [link, format, component]) select.onchange = decode;
  byId('choose').onclick = () => picker.click();
  picker.onchange = () => {
    take([...(picker.files ?? [])]);
    // The same file may then be chosen again.
    picker.value = '';
  };
  byId('sample').onclick = () =>
    run.makeSample((made) => {
      sample = made;
      [link.value, format.value, component.value] = ['auto', '', ''];
      take([made]);
    });

  const highlight = (over: boolean): boolean => byId('drop').classList.toggle('over', over);
  document.ondragover = (event) => {
    event.preventDefault();
    highlight(true);
  };
  document.ondragleave = () => highlight(false);
  document.ondrop = (event) => {
    event.preventDefault();
    highlight(false);
    take([...(event.dataTransfer?.files ?? [])]);
  };
}
