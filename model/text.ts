import { closest, distance } from 'fastest-levenshtein';
import { escaped } from './escapes';

/** Surrogates stand for code points above U+FFFF, so they must sort after every other UTF-16 unit. */
function codePointRank(unit: number): number {
  return unit >= 0xd800 && unit <= 0xdfff ? unit + 0x10000 : unit;
}

/** The order of UTF-8 bytes, which is how Spark and DuckDB sort. It is the same in every locale. */
export function compareCodePoints(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    if (a.charCodeAt(i) !== b.charCodeAt(i)) return codePointRank(a.charCodeAt(i)) - codePointRank(b.charCodeAt(i));
  }
  return a.length - b.length;
}

/** A text that sorts by code point as the given one does with its digits compared as numbers. */
export function naturalKey(text: string): string {
  return text.replace(/0*(\d+)/g, (_, digits: string) => `0${String(digits.length).padStart(4, '0')}${digits}`);
}

/** The known name that a mistyped one most likely meant, if any is near enough. */
export function nearestName(typed: string, known: readonly string[]): string | undefined {
  if (known.length === 0) return undefined;
  const folded = known.map((name) => name.toLowerCase());
  const best = closest(typed.toLowerCase(), folded);
  const isNear = distance(typed.toLowerCase(), best) <= Math.max(2, Math.floor(typed.length / 3));
  return isNear ? known[folded.indexOf(best)] : undefined;
}

/** `1,234` */
export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** `1 day`, `1,234 days` */
export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** Cuts a text from a file down to what a message can hold. */
export function clipped(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most - 1)}…` : text;
}

/** Makes any text show as itself in Markdown. The Temporal UI knows few escapes and curls quotes, but not in code. */
export function asMarkdownText(text: string): string {
  const line = escaped(text).replace(/\s+/g, ' ').trim();
  if (/^([a-z](?:[a-z\d ,]|[-.](?=[a-z\d]))*)?$/i.test(line)) return line;
  const fence = '`'.repeat(Math.max(0, ...(line.match(/`+/g) ?? []).map(({ length }) => length)) + 1);
  return `${fence} ${line} ${fence}`;
}
