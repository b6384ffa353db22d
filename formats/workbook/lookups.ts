import type { ByteSource } from '../../model/byte-source';
import { BadInput } from '../../model/faults';
import type { Member } from '../zip/directory';
import type { Book } from './book';
import { builtInStyle, csvCell, type NumberStyle, styleOfCode } from './cells';
import { parseWhole, RichText } from './xml';

/** What cells refer to by number. */
export interface Lookups {
  strings: SharedStrings;
  styles: NumberStyle[];
}

const MAX_STRINGS_BYTES = 512 << 20;
/** Excel allows 65,490. */
const MAX_STYLES = 1 << 20;

/** Spelled as CSV cells, in one buffer, since there may be one for each of a million rows. */
class SharedStrings {
  private bytes = Buffer.allocUnsafe(1 << 16);
  private readonly ends = [0];

  add(text: string): void {
    const start = this.ends.at(-1)!;
    if (start + 3 * text.length > this.bytes.length)
      this.bytes = Buffer.concat([this.bytes], Math.ceil(1.5 * (start + 3 * text.length)));
    this.ends.push(start + this.bytes.write(text, start));
  }

  at(index: number): string | undefined {
    const [start, end] = [this.ends[index], this.ends[index + 1]];
    return start === undefined || end === undefined ? undefined : this.bytes.toString('utf8', start, end);
  }
}

async function readStrings(source: ByteSource, part?: Member): Promise<SharedStrings> {
  const strings = new SharedStrings();
  if (!part) return strings;
  if (part.size > MAX_STRINGS_BYTES)
    throw new BadInput(`${source.name} has over 512 MiB of distinct text, which is the limit. Save it as CSV.`);
  const rich = new RichText();
  await parseWhole(source, part, {
    open: (name) => rich.open(name),
    text: (text) => rich.text(text),
    close: (name) => (name === 'si' ? strings.add(csvCell(rich.take())) : rich.close(name)),
  });
  return strings;
}

async function readStyles(source: ByteSource, part?: Member): Promise<NumberStyle[]> {
  const own = new Map<number, NumberStyle>();
  const formatIds: number[] = [];
  if (!part) return [];
  // Both elements also stand in other lists, which cells do not refer to.
  let list = '';
  await parseWhole(source, part, {
    open(name, { numFmtId = '0', formatCode = '' }): void {
      if (name === 'numFmts' || name === 'cellXfs') list = name;
      if (own.size + formatIds.length === MAX_STYLES)
        throw new BadInput(`${source.name} has over a million cell styles, which is the limit. Save it as CSV.`);
      if (name === 'numFmt' && list === 'numFmts') own.set(Number(numFmtId), styleOfCode(formatCode));
      if (name === 'xf' && list === 'cellXfs') formatIds.push(Number(numFmtId));
    },
    close(name): void {
      if (name === list) list = '';
    },
  });
  return formatIds.map((id) => own.get(id) ?? builtInStyle(id));
}

/** A sheet is opened several times, and so are its siblings. The garbage collector ends the last workbook's stay. */
let last: { key: string; lookups: WeakRef<Lookups> } | undefined;

export async function readLookups(source: ByteSource, { strings, styles }: Book): Promise<Lookups> {
  // The parts' checksums are in the key.
  const key = JSON.stringify([source.name, strings, styles]);
  const known = last?.key === key ? last.lookups.deref() : undefined;
  if (known) return known;
  const lookups = { strings: await readStrings(source, strings), styles: await readStyles(source, styles) };
  last = { key, lookups: new WeakRef(lookups) };
  return lookups;
}
