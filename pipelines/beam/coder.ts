import { deserialize, serialize } from 'node:v8';
import { type Coder, globalRegistry } from './sdk';

const URN = 'slotflow:coder:v8:v1';

/**
 * Encodes elements as a structured clone does. The SDK's default coder turns typed arrays into plain objects, cuts
 * whole numbers to 32 bits and throws on large values, none of which shows on the direct runner.
 */
export class CloneCoder<T> implements Coder<T> {
  encode(element: T, writer: Parameters<Coder<T>['encode']>[1]): void {
    writer.bytes(serialize(element));
  }

  decode(reader: Parameters<Coder<T>['decode']>[0]): T {
    // Typed arrays come back as views of these bytes, so they get a copy of their own.
    return deserialize(Buffer.from(reader.bytes()));
  }

  toProto(): ReturnType<Coder<T>['toProto']> {
    return { spec: { urn: URN, payload: new Uint8Array() }, componentCoderIds: [] };
  }
}

globalRegistry().register(URN, CloneCoder);

/** The SDK serialises a step's data field by field, which is slow and misreads some texts. One string is safe. */
export function packed(data: unknown): string {
  return serialize(data).toString('base64');
}

export function unpacked<T>(text: string): T {
  return deserialize(Buffer.from(text, 'base64'));
}
