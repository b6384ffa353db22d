const SVG = 'http://www.w3.org/2000/svg';
const GAP_PX = 6;

/** It is drawn stroke by stroke, since a printer leaves backgrounds out and blurs patterns. */
export function hatching(width: number, height: number): Element {
  const strokes = Array.from({ length: Math.ceil((width + height) / GAP_PX) }, (_, index) => {
    const [x, y] = [Math.max(0, index * GAP_PX - height), Math.min(index * GAP_PX, height)];
    const length = Math.min(y, width - x);
    return `M${x} ${y}l${length} ${-length}`;
  });
  const path = document.createElementNS(SVG, 'path');
  path.setAttribute('d', strokes.join(''));
  path.style.stroke = 'var(--hatch)';
  const picture = document.createElementNS(SVG, 'svg');
  Object.assign(picture.style, { width: `${width}px`, height: `${height}px`, overflow: 'hidden' });
  picture.ariaHidden = 'true';
  picture.append(path);
  return picture;
}
