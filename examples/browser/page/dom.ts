// Users' text reaches the page only through these, and so stays text.
type Tags = HTMLElementTagNameMap;

export const byId = <Tag extends keyof Tags = 'div'>(id: string): Tags[Tag] =>
  document.getElementById(id) as Tags[Tag];

export function element<Tag extends keyof Tags>(
  tag: Tag,
  ...children: (Node | string)[]
): Tags[Tag] {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** Text that stays the same is left alone, so that screen readers do not repeat it. */
export function setText(id: string, text: string): void {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

export function setItems(id: string, items: readonly string[]): void {
  byId(id).replaceChildren(...items.map((item) => element('li', item)));
}

export function setImage(id: string, svg: string | undefined): void {
  const image = byId<'img'>(id);
  image.hidden = svg === undefined;
  if (svg) image.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
}

/** Hides the link if there is no file. */
export function setDownload(link: HTMLAnchorElement, file: File | false | undefined): void {
  URL.revokeObjectURL(link.href);
  link.hidden = !file;
  link.href = file ? URL.createObjectURL(file) : '#capture';
  link.download = file ? file.name : '';
}

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
