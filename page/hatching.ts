const SVG = 'http://www.w3.org/2000/svg';

function shape(tag: string, attributes: Readonly<Record<string, string | number>>, ...children: Element[]): Element {
  const made = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

let count = 0;

/** Fills its parent. It is drawn, since a printer leaves backgrounds out. */
export function hatching(): Element {
  const id = `hatching-${count++}`;
  const stroke = shape('path', { d: 'M-1 1 1-1M0 6 6 0M5 7 7 5', stroke: 'var(--hatch)' });
  const pattern = shape('pattern', { id, width: 6, height: 6, patternUnits: 'userSpaceOnUse' }, stroke);
  const whole = { width: '100%', height: '100%' };
  return shape('svg', { ...whole, 'aria-hidden': 'true' }, pattern, shape('rect', { ...whole, fill: `url(#${id})` }));
}
