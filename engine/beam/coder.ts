import { deserialize, serialize } from 'node:v8';
import { type Coder, globalRegistry } from './sdk';

const CLONE_URN = 'slotflow:coder:v8:v1';
const KEY_URN = 'slotflow:coder:utf16:v1';

type Writer = Parameters<Coder<unknown>['encode']>[1];
type Reader = Parameters<Coder<unknown>['decode']>[0];
type CoderProto = ReturnType<Coder<unknown>['toProto']>;

function protoOf(urn: string): CoderProto {
  return { spec: { urn, payload: new Uint8Array() }, componentCoderIds: [] };
}

/**
 * Encodes elements as a structured clone does. The SDK's default coder turns typed arrays into plain objects, cuts
 * whole numbers to 32 bits and throws on large values, none of which shows on the direct runner.
 */
export class CloneCoder<T> implements Coder<T> {
  encode(element: T, writer: Writer): void {
    writer.bytes(serialize(element));
  }

  decode(reader: Reader): T {
    // Typed arrays come back as views of these bytes, so they get a copy of their own.
    return deserialize(Buffer.from(reader.bytes()));
  }

  toProto(): CoderProto {
    return protoOf(CLONE_URN);
  }
}

/**
 * Equal keys must have equal bytes, which a clone does not promise. The SDK's UTF-8 coder drops a leading U+FEFF and
 * replaces lone surrogates, and so puts different keys into one group.
 */
export class KeyCoder implements Coder<string> {
  encode(key: string, writer: Writer): void {
    writer.bytes(Buffer.from(key, 'utf16le'));
  }

  decode(reader: Reader): string {
    return Buffer.from(reader.bytes()).toString('utf16le');
  }

  toProto(): CoderProto {
    return protoOf(KEY_URN);
  }
}

globalRegistry().register(CLONE_URN, CloneCoder);
globalRegistry().register(KEY_URN, KeyCoder);

/** The SDK serialises a step's data field by field, which is slow and misreads some texts. One string is safe. */
export function packed(data: unknown): string {
  return serialize(data).toString('base64');
}

export function unpacked<T>(text: string): T {
  return deserialize(Buffer.from(text, 'base64'));
}
