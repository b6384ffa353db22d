import { BadInput } from '../model/faults';

export const MAX_RECORD_BYTES = 1 << 20;
export const MAX_JSON_DEPTH = 32;

export function recordTooLong(file: string): BadInput {
  return new BadInput(
    `${file} has a record of more than 1 MiB, which is the limit. Check that its rows end in line breaks.`,
  );
}

export function nestedTooDeep(file: string): BadInput {
  return new BadInput(`${file} has JSON nested more than ${MAX_JSON_DEPTH} deep, which is the limit.`);
}
