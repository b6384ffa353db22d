import * as types from './types';
import { unknownType } from './unknown';

export * from './types';

/** Temporal runs this for any other type. */
export default async function unknown(): Promise<never> {
  return unknownType(Object.keys(types).sort());
}
