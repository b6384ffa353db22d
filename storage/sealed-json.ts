import { shortDigest } from './owner';

/** JSON objects that end in a checksum of themselves, so that a changed digit cannot pass for data. */

const SEAL = /,"checksum":"([\da-f]{16})"}\s*$/;
/** The seal and a line break. */
const TAIL_LENGTH = 40;

export function sealedJson(value: object): string {
  const text = JSON.stringify(value);
  return `${text.slice(0, -1)},"checksum":"${shortDigest(text)}"}\n`;
}

/** Gives `undefined` for what is no JSON object, or has another checksum than its own. */
export function unsealJson(text: string): { value: Record<string, unknown>; isSealed: boolean } | undefined {
  const [seal, checksum] = SEAL.exec(text.slice(-TAIL_LENGTH)) ?? [];
  const content = seal ? `${text.slice(0, -seal.length)}}` : text;
  if (seal && shortDigest(content) !== checksum) return undefined;
  try {
    const value = JSON.parse(content);
    return typeof value === 'object' && !('checksum' in value) ? { value, isSealed: seal !== undefined } : undefined;
  } catch {
    return undefined;
  }
}

/** For what has always been sealed. */
export function parseSealed<T>(text: string | undefined): T | undefined {
  const found = text === undefined ? undefined : unsealJson(text);
  return found?.isSealed ? (found.value as T) : undefined;
}
