import { gunzipSync, strFromU8 } from 'fflate';

export type Child = Node | string | false | undefined;
type Attributes = Readonly<Record<string, string | number>>;

/** The only way in which this page makes HTML. A string becomes a text node, so users' text is never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  return fill(made, ...children);
}

export function fill<Parent extends Element>(parent: Parent, ...children: Child[]): Parent {
  parent.replaceChildren(...children.filter((child) => child !== false && child !== undefined));
  return parent;
}

export function button(label: string, onClick: () => void, attributes: Attributes = {}): HTMLButtonElement {
  const made = element('button', { type: 'button', ...attributes }, label);
  made.addEventListener('click', onClick);
  return made;
}

export function hint(...children: Child[]): HTMLElement {
  return element('p', { class: 'hint' }, ...children);
}

export function card(id: string, title: string, controls: Child, ...children: Child[]): HTMLElement {
  const header = element('header', {}, element('h2', { id: `${id}-title` }, title), controls);
  return element('section', { id, 'aria-labelledby': `${id}-title` }, header, ...children);
}

/** Brings a part of the page into view. The focus follows, so that the next Tab goes on from there. */
export function goTo(part: string | HTMLElement | null | undefined, block: ScrollLogicalPosition = 'start'): void {
  const target = typeof part === 'string' ? document.querySelector<HTMLElement>(part) : part;
  if (!target) return;
  target.tabIndex = -1;
  target.scrollIntoView({ block });
  target.focus({ preventScroll: true });
}

export function tile(label: string, figure: string, ...details: Child[]): HTMLElement {
  const lines = details.map((detail) => (detail && typeof detail === 'string' ? element('span', {}, detail) : detail));
  const value = element('dd', {}, element('strong', {}, figure), ...lines);
  return element('div', {}, element('dt', {}, label), value);
}

function unzipped(id: string): Uint8Array {
  const text = atob(document.getElementById(id)!.textContent!);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return gunzipSync(bytes);
}

/** What formats/page.ts put into the page. */
export function pageData<Data>(): Data {
  return JSON.parse(strFromU8(unzipped('data')));
}

export function pageBytes(): Uint8Array {
  return unzipped('bytes');
}
