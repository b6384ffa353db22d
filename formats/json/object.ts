import { Ascii } from '../ascii';
import { decodeText } from '../cell-text';
import { MAX_JSON_DEPTH, nestedTooDeep } from '../limits';

const { space, quote, comma, minus, point, zero, colon, backslash, openBracket, closeBracket, openBrace, closeBrace } =
  Ascii;

/** What the scanning functions give for text that is not JSON. */
const INVALID = -1;
const LITERAL = /^(?:true|false|null|NaN|-?Infinity|-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)$/;

/** A column, and the places inside the object or the list that stands here, by key or by number. */
export interface Place {
  column?: number;
  inner: Map<string, Place>;
}

export interface Visitor {
  /** The place of a record's own key. */
  placeOf(key: string): Place | undefined;
  /** A value, without its quotes. With `text` the bytes are not it: a string had escapes, or it is null. */
  onCell(column: number, start: number, end: number, text: string | undefined): void;
}

/** An object or a list that is open. */
interface Level {
  place: Place | undefined;
  /** In a list, the element's number, and in an object -1. */
  element: number;
  key: string;
}

interface KnownKey {
  bytes: Buffer;
  parent: Place | undefined;
  key: string;
  place: Place | undefined;
}

/** Stands for the record itself. */
const RECORD: Place = { inner: new Map() };
const MOST_KNOWN_KEYS = 1024;

export function skipWhitespace(bytes: Buffer, start: number, end: number): number {
  let at = start;
  while (at < end && bytes[at]! <= space) at++;
  return at;
}

/** The end of the object or array at `start`, inside `depth` others. Undefined if it is still open at `end`. */
export function endOfNested(
  bytes: Buffer,
  start: number,
  end: number,
  depth: number,
  file: string,
): number | undefined {
  let open = 0;
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte === quote) {
      for (at++; at < end && bytes[at] !== quote; at++) if (bytes[at] === backslash) at++;
    } else if (byte === openBrace || byte === openBracket) {
      if (depth + ++open > MAX_JSON_DEPTH) throw nestedTooDeep(file);
    } else if ((byte === closeBrace || byte === closeBracket) && --open === 0) return at + 1;
  }
  return undefined;
}

function parsed(bytes: Buffer, start: number, end: number): unknown {
  try {
    return JSON.parse(decodeText(bytes, start, end));
  } catch {
    return undefined;
  }
}

/** Finds the cells of a record at any depth. `JSON.parse` would round long numbers, and make a string of everything. */
export class RecordParser {
  /** Hears of each value, with its quotes, once it is whole. `depth` of the levels are open around it. */
  onValue?: (start: number, end: number, column: number | undefined, depth: number) => void;
  readonly levels: Level[] = [];
  /** By their number in the last record. Most records of a file are alike. */
  private readonly keys: KnownKey[] = [];
  private keyCount = 0;
  /** Of the last plain value. */
  private text: string | undefined;

  constructor(
    private readonly bytes: Buffer,
    private readonly file: string,
    private readonly visitor: Visitor,
  ) {}

  /** Gives the end of the object at `start`, or undefined if there is no valid one before `end`. */
  parse(start: number, end: number): number | undefined {
    this.keyCount = 0;
    const objectEnd = this.bytes[start] === openBrace ? this.scanNested(start, end, undefined, 0) : INVALID;
    return objectEnd === INVALID ? undefined : objectEnd;
  }

  private scanNested(start: number, end: number, place: Place | undefined, depth: number): number {
    const { bytes } = this;
    if (depth >= MAX_JSON_DEPTH) throw nestedTooDeep(this.file);
    const isList = bytes[start] === openBracket;
    const close = isList ? closeBracket : closeBrace;
    this.levels[depth] ??= { place, element: -1, key: '' };
    const level = this.levels[depth];
    level.place = place;
    let at = skipWhitespace(bytes, start + 1, end);
    if (at < end && bytes[at] === close) return at + 1;
    for (let element = 0; at < end; element++) {
      level.element = isList ? element : -1;
      let inner = isList ? place?.inner.get(String(element)) : undefined;
      if (!isList) {
        const keyEnd = bytes[at] === quote ? this.scanString(at, end) : INVALID;
        if (keyEnd === INVALID) break;
        const colonAt = skipWhitespace(bytes, keyEnd, end);
        if (colonAt === end || bytes[colonAt] !== colon) break;
        ({ key: level.key, place: inner } = this.keyAt(at + 1, keyEnd - 1, depth === 0 ? RECORD : place));
        at = skipWhitespace(bytes, colonAt + 1, end);
      }
      at = this.scanValue(at, end, inner, depth + 1);
      if (at === INVALID) break;
      at = skipWhitespace(bytes, at, end);
      if (at < end && bytes[at] === close) return at + 1;
      if (at === end || bytes[at] !== comma) break;
      at = skipWhitespace(bytes, at + 1, end);
    }
    return INVALID;
  }

  private keyAt(start: number, end: number, parent: Place | undefined): KnownKey {
    const { bytes } = this;
    const number = Math.min(this.keyCount++, MOST_KNOWN_KEYS);
    const known = this.keys[number];
    if (known?.bytes.length === end - start && known.parent === parent) {
      let at = start;
      while (at < end && bytes[at] === known.bytes[at - start]) at++;
      if (at === end) return known;
    }
    const key = (this.text ?? decodeText(bytes, start, end)).trim().normalize();
    const place = parent === RECORD ? this.visitor.placeOf(key) : parent?.inner.get(key);
    this.keys[number] = { bytes: Buffer.from(bytes.subarray(start, end)), parent, key, place };
    return this.keys[number];
  }

  /** As a cell, an object or a list is its JSON text. */
  private scanValue(start: number, end: number, place: Place | undefined, depth: number): number {
    if (start === end) return INVALID;
    const quotes = this.bytes[start] === quote ? 1 : 0;
    const nests = opensNested(this.bytes[start]!);
    const valueEnd = nests
      ? this.scanNested(start, end, place, depth)
      : quotes
        ? this.scanString(start, end)
        : this.scanLiteral(start, end);
    if (valueEnd === INVALID) return INVALID;
    if (place?.column !== undefined)
      this.visitor.onCell(place.column, start + quotes, valueEnd - quotes, nests ? undefined : this.text);
    this.onValue?.(start, valueEnd, place?.column, depth);
    return valueEnd;
  }

  private scanString(start: number, end: number): number {
    const { bytes } = this;
    let plain = true;
    let at = start + 1;
    for (; at < end; at++) {
      const byte = bytes[at]!;
      if (byte === quote) break;
      if (byte < space) return INVALID;
      if (byte === backslash) {
        plain = false;
        at++;
      }
    }
    if (at >= end) return INVALID;
    this.text = plain ? undefined : (parsed(bytes, start, at + 1) as string | undefined);
    return plain || this.text !== undefined ? at + 1 : INVALID;
  }

  private scanLiteral(start: number, end: number): number {
    const { bytes } = this;
    let at = endOfPlainNumber(bytes, start, end);
    this.text = undefined;
    if (at > start && endsLiteral(bytes[at]!)) return at;
    while (at < end && !endsLiteral(bytes[at]!)) at++;
    const literal = bytes.toString('latin1', start, at);
    if (literal === 'null') this.text = '';
    return LITERAL.test(literal) ? at : INVALID;
  }
}

export function opensNested(byte: number): boolean {
  return byte === openBrace || byte === openBracket;
}

function endsLiteral(byte: number): boolean {
  return byte === comma || byte === closeBrace || byte === closeBracket || byte <= space;
}

function skipDigits(bytes: Buffer, start: number, end: number): number {
  let at = start;
  while (at < end && (bytes[at]! - zero) >>> 0 <= 9) at++;
  return at;
}

/** Gives `start` unless a number without an exponent starts there. */
function endOfPlainNumber(bytes: Buffer, start: number, end: number): number {
  const first = bytes[start] === minus ? start + 1 : start;
  const wholeEnd = skipDigits(bytes, first, end);
  if (wholeEnd === first) return start;
  const fractionEnd = bytes[wholeEnd] === point ? skipDigits(bytes, wholeEnd + 1, end) : wholeEnd;
  return fractionEnd > wholeEnd + 1 ? fractionEnd : wholeEnd;
}
