import { StringDecoder } from 'node:string_decoder';
import { SaxesParser } from 'saxes';
import type { ByteSource } from '../../model/byte-source';
import { damagedArchive, type Member } from '../zip/directory';
import { inflate } from '../zip/member';

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Elements are named without their prefix, since some writers give every element one. */
export interface XmlHandler {
  open(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

/** A cell holds at most 32,767 characters. The parser keeps a tag or a text in memory until it ends. */
const MAX_BYTES_BETWEEN_TAGS = 4 << 20;
const MAX_DEPTH = 100;

function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}

/** Parses one part of a workbook, and pauses after each piece of it. */
export async function* parseInPieces(book: ByteSource, part: Member, handler: XmlHandler): AsyncGenerator<void> {
  const refuse = (cause: string): never => {
    throw damagedArchive(book.name, `${part.name}: ${cause}`);
  };
  const parser = new SaxesParser<{ xmlns: false; position: false }>({ xmlns: false, position: false });
  let [depth, bytesSinceTag] = [0, 0];
  parser.on('error', ({ message }) => refuse(message.slice(0, 100)));
  parser.on('opentag', ({ name, attributes }) => {
    if (++depth > MAX_DEPTH) refuse('it is nested too deep');
    bytesSinceTag = 0;
    handler.open(localName(name), attributes);
  });
  parser.on('closetag', ({ name }) => {
    depth--;
    handler.close?.(localName(name));
  });
  if (handler.text) for (const event of ['text', 'cdata'] as const) parser.on(event, (text) => handler.text!(text));

  const decoder = new StringDecoder('utf8');
  for await (const piece of inflate(book, part, book.name)) {
    bytesSinceTag += piece.length;
    if (bytesSinceTag > MAX_BYTES_BETWEEN_TAGS) refuse('a cell or a tag is too long');
    parser.write(decoder.write(piece));
    yield;
  }
  parser.write(decoder.end()).close();
}

export async function parseWhole(book: ByteSource, part: Member, handler: XmlHandler): Promise<void> {
  for await (const _ of parseInPieces(book, part, handler));
}

/** Gathers the text of a string, which may come in runs of different fonts, and with a guide to its pronunciation. */
export class RichText {
  private gathered = '';
  private inText = false;
  private inGuide = false;

  open(name: string): void {
    if (name === 'rPh') this.inGuide = true;
    this.inText = name === 't' && !this.inGuide;
  }

  text(text: string): void {
    // What is too long for a record is refused as one, so the rest need not be kept.
    if (this.inText && this.gathered.length < MAX_BYTES_BETWEEN_TAGS) this.gathered += text;
  }

  close(name: string): void {
    if (name === 'rPh') this.inGuide = false;
    this.inText = false;
  }

  take(): string {
    const text = this.gathered;
    this.gathered = '';
    return text;
  }
}
