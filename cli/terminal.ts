import { isAbsolute, relative, sep } from 'node:path';
import { createColors } from 'picocolors';
import { isS3 } from '../storage/location';

/** Results go to stdout. Progress, warnings and errors go to stderr. */

function hasColours(stream: NodeJS.WriteStream): boolean {
  return Boolean(stream.isTTY) && stream.hasColors();
}

export const colours = createColors(hasColours(process.stdout));
const errorColours = createColors(hasColours(process.stderr));

/** Text from a file must not steer the terminal. Paths under the current folder are shown from there. */
export function printable(text: string): string {
  const here = process.cwd() + sep;
  const words = here.length > 3 ? text.replaceAll(` ${here}`, ' ') : text;
  const short = words.startsWith(here) && here.length > 3 ? words.slice(here.length) : words;
  return short.replace(/[^\P{Cc}\n\t]/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

export function shortPath(path: string): string {
  if (isS3(path)) return printable(path);
  const way = relative(process.cwd(), path) || '.';
  return printable(way.startsWith('..') || isAbsolute(way) ? path : way);
}

/** A word that a shell passes on as it is. */
export function shellWord(text: string): string {
  if (process.platform === 'win32') return /^[\w.:\\-]+$/.test(text) ? text : `"${text}"`;
  return /^[\w.:/-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

export function print(text = ''): void {
  process.stdout.write(`${text}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value));
}

/** Labels in one column, and their texts in another. Rows without a text are left out. */
export function printFacts(rows: readonly (readonly [label: string, text: string | undefined | false])[]): void {
  const shown = rows.filter(([, text]) => text);
  const width = Math.max(...shown.map(([label]) => label.length));
  for (const [label, text] of shown) print(`  ${colours.dim(label.padEnd(width))}  ${text}`);
}

export function note(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

export function warn(text: string): void {
  process.stderr.write(`${errorColours.yellow('warning:')} ${printable(text)}\n`);
}

export function complain(text: string): void {
  process.stderr.write(`${errorColours.red('error:')} ${printable(text)}\n`);
}
