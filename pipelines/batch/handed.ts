import { createHash } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';

/** What the graphs of earlier inputs hand to later ones, by name. It stays serialised until a thread asks for it. */
export type Handed = Record<string, { bytes: Uint8Array; digest: string }>;

/** Of the content: its serialised form differs among versions of Node. */
function digestOf(value: unknown): string {
  const hash = createHash('sha1');
  const rest = JSON.stringify(value, (_, part) => {
    if (!ArrayBuffer.isView(part)) return part instanceof Map ? [...part] : part;
    hash.update(part as Uint8Array);
    return part.byteLength;
  });
  return hash.update(rest).digest('hex');
}

export function handedEntry(value: object): Handed[string] {
  return { bytes: serialize(value), digest: digestOf(value) };
}

export function handedValue<Value>(handed: Handed, name: string): Value {
  return deserialize(handed[name]!.bytes);
}
