import { isUtf8 } from 'node:buffer';

/** Windows-1252 from 0x80 to 0x9f. Node's own decoder wrongly gives Latin-1 for these in some versions. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

const BEYOND_ASCII = /[\x80-\uffff]/;

/** Reads UTF-8, or else Windows-1252. Deciding cell by cell needs no pass over the file, and copes with joined files. */
export function decodeText(bytes: Buffer, start: number, end: number): string {
  const text = bytes.toString('utf8', start, end);
  if (!text.includes('\ufffd') || isUtf8(bytes.subarray(start, end))) return text;
  return bytes
    .toString('latin1', start, end)
    .replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252[char.charCodeAt(0) - 0x80]!);
}

/**
 * Trims spaces and the NULs of fixed-width exports. Ids that look alike must be alike, so it also composes accents,
 * which macOS stores apart from their letters, and evens out the spaces that come with pasted text.
 */
export function cellText(bytes: Buffer, start: number, end: number): string {
  let last = end;
  while (last > start && bytes[last - 1]! <= 0x20) last--;
  if (last === start) return '';
  const text = decodeText(bytes, start, last);
  if (!BEYOND_ASCII.test(text)) return text.trim();
  return text
    .replace(/[\u00a0\u202f]/g, ' ')
    .replaceAll('\u200b', '')
    .trim()
    .normalize();
}

/** A user's text as a message shows it: in quotes, on one line, and short. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

export function quotedList(texts: readonly string[], most = 12): string {
  const named = texts.slice(0, most).map(quoted).join(', ');
  return texts.length > most ? `${named} and ${texts.length - most} more` : named;
}
