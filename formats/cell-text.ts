import { isUtf8 } from 'node:buffer';

const BEYOND_ASCII = /[\x80-\uffff]/;

/** Text files are checked as they are read. Bytes that are no UTF-8, as Parquet may have, are shown as `\xfc`. */
export function decodeText(bytes: Buffer, start: number, end: number): string {
  const text = bytes.toString('utf8', start, end);
  if (!text.includes('\ufffd') || isUtf8(bytes.subarray(start, end))) return text;
  return bytes
    .toString('latin1', start, end)
    .replace(/[\x80-\xff]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16)}`);
}

/**
 * Trims spaces and the NULs of fixed-width exports. Ids that look alike must be alike, so it also composes accents,
 * which macOS stores apart from their letters, and evens out the spaces that come with pasted text.
 */
export function cellText(bytes: Buffer, start: number, end: number): string {
  let last = end;
  while (last > start && bytes[last - 1]! <= 0x20) last--;
  return last === start ? '' : tidyText(decodeText(bytes, start, last));
}

export function tidyText(text: string): string {
  if (!BEYOND_ASCII.test(text)) return text.trim();
  return text
    .replace(/[\u00a0\u202f]/g, ' ')
    .replaceAll('\u200b', '')
    .trim()
    .normalize();
}

/** A user's text as a message shows it: in quotes, on one line, and short. */
export function quoted(text: string, most = 60): string {
  return JSON.stringify(text.length > most ? `${text.slice(0, most)}…` : text);
}

export function quotedList(texts: readonly string[], most = 12): string {
  const named = texts
    .slice(0, most)
    .map((text) => quoted(text))
    .join(', ');
  return texts.length > most ? `${named} and ${texts.length - most} more` : named;
}
