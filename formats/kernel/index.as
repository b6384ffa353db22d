// The reader's hot loops, in AssemblyScript. `npm run kernel` compiles them into compiled.ts, which is checked in.
// Each takes only the plain cases, and leaves the rest to the general parsers in TypeScript.
export { decodeDecimals, decodeIds } from './exact';
export { hashRows } from './hash';
export { scanObjects } from './json';
export { forgetKeys, numberKeys } from './keys';
export { GRID, PREFIX_BYTES, PREFIXES, MOST_PREFIXES, RESULTS, ROW_FLAGS, SPARE, UNPACKED } from './memory';
export { LONGEST_TIME, ROW_TIME, TIME_ENTRIES, TIME_MISS, TIME_SHAPE_BITS, TIME_SHAPES } from './memory';
export { decodeMillionths } from './numbers';
export { unpackRuns, unpackSnappy } from './parquet';
export { markText, numberLines, scanEnd, scanRows } from './rows';
export { decodeTimes } from './times';
