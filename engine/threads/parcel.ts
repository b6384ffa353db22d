import { randomUUID } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';

/** A large value that many tasks take. It travels as bytes, and a thread unpacks it once for all of them. */
export interface Parcel<Value> {
  id: string;
  bytes: Uint8Array;
  /** Never set. It ties the parcel to the type of what it holds. */
  holds?: Value;
}

export function parcelOf<Value>(value: Value): Parcel<Value> {
  return { id: randomUUID(), bytes: serialize(value) };
}

let last: { id: string; value: unknown } | undefined;

/** Gives the same object until this thread opens another parcel, so nobody may change it. */
export function opened<Value>({ id, bytes }: Parcel<Value>): Value {
  if (last?.id !== id) last = { id, value: deserialize(bytes) };
  return last.value as Value;
}
