import { Ascii } from '../ascii';
import { decodeText } from '../cell-text';
import { MAX_JSON_DEPTH, nestedTooDeep } from '../limits';

const { space, quote, comma, minus, point, zero, colon, backslash, openBracket, closeBracket, openBrace, closeBrace } =
  Ascii;

/** What the scanning functions give for text that is not JSON. */
const INVALID = -1;
const LITERAL = /^(?:true|false|null|NaN|-?Infinity|-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)$/;

/** A key or a value, without its quotes. */
export interface Token {
  start: number;
  end: number;
  /** The text, if the bytes are not it: a string had escapes, or the value is null. */
  text: string | undefined;
  /** It is an object or a list. */
  nests: boolean;
}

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

/** Cuts an object into keys and values. `JSON.parse` would round long numbers, and make a string of everything. */
export class JsonObject {
  /** The number of members that were whole. Their tokens alternate between key and value. */
  members = 0;
  readonly tokens: Token[] = [];

  constructor(
    private readonly bytes: Buffer,
    private readonly file: string,
  ) {}

  /** Gives the end of the object at `start`, or undefined if there is no valid one before `end`. */
  parse(start: number, end: number): number | undefined {
    const { bytes } = this;
    this.members = 0;
    if (bytes[start] !== openBrace) return undefined;
    let at = skipWhitespace(bytes, start + 1, end);
    if (at < end && bytes[at] === closeBrace) return at + 1;
    while (at < end && bytes[at] === quote) {
      at = this.scanString(at, end, this.token(2 * this.members));
      if (at === INVALID) break;
      at = skipWhitespace(bytes, at, end);
      if (at === end || bytes[at] !== colon) break;
      at = this.scanValue(skipWhitespace(bytes, at + 1, end), end, this.token(2 * this.members + 1));
      if (at === INVALID) break;
      this.members++;
      at = skipWhitespace(bytes, at, end);
      if (at < end && bytes[at] === closeBrace) return at + 1;
      if (at === end || bytes[at] !== comma) break;
      at = skipWhitespace(bytes, at + 1, end);
    }
    return undefined;
  }

  /** The elements of the valid list at `start`. */
  elements(start: number, end: number): Token[] {
    const { bytes } = this;
    let count = 0;
    for (let at = skipWhitespace(bytes, start + 1, end); at < end - 1; count++) {
      at = this.scanValue(at, end - 1, this.token(count));
      if (at === INVALID) break;
      at = skipWhitespace(bytes, skipWhitespace(bytes, at, end) + 1, end);
    }
    return this.tokens.slice(0, count);
  }

  private token(index: number): Token {
    this.tokens[index] ??= { start: 0, end: 0, text: undefined, nests: false };
    return this.tokens[index];
  }

  private scanString(start: number, end: number, token: Token): number {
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
    token.start = start + 1;
    token.end = at;
    token.text = plain ? undefined : (parsed(bytes, start, at + 1) as string | undefined);
    return plain || token.text !== undefined ? at + 1 : INVALID;
  }

  /** A nested value stays as its JSON text. */
  private scanValue(start: number, end: number, token: Token): number {
    const { bytes } = this;
    if (start === end) return INVALID;
    token.nests = bytes[start] === openBrace || bytes[start] === openBracket;
    if (bytes[start] === quote) return this.scanString(start, end, token);
    token.start = start;
    token.text = undefined;
    if (token.nests) {
      token.end = endOfNested(bytes, start, end, 1, this.file) ?? start;
      return parsed(bytes, start, token.end) === undefined ? INVALID : token.end;
    }

    token.end = endOfPlainNumber(bytes, start, end);
    if (token.end > start && endsLiteral(bytes[token.end]!)) return token.end;
    while (token.end < end && !endsLiteral(bytes[token.end]!)) token.end++;
    const literal = bytes.toString('latin1', start, token.end);
    if (literal === 'null') token.text = '';
    return LITERAL.test(literal) ? token.end : INVALID;
  }
}

function endsLiteral(byte: number): boolean {
  return byte === comma || byte === closeBrace || byte <= space;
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
