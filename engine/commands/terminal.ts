import { isAbsolute, relative, sep } from 'node:path';
import { createColors } from 'picocolors';
import { escaped, inertJson, shellWord } from '../../model/escapes';
import { isS3 } from '../../storage/location';

/** Results go to stdout. Progress, warnings and errors go to stderr. */

function hasColours(stream: NodeJS.WriteStream): boolean {
  return Boolean(stream.isTTY) && stream.hasColors();
}

export const colours = createColors(hasColours(process.stdout));
const errorColours = createColors(hasColours(process.stderr));

/** Text from a file must not steer the terminal or forge a line. Paths under the current folder are shown from there. */
export function printable(text: string): string {
  const here = process.cwd() + sep;
  const words = here.length > 3 ? text.replaceAll(` ${here}`, ' ').replaceAll(`(${here}`, '(') : text;
  const short = words.startsWith(here) && here.length > 3 ? words.slice(here.length) : words;
  return escaped(short);
}

function pathFromHere(path: string): string {
  if (isS3(path)) return path;
  const way = relative(process.cwd(), path) || '.';
  return way.startsWith('..') || isAbsolute(way) ? path : way;
}

export function shortPath(path: string): string {
  return escaped(pathFromHere(path));
}

/** For a command that is to be pasted. */
export function shellPath(path: string): string {
  return shellWord(pathFromHere(path));
}

export function print(text = ''): void {
  process.stdout.write(`${text}\n`);
}

export function printJson(value: unknown): void {
  print(inertJson(value));
}

/** Labels in one column, and their texts in another. Rows without a text are left out. */
export function printFacts(rows: readonly (readonly [label: string, text: string | undefined | false])[]): void {
  const told = rows.filter(([, text]) => text);
  const width = Math.max(...told.map(([label]) => label.length));
  for (const [label, text] of told) print(`  ${colours.dim(label.padEnd(width))}  ${text}`);
}

/** A text is one line. A message of several is a list. */
type Message = string | readonly string[];

function shown(message: Message): string {
  return [message].flat().map(printable).join('\n');
}

let showsNotes = true;

/** For a program that reads stderr, and could not tell a note from the rest of a warning. */
export function dropNotes(): void {
  showsNotes = false;
}

export function note(message: Message): void {
  if (showsNotes) process.stderr.write(`${shown(message)}\n`);
}

export function warn(message: Message): void {
  process.stderr.write(`${errorColours.yellow('warning:')} ${shown(message)}\n`);
}

export function complain(message: Message): void {
  process.stderr.write(`${errorColours.red('error:')} ${shown(message)}\n`);
}
