/** The bytes that the parsers look for. */
export const Ascii = {
  tab: 0x09,
  lineFeed: 0x0a,
  carriageReturn: 0x0d,
  space: 0x20,
  quote: 0x22,
  comma: 0x2c,
  minus: 0x2d,
  point: 0x2e,
  zero: 0x30,
  colon: 0x3a,
  openBracket: 0x5b,
  backslash: 0x5c,
  closeBracket: 0x5d,
  openBrace: 0x7b,
  closeBrace: 0x7d,
} as const;

/** As `Buffer.write`. Copying a short ASCII text is quicker than a call into Node. */
export function writeText(into: Buffer, text: string, start: number): number {
  const { length } = text;
  if (length > 32) return into.write(text, start);
  for (let at = 0; at < length; at++) {
    const code = text.charCodeAt(at);
    if (code >= 0x80) return into.write(text, start);
    into[start + at] = code;
  }
  return length;
}
