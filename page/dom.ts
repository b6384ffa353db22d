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

export function tile(label: string, figure: string, detail = ''): HTMLElement {
  const value = element('dd', {}, element('strong', {}, figure), element('span', {}, detail));
  return element('div', {}, element('dt', {}, label), value);
}

/** What activities/report/page.ts put into the page. */
export function pageData<Data>(): Data {
  const text = atob(document.getElementById('data')!.textContent!);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return JSON.parse(strFromU8(gunzipSync(bytes)));
}

export const darkScheme = matchMedia('(prefers-color-scheme: dark)');

/** Charts are drawn for one width and one colour scheme. */
export function onLayoutChange(redraw: () => void): void {
  let width = document.body.clientWidth;
  let timer = 0;
  new ResizeObserver(() => {
    if (document.body.clientWidth === width) return;
    width = document.body.clientWidth;
    clearTimeout(timer);
    timer = setTimeout(redraw, 100);
  }).observe(document.body);
  darkScheme.addEventListener('change', redraw);
}
