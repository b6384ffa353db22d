import { randomUUID } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';

/** A large value that many tasks take. It travels as bytes, and a thread unpacks it once for all of them. */
export interface Serialised<Value> {
  id: string;
  bytes: Uint8Array;
  /** Never set. It ties the bytes to the type of what they hold. */
  holds?: Value;
}

export function serialised<Value>(value: Value): Serialised<Value> {
  return { id: randomUUID(), bytes: serialize(value) };
}

let last: { id: string; value: unknown } | undefined;

/** Gives the same object until this thread is given another, so nobody may change it. */
export function deserialised<Value>({ id, bytes }: Serialised<Value>): Value {
  if (last?.id !== id) last = { id, value: deserialize(bytes) };
  return last.value as Value;
}
