// The files and settings. Each change decodes anew.

import { hasKnownExtension } from '../../../src-ts/capture/read/extensions.js';
import { channelPresets } from '../../../src-ts/link/channel-presets.js';
import { markedPresets, namedPresets, satellitePresets } from '../../../src-ts/link/presets.js';
import type { Job, Kept } from '../messages.js';
import { FORMATS } from './controls.js';
import { byId, element } from './dom.js';
import { Run } from './run.js';
import { pieceOf, startTask } from './task.js';

const extensionOf = (name = ''): string => /\.[^.]*$/.exec(name)?.[0] ?? '';
const stemOf = (name = ''): string => name.replace(/\.[^.]*$/, '');

/** No link file or metadata is longer. */
const MOST_KEPT_BYTES = 1 << 26;

function presetGroup(label: string, presets: Record<string, { description: string }>): HTMLElement {
  const options = Object.entries(presets).map(
    ([name, { description }]) => new Option(`${description} (${name})`, name),
  );
  return Object.assign(element('optgroup', ...options), { label });
}

export function setUpChoices(): void {
  const [link, format, component] = ['link', 'format', 'component'].map(byId<'select'>);
  const picker = byId<'input'>('file');
  const ownLink = new Option('', 'file');
  const run = new Run();
  const files: { capture?: File; metadata?: Kept; link?: Kept } = {};
  let sample: File | undefined;

  link.append(
    new Option('find it for me', 'auto'),
    presetGroup('Satellites', satellitePresets),
    presetGroup('Downlinks', { ...markedPresets, ...namedPresets }),
    presetGroup('Channels, with frames end to end', channelPresets),
  );
  format.append(...Object.entries(FORMATS).map(([value, text]) => new Option(text, value)));

  const decode = (): void => {
    const { capture, metadata } = files;
    if (capture === undefined) return;
    const job: Job = {
      capture: { name: capture.name, size: capture.size },
      metadata,
      link: ownLink.selected ? (files.link as Kept) : link.value,
      format: (format.value || undefined) as Job['format'],
      component: (component.value || undefined) as Job['component'],
    };
    run.decode(job, capture, capture === sample);
  };

  const kept = async (file: File): Promise<Kept> => {
    const piece = await pieceOf(file, 0, MOST_KEPT_BYTES);
    if ('error' in piece) throw new Error(piece.error);
    return { name: file.name, bytes: piece.bytes };
  };

  const useLink = async (file: File): Promise<void> => {
    const given = await kept(file);
    const error = await new Promise((ended) => startTask('checkLink', given, () => {}, ended));
    if (error) throw new Error(`${file.name} is no valid link file. ${error}`);
    files.link = given;
    ownLink.text = file.name;
    link.prepend(ownLink);
    ownLink.selected = true;
  };

  const useCapture = (capture: File): void => {
    const { name } = capture;
    // A name that says its format outranks the settings for another kind of file.
    if (
      files.capture &&
      hasKnownExtension(name) &&
      extensionOf(name) !== extensionOf(files.capture.name)
    )
      [format.value, component.value] = ['', ''];
    if (stemOf(files.metadata?.name) !== stemOf(name) || !/\.sigmf-data$/i.test(name))
      files.metadata = undefined;
    files.capture = capture;
  };

  /** What is wrong with a drop leaves the last result as it is. */
  const accept = async (given: File[]): Promise<void> => {
    const linkFile = given.find(({ name }) => /\.json[5c]?$/i.test(name));
    const described = given.find(({ name }) => /\.sigmf-meta$/i.test(name));
    const [capture, ...more] = given.filter((file) => file !== linkFile && file !== described);
    if (more.length > 0)
      throw new Error('One capture at a time. For several, give the command a folder.');
    const metadata = described && (await kept(described));
    if (linkFile) await useLink(linkFile);
    if (capture) useCapture(capture);
    if (metadata && !capture && stemOf(metadata.name) !== stemOf(files.capture?.name)) {
      [files.metadata, files.capture] = [metadata, undefined];
      throw new Error(
        `${metadata.name} only describes a recording. Now drop its .sigmf-data file.`,
      );
    }
    files.metadata = metadata ?? files.metadata;
    if (files.capture) decode();
    else run.say('The link file is chosen', 'Now drop the capture.');
  };

  const take = (given: File[]): void => {
    if (given.length === 0) return;
    location.hash = 'capture';
    run.complain('');
    document.body.setAttribute('aria-busy', 'true');
    accept(given)
      .catch(({ message }: Error) => run.complain(message))
      .finally(() => document.body.removeAttribute('aria-busy'));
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
      sample = new File([made.bytes], made.name);
      [link.value, format.value, component.value] = ['auto', '', ''];
      take([sample]);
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
