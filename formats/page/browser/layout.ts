/** Charts and tables are drawn for one width and one colour scheme, on a screen or on paper. */

const darkScheme = matchMedia('screen and (prefers-color-scheme: dark)');
const printMedia = matchMedia('print');
const { classList } = document.documentElement;
const listeners: (() => void)[] = [];

export function onLayoutChange(redraw: () => void): void {
  listeners.push(redraw);
}

export function isPrinting(): boolean {
  return classList.contains('printing');
}

export function isDark(): boolean {
  return darkScheme.matches && !isPrinting();
}

function redraw(): void {
  for (const listener of listeners) listener();
}

/** A browser lays the pages out after the script has had its say. So the class gives the paper's width beforehand. */
function setPrinting(isOn: boolean): void {
  if (isOn === isPrinting()) return;
  classList.toggle('printing', isOn);
  redraw();
}

let width = document.body.clientWidth;
let timer = 0;
new ResizeObserver(() => {
  if (document.body.clientWidth === width || isPrinting()) return;
  width = document.body.clientWidth;
  clearTimeout(timer);
  timer = setTimeout(redraw, 100);
}).observe(document.body);
darkScheme.addEventListener('change', () => isPrinting() || redraw());
// Chromium goes back to the screen's media while it prints, and would count its sheets by the screen's layout.
let isInPrintJob = false;
printMedia.addEventListener('change', ({ matches }) => setPrinting(matches || isInPrintJob));
for (const type of ['beforeprint', 'afterprint']) {
  addEventListener(type, () => {
    isInPrintJob = type === 'beforeprint';
    setPrinting(isInPrintJob || printMedia.matches);
  });
}
