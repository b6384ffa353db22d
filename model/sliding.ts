/** Windows of `sizeMs` that start at every multiple of `slideMs` since the epoch. A window excludes its end. */
export interface Sliding {
  sizeMs: number;
  slideMs: number;
}

export const MAX_WINDOWS_PER_READING = 1000;

export function windowsPerReading({ sizeMs, slideMs }: Sliding): number {
  return Math.ceil(sizeMs / slideMs);
}

/** The start of the last window that holds an instant. */
export function lastStartMs({ slideMs }: Sliding, instantMs: number): number {
  return Math.floor(instantMs / slideMs) * slideMs;
}

/** The start of the first window that holds an instant. */
export function firstStartMs(sliding: Sliding, instantMs: number): number {
  return lastStartMs(sliding, instantMs - sliding.sizeMs) + sliding.slideMs;
}

/** Since when instants have been in exactly the windows that this one is in: the last start or end of a window. */
export function paneStartMs(sliding: Sliding, instantMs: number): number {
  const { sizeMs } = sliding;
  return Math.max(lastStartMs(sliding, instantMs), lastStartMs(sliding, instantMs - sizeMs) + sizeMs);
}

export function isOpen({ sizeMs }: Sliding, startMs: number, watermarkMs: number | null): boolean {
  return watermarkMs === null || startMs + sizeMs > watermarkMs;
}
