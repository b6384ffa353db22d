import { createHash } from 'node:crypto';
import { deserialize } from 'node:v8';

/** What the graphs of earlier inputs hand to later ones, by name. It stays serialised until a thread asks for it. */
export type SideValues = Record<string, Uint8Array>;

/** Of the content: its serialised form differs among versions of Node. */
export function sideDigest(bytes: Uint8Array): string {
  const hash = createHash('sha1');
  const rest = JSON.stringify(deserialize(bytes), (_, part) => {
    if (!ArrayBuffer.isView(part)) return part instanceof Map ? [...part] : part;
    hash.update(part as Uint8Array);
    return part.byteLength;
  });
  return hash.update(rest).digest('hex');
}

export function sideValue<Value>(sides: SideValues, name: string): Value {
  return deserialize(sides[name]!);
}
